"""Build algebraic expressions, with one variable for each operation however often it stands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpq, fmpz

from pycslme.core.decimals import looks_rounded
from pycslme.core.operations import Maximum, Operation, Quotient, Root
from pycslme.core.polynomial import (
    MAX_PRODUCT_TERMS,
    Polynomial,
    as_float,
    check_degree,
    rational,
)
from pycslme.errors import InputError

# Where a product or a power would have more terms than this, its factors are named instead.
MAX_EXPANDED_TERMS = 50_000
# The definition of a maximum multiplies its arguments, so long ones are named sooner.
_MAX_COMPLEMENTARY_TERMS = 400
# A higher root is taken in stages, as x^0.67 = r⁶s⁷ with r¹⁰ = x and s¹⁰ = r. A prime cannot be.
_STAGE, _MAX_PRIME, _MAX_DENOMINATOR = 10, 100, 10**9
# A rounded exponent stands for a fraction with such a denominator that is this near, as 1/3 is.
_MEANT_DENOMINATOR, _MEANT_WITHIN = 1000, Fraction(1, 10**12)
_ONE = Polynomial.constant(1)


class Operations:
    """Builds expressions. The value of `found[k]` is the variable `first` + k."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.found: list[Operation] = []
        self._numbers: dict[Operation, int] = {}

    def quotient(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if not right:
            raise InputError("a division by zero: correct the divisor")
        if not right.degree:
            return left * (1 / right.coefficient())
        # Constant factors stay outside, so that multiples of one quotient share it.
        factor = next(iter(left.terms.values())) if len(left.terms) == 1 else fmpq(1)
        if Quotient(-left, right) in self._numbers:
            factor = fmpq(-1)
        return self.value_of(Quotient(left * (1 / factor), right)) * factor

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        left, right = self.factors(left, right)
        return left * right

    def factors(self, left: Polynomial, right: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The two, or names for them if their product would be too long."""
        lengths = len(left.terms), len(right.terms)
        if min(lengths) <= 1 or math.prod(lengths) <= MAX_EXPANDED_TERMS:
            return left, right
        if left == right:
            return (self.base(left, 2),) * 2
        size = len({*left.variables, *right.variables})
        is_dense = math.comb(size + left.degree + right.degree, size) <= MAX_EXPANDED_TERMS
        if is_dense and math.prod(lengths) <= MAX_PRODUCT_TERMS:
            return left, right
        return self._named(left), self._named(right)

    def base(self, base: Polynomial, count: int) -> Polynomial:
        """`base`, or a name for it if that power of it would be too long."""
        check_degree(count)
        if count <= 1 or len(base.terms) <= 1:
            return base
        is_short = terms_in_power(base, count) <= MAX_EXPANDED_TERMS
        is_quick = terms_in_power(base, count // 2) ** 2 <= MAX_PRODUCT_TERMS
        return base if is_short and is_quick else self._named(base)

    def power(self, base: Polynomial, exponent: fmpq) -> Polynomial:
        """With an exponent that is not whole, the base must not be negative."""
        exponent = meant(exponent)
        if exponent.q == 1 and exponent >= 0:
            return self.base(base, int(exponent.p)) ** int(exponent.p)
        if exponent > 0:
            return self._fractional(base, exponent)
        if exponent.q == 1 and len(base.terms) > 1:
            return self.power(self.quotient(_ONE, base), -exponent)
        return self.quotient(_ONE, self.power(base, -exponent))

    def absolute(self, value: Polynomial) -> Polynomial:
        return self.maximum([value, -value])

    def maximum(self, values: Sequence[Polynomial]) -> Polynomial:
        return reduce(self._larger, values)

    def minimum(self, values: Sequence[Polynomial]) -> Polynomial:
        return -self.maximum([-value for value in values])

    def keep(self, count: int) -> None:
        """Forget all but the first so many, whose expressions turned out not to count."""
        while len(self.found) > count:
            del self._numbers[self.found.pop()]

    def _larger(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if not (difference := left - right).degree:
            return left if difference.coefficient() >= 0 else right
        if (len(left.terms) + 1) * (len(right.terms) + 1) > _MAX_COMPLEMENTARY_TERMS:
            is_absolute = left == -right
            left = self._named(left) if len(left.terms) > 1 else left
            right = -left if is_absolute else self._named(right) if len(right.terms) > 1 else right
        swapped = Maximum(right, left)
        return self.value_of(swapped if swapped in self._numbers else Maximum(left, right))

    def _fractional(self, base: Polynomial, exponent: fmpq) -> Polynomial:
        stages, whole = _stages(exponent), int(exponent.floor())
        if len(stages) == 1 and len(base.terms) > 1:
            whole = 0  # a power of the root is one term
        total, rest, root = self.power(base, fmpq(whole)), exponent - whole, base
        for degree in stages:
            root = self.value_of(Root(root, Polynomial.constant(degree)))
            digit = int((rest * degree).floor())
            total, rest = total * root**digit, rest * degree - digit
        return total

    def _named(self, value: Polynomial) -> Polynomial:
        return self.value_of(Quotient(value, _ONE))

    def value_of(self, operation: Operation) -> Polynomial:
        number = self._numbers.setdefault(operation, len(self.found))
        if number == len(self.found):
            self.found.append(operation)
        return Polynomial.variable(self.first + number)


def terms_in_power(base: Polynomial, count: int) -> int:
    """At most."""
    size = len(base.variables)
    by_choice = math.comb(len(base.terms) + count - 1, count)
    return min(by_choice, math.comb(size + base.degree * count, size))


def meant(exponent: fmpq) -> fmpq:
    """1/3 for 0.3333333333333333."""
    if not looks_rounded(exponent):
        return exponent
    written = Fraction(int(exponent.p), int(exponent.q))
    simple = written.limit_denominator(_MEANT_DENOMINATOR)
    return rational(simple) if abs(simple - written) <= _MEANT_WITHIN * abs(written) else exponent


def _stages(exponent: fmpq) -> list[int]:
    """Degrees of roots, whose product is the exponent's denominator."""
    factors = fmpz(exponent.q).factor() if exponent.q <= _MAX_DENOMINATOR else []
    primes = sorted((int(prime) for prime, count in factors for _ in range(count)), reverse=True)
    if not primes or primes[0] > _MAX_PRIME:
        raise InputError(
            f"the exponent {as_float(exponent)!r} needs a root of too high a degree: "
            "round it to a few decimals"
        )
    stages: list[int] = []
    for prime in primes:
        place = next((k for k, stage in enumerate(stages) if stage * prime <= _STAGE), None)
        if place is None:
            stages.append(prime)
        else:
            stages[place] *= prime
    return stages
