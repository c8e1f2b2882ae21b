"""Sparse polynomials over the rationals, in variables numbered from 0.

A monomial is the sorted tuple of its variables, with repeats: x₀²x₃ is (0, 0, 3). Nothing depends
on the number of variables in the problem, so a block costs the same among 10 or 10,000.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from flint import fmpq

from pycslme.errors import InputError
from pycslme.runtime.deadline import check_deadline, until_deadline

Monomial = tuple[int, ...]
Scalar = fmpq | int
Shape = frozenset[tuple[Monomial, int, int]]  # terms, with a numerator and a denominator

# Limits on one expansion. They are far above what any relaxation could take, and stop a short
# expression such as (x1 + … + x50)**20 from filling the memory.
MAX_DEGREE = 1000
MAX_PRODUCT_TERMS = 5_000_000
# A term that a shift would expand to more terms than this is beyond any relaxation of the result.
_MAX_SHIFTED_TERMS = 10_000
# A product of more terms than this looks at the deadline as it goes.
_SHORT_PRODUCT = 500
_ZERO = fmpq(0)


def rational(number: float | Fraction | str) -> fmpq:
    """`number` exactly, a float being the shortest decimal that prints as it: 0.1 is 1/10."""
    fraction = Fraction(repr(float(number)) if isinstance(number, float) else number)
    return fmpq(fraction.numerator, fraction.denominator)


def as_float(number: fmpq) -> float:
    """The nearest float, or an infinity beyond their range."""
    try:
        return int(number.p) / int(number.q)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def powers(monomial: Monomial) -> list[tuple[int, int]]:
    """The (variable, exponent) pairs of `monomial`."""
    return [(variable, len(list(repeats))) for variable, repeats in groupby(monomial)]


def cofactor(monomial: Monomial, factor: Monomial) -> Monomial | None:
    """monomial/factor, if that is a monomial."""
    left = Counter(monomial)
    left.subtract(factor)
    return None if min(left.values(), default=0) < 0 else tuple(sorted(left.elements()))


class Polynomial:
    """An immutable map from monomials to their nonzero coefficients."""

    # `cached_property` would give each of a million polynomials a dictionary, and take a lock.
    _degree: int | None = None
    _variables: tuple[int, ...] | None = None

    def __init__(self, terms: Mapping[Monomial, fmpq] | None = None) -> None:
        self.terms: Mapping[Monomial, fmpq] = dict(terms or {})
        if not all(self.terms.values()):
            self.terms = {m: c for m, c in self.terms.items() if c}

    @classmethod
    def constant(cls, value: Scalar) -> Polynomial:
        return cls({(): fmpq(value)})

    @classmethod
    def variable(cls, index: int) -> Polynomial:
        return cls({(index,): fmpq(1)})

    @classmethod
    def collect(cls, terms: Iterable[tuple[Monomial, fmpq]]) -> Polynomial:
        """The sum of `terms`, in which a monomial may stand many times."""
        check_deadline()  # all long arithmetic comes through here
        total: dict[Monomial, fmpq] = {}
        for monomial, coefficient in terms:
            known = total.get(monomial)
            total[monomial] = coefficient if known is None else known + coefficient
        return cls(total)

    @classmethod
    def sum(cls, polynomials: Iterable[Polynomial]) -> Polynomial:
        return cls.collect(term for p in polynomials for term in p.terms.items())

    @property
    def degree(self) -> int:
        if self._degree is None:
            self._degree = max(map(len, self.terms)) if self.terms else 0
        return self._degree

    @property
    def variables(self) -> tuple[int, ...]:
        if self._variables is None:
            self._variables = tuple(sorted(set().union(*self.terms)))
        return self._variables

    @property
    def leading_monomial(self) -> Monomial:
        """The last one by degree, and then by variables."""
        return max(self.terms, key=lambda monomial: (len(monomial), monomial))

    def coefficient(self, monomial: Monomial = ()) -> fmpq:
        return self.terms.get(monomial, _ZERO)

    def derivative(self, variable: int) -> Polynomial:
        terms = {}
        for monomial, coefficient in self.terms.items():
            if variable in monomial:
                at = monomial.index(variable)
                terms[monomial[:at] + monomial[at + 1 :]] = coefficient * monomial.count(variable)
        return Polynomial(terms)

    def gradient(self) -> dict[int, Polynomial]:
        """The derivative by each of its variables, in one pass over the terms."""
        holders: dict[int, dict[Monomial, fmpq]] = {}
        check_deadline()
        for monomial, coefficient in self.terms.items():
            for variable in monomial:
                holders.setdefault(variable, {})[monomial] = coefficient
        return {v: Polynomial(terms).derivative(v) for v, terms in holders.items()}

    def renamed(self, names: Mapping[int, int] | Sequence[int]) -> Polynomial:
        """The same polynomial with variable i called names[i]; no two may get one name."""
        if all(names[variable] == variable for variable in self.variables):
            return self
        return Polynomial({tuple(sorted([names[v] for v in m])): c for m, c in self.terms.items()})

    def substituted(self, values: Mapping[int, Polynomial]) -> Polynomial:
        """All the substitutions at once; variables outside `values` stay."""
        if not any(variable in values for variable in self.variables):
            return self
        raised: dict[tuple[int, int], Polynomial] = {}
        expanded: list[tuple[Monomial, fmpq]] = []
        for monomial, coefficient in self.terms.items():
            kept, long = [], []
            for variable in monomial:
                if variable not in values:
                    kept.append(variable)
                elif len(values[variable].terms) == 1:
                    ((factors, weight),) = values[variable].terms.items()
                    kept += factors
                    coefficient = coefficient * weight
                else:
                    long.append(variable)
            terms: Mapping[Monomial, fmpq] = {tuple(sorted(kept)): coefficient}
            for power in powers(tuple(long)) if long else ():
                if power not in raised:
                    raised[power] = values[power[0]] ** power[1]
                terms = (Polynomial(terms) * raised[power]).terms
            expanded += terms.items()
        return Polynomial.collect(expanded)

    def divided_by(self, divisor: Polynomial) -> Polynomial | None:
        """The quotient, if there is no remainder."""
        rest, lead, quotient = self, divisor.leading_monomial, {}
        while rest:
            top = rest.leading_monomial
            if (monomial := cofactor(top, lead)) is None:
                return None
            quotient[monomial] = rest.terms[top] / divisor.terms[lead]
            rest -= divisor * Polynomial({monomial: quotient[monomial]})
        return Polynomial(quotient)

    def at(self, point: Mapping[int, fmpq] | Sequence[fmpq]) -> fmpq:
        """The exact value at a rational point."""
        total = _ZERO
        for monomial, term in self.terms.items():
            for variable in monomial:
                term = term * point[variable]
            total += term
        return total

    def size_at(self, sizes: Sequence[fmpq]) -> fmpq:
        """The sum of the sizes of its terms, where the variables have these sizes."""
        return Polynomial({monomial: abs(c) for monomial, c in self.terms.items()}).at(sizes)

    def normalised(self, *, keep_sign: bool) -> Polynomial:
        """One representative of all the multiples, or of all the positive multiples."""
        if not self:
            return self
        first = self.terms[min(self.terms)]
        return self * (1 / (abs(first) if keep_sign else first))

    def shape(self, *, keep_sign: bool) -> Shape:
        """The terms of `normalised`, as a key that is quick to make and to look up."""
        first = self.terms[min(self.terms)] if self.terms else _ZERO
        unit = abs(first) if keep_sign else first
        return frozenset([(m, int((r := c / unit).p), int(r.q)) for m, c in self.terms.items()])

    def __add__(self, other: Polynomial | Scalar) -> Polynomial:
        if isinstance(other, Polynomial):
            return Polynomial.sum((self, other))
        return Polynomial({**self.terms, (): self.coefficient() + other})

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()})

    def __sub__(self, other: Polynomial | Scalar) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial | Scalar) -> Polynomial:
        if not isinstance(other, Polynomial):
            return self if other == 1 else Polynomial({m: c * other for m, c in self.terms.items()})
        check_degree(self.degree + other.degree)
        if len(self.terms) * len(other.terms) > MAX_PRODUCT_TERMS:
            raise InputError(
                f"a product expands to more than {MAX_PRODUCT_TERMS:,} terms: "
                "name its factors with new variables and equalities"
            )
        rows = self.terms.items()
        return Polynomial.collect(
            (tuple(sorted(m + n)), c * d)
            for m, c in (
                until_deadline(rows) if len(rows) * len(other.terms) > _SHORT_PRODUCT else rows
            )
            for n, d in other.terms.items()
        )

    def __pow__(self, exponent: int) -> Polynomial:
        check_degree(max(self.degree, 1) * exponent)
        if exponent <= 1:
            return self if exponent else Polynomial.constant(1)
        if len(self.terms) == 1:
            return Polynomial({tuple(sorted(m * exponent)): c**exponent for m, c in self.items()})
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def items(self) -> list[tuple[Monomial, fmpq]]:
        """The terms in a fixed order: by degree, then by variables."""
        return sorted(self.terms.items(), key=lambda term: (len(term[0]), term[0]))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        # Hashing an fmpq is slow, and its two integers identify it as well.
        return hash(frozenset((m, int(c.p), int(c.q)) for m, c in self.terms.items()))

    def __repr__(self) -> str:
        return f"Polynomial({dict(self.items())})"


Square = tuple[fmpq, Polynomial]  # weight·root²


def side(variable: int, sign: int, end: fmpq) -> Polynomial:
    """sign·(x − end), which is not negative above a lower end (1) or below an upper one (−1)."""
    return Polynomial({(variable,): fmpq(sign), (): -sign * end})


def is_quick_to_shift(polynomial: Polynomial, shifted: Container[int]) -> bool:
    """A product of 22 shifted variables would take minutes to expand, and x¹⁰⁰⁰ seconds."""
    return all(
        math.prod((e + 1) * (1 + e // 8) for v, e in powers(monomial) if v in shifted)
        <= _MAX_SHIFTED_TERMS
        for monomial in polynomial.terms
        if 2 ** len(monomial) > _MAX_SHIFTED_TERMS
    )


def check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise InputError(
            f"a power or a term has a degree above the limit of {MAX_DEGREE}: "
            "name the powers with new variables and equalities"
        )
