"""How the numbers of a model are read: as they were typed, or as they were meant.

As typed, a float is its decimal and an irrational constant is rounded. That gives a model with
rational coefficients, which is relaxed, shown and written. As meant, a float beside a simple
fraction is that fraction, and an irrational constant is the value of an operation: a root, a
reciprocal, or a number of which only a thin interval is known. That is the model that is solved.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import takewhile
from typing import Literal

import sympy as sp
from flint import fmpq

from pycslme.core.decimals import looks_rounded, simple_fraction
from pycslme.core.operations import Constant, Operation, Quotient, Root
from pycslme.core.operations.builder import Operations
from pycslme.core.polynomial import Polynomial, as_float, rational
from pycslme.errors import InputError
from pycslme.model.form import to_sympy

# A constant's interval is this thin beside it. SymPy evaluates it twice, to so many digits.
_CONSTANT_BITS, _DIGITS = 240, (200, 400)
_DOUBLE_BITS = 53
# Beyond this, and its reciprocal, a number is too long to write out as a fraction.
_LEAST_NUMBER = sp.Float("1e-4000")
# A higher root or power of a constant is enclosed as a whole. Factors are sought up to the third.
_MAX_ROOT, _MAX_POWER, _MAX_FACTOR = 24, 24, 10**4
# A smaller sine is too poorly fixed by its cosine.
_LEAST_SINE = 1e-10
_QUOTED_CHARACTERS = 80
_ONE = Polynomial.constant(1)


@dataclass
class Reading:
    """One pass over a model, and what it met: floats with their `fractions`, and irrationals.

    The way "long" is "typed" with more digits, for constants that cancel.
    """

    way: Literal["typed", "long", "meant"] = "typed"
    fractions: dict[fmpq, fmpq] = field(default_factory=dict)
    has_irrationals: bool = False

    def decimal(self, typed: fmpq) -> fmpq:
        if not looks_rounded(typed):  # which is quicker than its hash
            return typed
        if (fraction := self.fractions.get(typed) or simple_fraction(typed)) is None:
            return typed
        self.fractions[typed] = fraction
        return fraction if self.way == "meant" else typed

    def is_rounded(self, typed: fmpq) -> bool:
        return looks_rounded(typed) and self.decimal(typed) == typed

    def polynomial(self, typed: Polynomial) -> Polynomial:
        """For one whose coefficients are the numbers that were given."""
        return Polynomial({monomial: self.decimal(c) for monomial, c in typed.terms.items()})

    def stays_rounded(self, typed: Polynomial) -> bool:
        """For one that was made of rounded numbers."""
        read = self.polynomial(typed)
        return read == typed or any(map(self.is_rounded, typed.terms.values()))

    def float_of(self, number: sp.Float) -> fmpq:
        """One with more digits than a double was typed with them all."""
        return in_digits(number) if number._prec > _DOUBLE_BITS else self.decimal(in_digits(number))


class Numbers(Operations):
    """Builds expressions, with their numbers as `reading` has them."""

    def __init__(self, first: int, reading: Reading) -> None:
        super().__init__(first)
        self.reading = reading
        self._constants: dict[Operation, sp.Expr] = {}
        self._known: dict[sp.Expr, Polynomial] = {}

    def number(self, node: sp.Expr) -> Polynomial:
        if node.is_Rational or node.is_Float:
            return Polynomial.constant(
                self.reading.float_of(node) if node.is_Float else in_digits(node)
            )
        if node.is_Add or node.is_Mul:
            parts = list(map(self.number, node.args))
            return Polynomial.sum(parts) if node.is_Add else reduce(self.product, parts)
        if node not in self._known:
            self.reading.has_irrationals = True
            self._known[node] = self._irrational(node)
        return self._known[node]

    def as_number(self, polynomial: Polynomial) -> sp.Expr | None:
        """None unless it is a constant."""
        values = {}
        for variable in polynomial.variables:
            if variable < self.first or self.found[variable - self.first] not in self._constants:
                return None
            values[variable] = self._constants[self.found[variable - self.first]]
        return to_sympy(polynomial, values)

    def quotient(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if right.degree and (divisor := self.as_number(right)) is not None:
            return self.product(left, self.number(1 / divisor))
        return super().quotient(left, right)

    def power(self, base: Polynomial, exponent: fmpq) -> Polynomial:
        if exponent.q == 1 or (number := self.as_number(base)) is None:
            return super().power(base, exponent)
        return self.number(sp.Pow(number, _in_sympy(self.reading.decimal(exponent))))

    def maximum(self, values: Sequence[Polynomial]) -> Polynomial:
        if not any(value.degree for value in values):
            return super().maximum(values)
        numbers = list(takewhile(lambda number: number is not None, map(self.as_number, values)))
        return (
            super().maximum(values) if len(numbers) < len(values) else self.number(sp.Max(*numbers))
        )

    def keep(self, count: int) -> None:
        super().keep(count)
        self._known.clear()

    def _irrational(self, node: sp.Expr) -> Polynomial:
        rounded = in_digits(node)  # which refuses what is no finite real number
        if self.reading.way == "typed":
            return Polynomial.constant(rounded)
        if floats := node.atoms(sp.Float):
            exact = {f: _in_sympy(self.reading.float_of(f)) for f in floats}
            return self.number(node.xreplace(exact))
        low, high = _enclosure(node)
        if self.reading.way == "long":
            return Polynomial.constant((low + high) / 2)
        ends = Polynomial.constant(low), Polynomial.constant(high)
        related = self._algebraic(node, low)
        return self._constant(Constant(*ends), node) if related is None else related

    def _algebraic(self, node: sp.Expr, near: fmpq) -> Polynomial | None:
        """In terms of other constants, so that what cancels between them does so exactly."""
        if node is sp.GoldenRatio:
            return self.number(node.rewrite(sp.sqrt))
        if isinstance(node, sp.sin) and abs(as_float(near)) > _LEAST_SINE:
            size = self._root(1 - sp.cos(node.args[0]) ** 2, 2)
            return size if near > 0 else -size
        if node.is_Function and (evaluated := node.func(*node.args)) != node:
            return self.number(evaluated)
        if isinstance(node, sp.tan):
            return self.number(sp.sin(node.args[0]) / sp.cos(node.args[0]))
        if isinstance(node, sp.log) and node.args[0].is_Rational:
            factors = sp.factorrat(node.args[0], limit=_MAX_FACTOR)
            if list(factors.values()) != [1]:
                return self.number(sp.Add(*(k * sp.log(p) for p, k in factors.items())))
        base, exponent = node.as_base_exp()
        if exponent == 1 or not exponent.is_Rational or not base.is_extended_real:
            return None
        if exponent.q > _MAX_ROOT or abs(exponent.p) > _MAX_POWER:
            return None
        if exponent < 0:
            divisor = self.number(sp.Pow(base, -exponent))
            return self._constant(Quotient(_ONE, divisor), node)
        if exponent.q == 1:
            return self.power(self.number(base), fmpq(exponent.p))
        factors = sp.factorint(base, limit=_MAX_FACTOR) if base.is_Integer else {base: 1}
        roots = (self._root(sp.S(factor), exponent.q) ** k for factor, k in factors.items())
        return reduce(self.product, roots) ** exponent.p

    def _root(self, base: sp.Expr, degree: int) -> Polynomial:
        root = Root(self.number(base), Polynomial.constant(degree))
        return self._constant(root, sp.root(base, degree))

    def _constant(self, operation: Operation, number: sp.Expr) -> Polynomial:
        operation = replace(operation, name=str(number))
        self._constants[operation] = number
        return self.value_of(operation)


def quoted(thing: object) -> str:
    """`thing` as text that is short enough for an error message."""
    text = repr(thing)
    return text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "…"


def in_digits(number: sp.Expr) -> fmpq:
    """A fraction as it is, a float as its decimal, and another constant as its nearest double."""
    if number.is_Rational:
        return fmpq(number.p, number.q)
    value = number if number.is_Float else number.evalf(20)
    if not (value.is_Number and value.is_finite):
        kind = "complex" if value.is_finite else "not a finite number"
        raise InputError(f"the coefficient {quoted(number)} is {kind}: use finite real numbers")
    is_beyond_floats = not (value.is_zero or sys.float_info.min <= abs(float(value)) < math.inf)
    if is_beyond_floats and not _LEAST_NUMBER < abs(value) < 1 / _LEAST_NUMBER:
        raise InputError(f"the coefficient {quoted(number)} is too extreme: rescale the problem")
    if is_beyond_floats or (number.is_Float and number._prec > _DOUBLE_BITS):
        return rational(str(value))
    return rational(float(value))


def _enclosure(number: sp.Expr) -> tuple[fmpq, fmpq]:
    """One constant always gives one interval, by which a proof is matched with its problem."""
    values = (number.evalf(digits, maxn=10 * digits) for digits in _DIGITS)
    rough, fine = (in_digits(sp.Rational(v)) if v.is_Float else fmpq(0) for v in values)
    unit = fmpq(2) ** (fine.p.bit_length() - fine.q.bit_length() - _CONSTANT_BITS)
    if not fine or abs(rough - fine) > unit / 2**32:
        raise InputError(f"the constant {quoted(number)} cancels too far to evaluate: simplify it")
    middle = (fine / unit + fmpq(1, 2)).floor()
    return (middle - 1) * unit, (middle + 1) * unit


def _in_sympy(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))
