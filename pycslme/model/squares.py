"""The squares that an expression shows as it is written.

Expanding the expression loses them, and a relaxation can only recover them to within its residuals.
"""

from __future__ import annotations

import sympy as sp
from flint import fmpq

from pycslme.core.operations.builder import MAX_EXPANDED_TERMS, terms_in_power
from pycslme.core.polynomial import Polynomial, Square
from pycslme.model.numbers import in_digits
from pycslme.model.symbolic import Expansion

# A product of sums of squares is multiplied out only to this many squares.
_MAX_PRODUCTS = 1000


def written_squares(expression: object, sign: int, expansion: Expansion) -> list[Square]:
    """The squares among the summands of sign·expression, but for those that are single terms."""
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        return []
    found: list[Square] = []
    pending = [(fmpq(sign), expression)]
    while pending:
        weight, node = pending.pop()
        if node.is_Add:
            pending += [(weight, term) for term in node.args]
        elif node.is_Mul or node.is_Pow:
            factors = sp.Mul.make_args(node)
            if not any(
                factor.is_Add or (factor.is_Pow and factor.base.is_Add) for factor in factors
            ):
                continue
            rest = [factor for factor in factors if not factor.is_number]
            for number in (factor for factor in factors if factor.is_number):
                weight = weight * _weight(number, expansion)
            if len(rest) == 1 and rest[0].is_Add:
                pending.append((weight, rest[0]))
            elif weight > 0:
                found += [(weight * w, root) for w, root in _product(rest, expansion) or ()]
    return [(weight, root) for weight, root in found if weight and len(root.terms) > 1]


def _weight(number: sp.Expr, expansion: Expansion) -> fmpq:
    """A little less in size than an exact constant, which leaves the rest a square too."""
    value = expansion.of(number)
    return in_digits(number) * (1 - fmpq(1, 2**50)) if value.degree else value.coefficient()


def _squares(node: sp.Expr, expansion: Expansion) -> list[Square] | None:
    """None unless all of `node` is evidently a sum of squares."""
    if node.is_number:
        value = _weight(node, expansion)
        return [(value, Polynomial.constant(1))] if value >= 0 else None
    if node.is_Add:
        parts = [_squares(term, expansion) for term in node.args]
        return None if None in parts else [square for part in parts for square in part or ()]
    if node.is_Mul:
        return _product(node.args, expansion)
    if not (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        return None
    if (
        node.base.is_Add
        and terms_in_power(expansion.of(node.base), int(node.exp)) > MAX_EXPANDED_TERMS
    ):
        return None  # it is a power of a name
    # Multiplied out, a power of a sum of squares keeps its constant.
    if node.base.is_Add and (whole := _product([node.base] * int(node.exp), expansion)):
        return whole
    if node.exp % 2:
        return None
    base = expansion.operations.base(expansion.of(node.base), int(node.exp))
    return [(fmpq(1), base ** int(node.exp // 2))]


def _product(factors: list[sp.Expr], expansion: Expansion) -> list[Square] | None:
    total = [(fmpq(1), Polynomial.constant(1))]
    for factor in factors:
        squares = _squares(factor, expansion)
        if squares is None or len(total) * len(squares) > max(_MAX_PRODUCTS, len(squares)):
            return None
        total = [(v * w, p * q) for v, p in total for w, q in squares]
    return total
