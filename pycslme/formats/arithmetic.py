"""The operators and functions of GAMS and AMPL on exact polynomials, within a budget of work."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp
from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.operations.builder import meant, terms_in_power
from pycslme.core.polynomial import Polynomial, as_float, check_degree, rational
from pycslme.errors import InputError
from pycslme.formats import limits
from pycslme.formats.squares import squares_of, with_squares
from pycslme.model.numbers import Numbers, Reading, in_digits
from pycslme.model.symbolic import ALLOWED

_POWERS = ("power", "rpower", "vcpower", "cvpower")
# Of constants only: in floating point, as GAMS has them, and exactly.
_OF_CONSTANTS: dict[str, tuple[Callable[[float], float], Callable[[sp.Expr], sp.Expr]]] = {
    "sqrt": (math.sqrt, sp.sqrt),
    "exp": (math.exp, sp.exp),
    "log": (math.log, sp.log),
    "log2": (math.log2, lambda number: sp.log(number, 2)),
    "log10": (math.log10, lambda number: sp.log(number, 10)),
    "sin": (math.sin, sp.sin),
    "cos": (math.cos, sp.cos),
    "tan": (math.tan, sp.tan),
    "arctan": (math.atan, sp.atan),
}
FUNCTIONS = frozenset(("sqr", "abs", "max", "min", "div", "poly", *_POWERS, *_OF_CONSTANTS))

# A product of two terms costs twice as much at this degree, or with coefficients of this length.
_DOUBLING_DEGREE = 20
_DOUBLING_BITS = 500


def not_algebraic(what: str) -> InputError:
    return InputError(f"{what} is not a polynomial or algebraic expression: {ALLOWED}")


class Arithmetic:
    """Counts products of terms, so that a short file cannot ask for hours of expansion.

    `is_rounded` says that a rounded number has been met since it was last cleared. The result may
    not show that: x/√2 has a fraction for its coefficient, and |x − √2| is an operation's value.
    """

    def __init__(self, characters: int, variables: int, reading: Reading) -> None:
        self.reading, self.operations = reading, Numbers(variables, reading)
        self.is_rounded = False
        self._budget = limits.MAX_PRODUCTS + limits.MAX_PRODUCTS_PER_CHARACTER * characters

    def number(self, typed: fmpq) -> fmpq:
        self.is_rounded = self.is_rounded or self.reading.is_rounded(typed)
        return self.reading.decimal(typed)

    def constant(self, typed: fmpq) -> Polynomial:
        return Polynomial.constant(self.number(typed))

    def of_constants(
        self, name: str, ways: tuple[Callable, Callable], *constants: Polynomial
    ) -> Polynomial:
        """A function's value, by the first of `ways` as typed and by the second as meant."""
        self.reading.has_irrationals = True
        if self.reading.way == "meant":
            return self.operations.number(ways[1](*map(self.operations.as_number, constants)))
        value = _in_floating_point(name, ways[0], *constants)
        self.is_rounded = self.is_rounded or looks_rounded(value)
        return Polynomial.constant(value)

    def _is_constant(self, value: Polynomial) -> bool:
        return not value.degree or self.operations.as_number(value) is not None

    def sum(self, terms: Sequence[Polynomial]) -> Polynomial:
        if len(terms) == 1:
            return terms[0]
        squares = [square for term in terms for square in squares_of(term)]
        self._charge(len(squares) + sum(len(term.terms) for term in terms), 0, 0)
        return with_squares(Polynomial.sum(terms), squares)

    def negated(self, value: Polynomial) -> Polynomial:
        return with_squares(-value, squares_of(value, -1))

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        left, right = self.operations.factors(left, right)
        pairs = len(left.terms) * len(right.terms)
        self._charge(pairs, left.degree + right.degree, _bits(left) + _bits(right))
        if left.degree and right.degree:
            return with_squares(left * right, [(fmpq(1), left)] if left == right else [])
        constant, other = (right, left) if left.degree else (left, right)
        squares = squares_of(other, constant.coefficient())
        self._charge(len(squares), 0, max((w.height_bits() for w, _ in squares), default=0))
        return with_squares(left * right, squares)

    def quotient(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if not self._is_constant(right):
            self._charge(len(left.terms) + len(right.terms), 0, max(_bits(left), _bits(right)))
            for weight, root in squares_of(right)[:1]:  # expanded, its sign would be hidden
                if self.product(root, root) * weight == right:
                    once = self.operations.quotient(left, root)
                    return self.operations.quotient(once, root) * (1 / weight)
        if right.degree or not right:
            return self.operations.quotient(left, right)
        return self.product(left, Polynomial.constant(1 / right.coefficient()))

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        if not self._is_constant(exponent):
            raise not_algebraic("a power with a variable in its exponent")
        if (exponent.degree or exponent.coefficient().q != 1) and self._is_constant(base):
            return self.of_constants("a power", (math.pow, sp.Pow), base, exponent)
        number = self.operations.as_number(exponent) if exponent.degree else None
        value = meant(exponent.coefficient() if number is None else in_digits(number))
        count = int(abs(value).ceil())
        check_degree(count * max(base.degree, 1))
        if base.degree and (value.q != 1 or value < 0):
            self._charge(len(base.terms), 0, count * _bits(base))
            return self.operations.power(base, value)
        base = self.operations.base(base, count)
        self._charge(_products_in_power(base, count), count * base.degree, count * _bits(base))
        if value < 0:
            return self.quotient(Polynomial.constant(1), base**count)
        if count % 2 or len(base.terms) <= 1:
            return base**count
        root = base ** (count // 2)
        return with_squares(root * root, [(fmpq(1), root)])

    def call(self, function: str, arguments: Sequence[Polynomial]) -> Polynomial:
        """`function` is one of FUNCTIONS."""
        first, *rest = arguments
        if function == "poly" and rest:
            total = Polynomial()
            for coefficient in reversed(rest):
                total = self.sum([self.product(total, first), coefficient])
            return total
        if function in ("abs", "max", "min"):
            for argument in arguments:  # the definition of a maximum multiplies two of them
                self._charge(len(argument.terms), 2 * argument.degree, 2 * _bits(argument))
        if function in ("max", "min") and rest:
            extreme = self.operations.maximum if function == "max" else self.operations.minimum
            return extreme(arguments)
        needed = 2 if function in (*_POWERS, "poly", "div", "max", "min") else 1
        if len(arguments) != needed:
            raise InputError(f"{function} has {len(arguments)} arguments: give it {needed}")
        if function == "sqr":
            return self.product(first, first)
        if function in _POWERS:
            return self.power(first, rest[0])
        if function == "div":
            return self.quotient(first, rest[0])
        if function == "abs":
            return self.operations.absolute(first)
        if self._is_constant(first):
            return self.of_constants(function, _OF_CONSTANTS[function], first)
        if function != "sqrt":
            raise not_algebraic(f"{function} of a variable")
        return self.operations.power(first, fmpq(1, 2))

    def _charge(self, products: int, degree: int, bits: int) -> None:
        check_degree(degree)
        limits.check_bits(bits)
        self._budget -= products * (1 + degree // _DOUBLING_DEGREE + bits // _DOUBLING_BITS)
        if self._budget < 0:
            raise InputError(
                "the expressions expand to too many terms: "
                "name their factors with new variables and equations"
            )


def _bits(polynomial: Polynomial) -> int:
    return max((c.height_bits() for c in polynomial.terms.values()), default=0)


def _products_in_power(base: Polynomial, count: int) -> int:
    """At most how many products of terms it takes to reach base**count by squaring."""
    if count <= 1 or len(base.terms) <= 1:
        return 1

    terms = partial(terms_in_power, base)
    last_factor = terms(count - 1) * len(base.terms) if count % 2 else 0
    return _products_in_power(base, count // 2) + terms(count // 2) ** 2 + last_factor


def _in_floating_point(name: str, function: Callable, *constants: Polynomial) -> fmpq:
    values = [as_float(constant.coefficient()) for constant in constants]
    try:
        return rational(function(*values))
    except (ValueError, OverflowError):
        listed = ", ".join(f"{value:g}" for value in values)
        raise InputError(f"{name} of {listed} is not a finite real number: correct it") from None
