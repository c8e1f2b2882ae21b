"""SymPy expressions to exact polynomials and back."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from decimal import Decimal

import sympy as sp
from flint import fmpq

from pycslme.algebra.polynomial import Polynomial, looks_rounded, powers, rational
from pycslme.errors import InputError

_DOUBLE_BITS = 53
_QUOTED_CHARACTERS = 80


def is_variable(candidate: object) -> bool:
    if isinstance(candidate, sp.Indexed):
        return all(index.is_Integer for index in candidate.indices)
    return isinstance(candidate, sp.Symbol)


def quoted(thing: object) -> str:
    """`thing` as text that is short enough for an error message."""
    text = repr(thing)
    return text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "…"


def from_sympy(expression: object, numbers_of: dict[sp.Expr, int]) -> Polynomial:
    """Expand `expression` exactly. A symbol that is new to `numbers_of` gets the next number."""
    if isinstance(expression, sp.MatrixBase) and expression.shape == (1, 1):
        expression = expression[0, 0]
    if isinstance(expression, sp.Poly):
        expression = expression.as_expr()
    if isinstance(expression, numbers.Number | Decimal) and not isinstance(expression, bool):
        expression = sp.sympify(expression, strict=not isinstance(expression, Decimal))
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        raise InputError(
            f"{quoted(expression)} is not a SymPy polynomial: build one from sympy.symbols(…)"
        )
    try:
        return _expand(expression, numbers_of)
    except RecursionError:
        raise InputError("an expression is nested too deeply: expand it first") from None


def has_rounded_number(expression: object) -> bool:
    """Whether it has an irrational constant, or a float too long to have been typed."""
    if isinstance(expression, float):
        return looks_rounded(rational(expression))
    pending = [expression.as_expr() if isinstance(expression, sp.Poly) else expression]
    while pending:
        node = pending.pop()
        if isinstance(node, sp.MatrixBase):
            pending += list(node)
        elif not isinstance(node, sp.Basic) or node.is_Symbol or node.is_Rational:
            continue
        elif node.is_Float:
            if node.is_finite and looks_rounded(_coefficient(node)):
                return True
        elif not (node.is_Add or node.is_Mul) and getattr(node, "is_number", False):
            return True
        else:
            pending += node.args
    return False


def to_sympy(polynomial: Polynomial, symbols: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(
        *(
            sp.Mul(sp.Rational(int(c.p), int(c.q)), *(symbols[v] ** e for v, e in powers(m)))
            for m, c in polynomial.terms.items()
        )
    )


def _expand(node: sp.Expr, numbers_of: dict[sp.Expr, int]) -> Polynomial:
    if is_variable(node):
        return Polynomial.variable(numbers_of.setdefault(node, len(numbers_of)))
    if node.is_Add:
        return Polynomial.sum([_expand(term, numbers_of) for term in node.args])
    if node.is_Mul:
        product = _expand(node.args[0], numbers_of)
        for factor in node.args[1:]:
            product *= _expand(factor, numbers_of)
        return product
    if node.is_number:
        return Polynomial.constant(_coefficient(node))
    if node.is_Pow and node.exp.is_Number and node.exp.is_finite:
        exponent = _coefficient(node.exp)
        if exponent.q == 1 and exponent >= 0:
            return _expand(node.base, numbers_of) ** int(exponent.p)
    if isinstance(node, sp.Sum) and not (written_out := node.doit()).has(sp.Sum):
        return _expand(written_out, numbers_of)
    raise InputError(
        f"{quoted(node)} is not a polynomial: use only sums, products and whole nonnegative "
        "powers (a quotient or a root can become a new variable and an equality)"
    )


def _coefficient(number: sp.Expr) -> fmpq:
    if number.is_Rational:
        return fmpq(number.p, number.q)
    value = number if number.is_Float else number.evalf(20)
    if not (value.is_Number and value.is_finite):
        kind = "complex" if value.is_finite else "not a finite number"
        raise InputError(f"the coefficient {quoted(number)} is {kind}: use finite real numbers")
    if number.is_Float and (number._prec > _DOUBLE_BITS or sp.Float(float(number)).is_infinite):
        return rational(str(number))
    return rational(float(value))
