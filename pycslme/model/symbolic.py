"""SymPy expressions to exact polynomials and back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any, cast

import numpy as np
import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from pycslme.core.decimals import looks_rounded
from pycslme.core.operations import Maximum, Operation, Quotient, Root
from pycslme.core.polynomial import Polynomial, rational
from pycslme.core.program import Program
from pycslme.errors import InputError
from pycslme.model.form import Form
from pycslme.model.form import to_sympy as to_sympy
from pycslme.model.numbers import Numbers, Reading, in_digits
from pycslme.model.numbers import quoted as quoted

# Symbols are numbered as they appear, so the values of operations start beyond them all.
_FIRST_OPERATION = 10**9
ALLOWED = "use only sums, products, quotients, rational powers, abs, max and min"


def is_variable(candidate: object) -> bool:
    if isinstance(candidate, MatrixElement):
        parent, *indices = candidate.args
        return isinstance(parent, sp.MatrixSymbol) and all(index.is_Integer for index in indices)
    if isinstance(candidate, sp.Indexed):
        return all(index.is_Integer for index in candidate.indices)
    return isinstance(candidate, sp.Symbol)


def canonical(variable: sp.Expr) -> sp.Expr:
    """A matrix's entry with its indices counted from the start: X[-1, 0] is its last row's."""
    if not isinstance(variable, MatrixElement) or min(variable.i.p, variable.j.p) >= 0:
        return variable
    matrix, *indices = variable.args
    places = [i + size if i < 0 else i for i, size in zip(indices, matrix.shape, strict=True)]
    if not all(place.is_Integer for place in places):
        raise InputError(f"{matrix} has the shape {matrix.shape}: give it whole numbers")
    return MatrixElement(matrix, *places)


class Expansion:
    """Expands expressions exactly. A symbol that is new to `numbers` gets the next number."""

    def __init__(self, reading: Reading | None = None) -> None:
        self.reading = reading or Reading()
        self.numbers: dict[sp.Expr, int] = {}
        self.operations = Numbers(_FIRST_OPERATION, self.reading)

    def of(self, expression: object) -> Polynomial:
        expression = scalar(expression)
        if not isinstance(expression, sp.Expr) or expression.is_Matrix:
            shape = getattr(expression, "shape", None)
            raise InputError(
                f"it has the shape {shape}: give one expression, such as the sum of the entries"
                if shape
                else f"{quoted(expression)} is not a SymPy polynomial or algebraic expression: "
                "build one from sympy.symbols(…)"
            )
        try:
            return self._expand(expression)
        except RecursionError:
            raise InputError("an expression is nested too deeply: expand it first") from None

    def numbered(self, symbols: Iterable[sp.Expr]) -> list[int]:
        return [self.numbers.setdefault(canonical(symbol), len(self.numbers)) for symbol in symbols]

    def _expand(self, node: sp.Expr) -> Polynomial:
        operations = self.operations
        if is_variable(node):
            return Polynomial.variable(self.numbers.setdefault(canonical(node), len(self.numbers)))
        if isinstance(node, Form):
            places = self.numbered(node.symbols) if all(map(is_variable, node.symbols)) else []
            if len(set(places)) < len(node.symbols):  # after a substitution
                return self._expand(node.doit())
            polynomial = node.terms.polynomial.renamed(places)
            return self.reading.polynomial(polynomial) if node.terms.is_rounded else polynomial
        if node.is_Add:
            return Polynomial.sum([self._expand(term) for term in node.args])
        if node.is_Mul:
            below = [factor for factor in node.args if _is_divisor(factor)]
            above = self._product([factor for factor in node.args if factor not in below])
            if not below:
                return above
            powers = [operations.power(self._expand(f.base), -in_digits(f.exp)) for f in below]
            return operations.quotient(above, reduce(operations.product, powers))
        if node.is_number:
            is_exact = self.reading.way != "typed" and isinstance(node, sp.Sum | sp.Product)
            terms = _written_out(node) if is_exact else None
            return operations.number(node if terms is None else terms)
        if node.is_Pow and node.exp.is_Number and node.exp.is_finite:
            is_even = isinstance(node.base, sp.Abs) and node.exp.is_even
            base = node.base.args[0] if is_even else node.base
            return operations.power(self._expand(base), in_digits(node.exp))
        if isinstance(node, sp.Abs):
            return operations.absolute(self._expand(node.args[0]))
        if isinstance(node, sp.Max | sp.Min):
            extreme = operations.maximum if isinstance(node, sp.Max) else operations.minimum
            return extreme([self._expand(argument) for argument in node.args])
        if isinstance(node, sp.re | sp.conjugate):  # SymPy writes them for symbols that are plain
            return self._expand(node.args[0])
        if (written_out := _written_out(node)) is not None:
            return self._expand(written_out)
        raise InputError(f"{quoted(node)} is not a polynomial or algebraic expression: {ALLOWED}")

    def _product(self, factors: Sequence[sp.Expr]) -> Polynomial:
        if not factors:
            return Polynomial.constant(1)
        return reduce(self.operations.product, map(self._expand, factors))


def from_sympy(expression: object, numbers_of: dict[sp.Expr, int]) -> Polynomial:
    """For a polynomial, with no operation. New symbols are added to `numbers_of`."""
    expansion = Expansion()
    expansion.numbers = numbers_of
    polynomial = expansion.of(expression)
    if expansion.operations.found:
        raise InputError(
            f"{quoted(expression)} is no polynomial of modest length: "
            "use only sums, products and low whole powers"
        )
    return polynomial


def scalar(expression: object) -> object:
    """A number or an array with one entry as a SymPy expression; anything else as it is."""
    if isinstance(expression, np.ndarray | sp.NDimArray) and math.prod(expression.shape) == 1:
        expression = np.array(expression).item()
    if isinstance(expression, sp.MatrixBase | sp.MatrixExpr) and expression.shape == (1, 1):
        expression = expression[0, 0]
    if isinstance(expression, sp.Poly):
        return expression.as_expr()
    if isinstance(expression, numbers.Number | Decimal) and not isinstance(expression, bool):
        return sp.sympify(expression, strict=not isinstance(expression, Decimal))
    return expression


def entries_of(thing: object) -> Iterator[Any]:
    """Of nested lists, arrays and matrices, row by row. Anything else is its own only entry."""
    if isinstance(thing, sp.MatrixExpr) and not isinstance(thing, sp.MatrixBase):
        if not all(size.is_Integer for size in map(sp.S, thing.shape)):
            raise InputError(f"{quoted(thing)} has the shape {thing.shape}: give it whole numbers")
        thing = thing.as_explicit()
    if isinstance(thing, np.ndarray):
        thing = np.asarray(thing).ravel().tolist()
    is_nested = isinstance(thing, sp.MatrixBase | sp.NDimArray | sp.Tuple) or (
        isinstance(thing, Iterable) and not isinstance(thing, str | bytes | sp.Basic | Mapping)
    )
    if not is_nested:
        yield thing
        return
    for item in cast(Iterable, thing):
        yield from entries_of(item)


def name_of(variable: sp.Expr) -> str:
    return str(variable) if isinstance(variable, MatrixElement) else str(variable.name)


def _is_divisor(factor: sp.Expr) -> bool:
    """Not so a higher power of a sum: that is a power of its reciprocal, and is not expanded."""
    if not (factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative) or factor.is_number:
        return False
    return not (factor.base.is_Add and factor.exp.is_Integer and factor.exp < -1)


def _written_out(node: sp.Expr) -> sp.Expr | None:
    """Term by term: `doit` may find a closed form, with factorials or with other poles."""
    if isinstance(node, sp.Sum | sp.Product):
        index, low, high = node.limits[-1]
        if not (low.is_Integer and high.is_Integer and high >= low - 1):
            return None
        inner = node.func(node.function, *node.limits[:-1]) if node.limits[1:] else node.function
        try:
            parts = [inner.subs(index, k) for k in range(low, high + 1)]
        except IndexError:
            raise InputError(f"{quoted(node)} runs past its matrix: correct its limits") from None
        return sp.Add(*parts) if isinstance(node, sp.Sum) else sp.Mul(*parts)
    if isinstance(node, sp.Trace | sp.Determinant):
        matrix = sp.Matrix(node.args[0])
        return matrix.trace() if isinstance(node, sp.Trace) else matrix.det(method="berkowitz")
    if isinstance(node, MatrixElement) and node.i.is_Integer and node.j.is_Integer:
        entry = node.parent.as_explicit()[node.i, node.j]
        return None if entry == node else entry
    return None


def has_rounded_number(expression: object, reading: Reading) -> bool:
    """Whether it has a float too long to have been typed, or a constant that `reading` rounds."""
    if isinstance(expression, np.ndarray):
        return any(has_rounded_number(entry, reading) for entry in expression.flat)
    if isinstance(expression, float):
        return reading.is_rounded(rational(expression))
    pending = [expression.as_expr() if isinstance(expression, sp.Poly) else expression]
    while pending:
        node = pending.pop()
        if isinstance(node, sp.MatrixBase):
            pending += list(node)
        elif not isinstance(node, sp.Basic) or node.is_Symbol or node.is_Rational:
            continue
        elif isinstance(node, Form):
            if node.terms.is_rounded and reading.stays_rounded(node.terms.polynomial):
                return True
        elif node.is_Float:
            if looks_rounded(typed := in_digits(node)) and reading.float_of(node) == typed:
                return True
        elif node.is_Add or node.is_Mul or not getattr(node, "is_number", False):
            pending += node.args
        elif reading.way != "meant":
            return True
        else:
            pending += node.atoms(sp.Float)
    return False


def operation_to_sympy(operation: Operation, symbols: Sequence[sp.Expr]) -> sp.Expr:
    left, right = to_sympy(operation.left, symbols), to_sympy(operation.right, symbols)
    if operation.name:
        return sp.Symbol(operation.name)
    match operation:
        case Quotient():
            return left / right
        case Root():
            return left ** (1 / right)
        case Maximum(is_absolute_value=True):
            return sp.Abs(left, evaluate=False)
        case Maximum():
            return sp.Max(left, right, evaluate=False)
    raise NotImplementedError(f"the operation {operation.kind!r} has no form in SymPy")


def value_symbols(program: Program, variables: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Such as root_2, for a root that is the second operation."""
    taken, stem = {name_of(symbol).lower() for symbol in variables}, ""
    names = [f"{each.kind}_{k}" for k, each in enumerate(program.operations, 1)]
    while any(stem + name in taken for name in names):
        stem += "w"
    return [sp.Symbol(stem + name) for name in names]
