"""Exact definiteness of the quadratic part of a polynomial, by completing squares."""

from __future__ import annotations

import heapq
from collections import defaultdict

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.runtime.deadline import check_deadline

Square = tuple[int, fmpq, Polynomial]

# Completing squares on more products or longer numbers would take minutes; the answer is then
# "not shown".
_MAX_PRODUCTS, _MAX_BITS = 2_000_000, 8_000


def completed_squares(polynomial: Polynomial) -> tuple[list[Square], Polynomial] | None:
    """Write a convex quadratic as Σ wᵢ·ℓᵢ² plus an affine rest; None if it is not one.

    Each square is (vᵢ, wᵢ, ℓᵢ) with wᵢ > 0. ℓᵢ is xᵥ plus an affine function of variables that come
    later in the list, or not at all.
    """
    if polynomial.degree > 2:
        return None
    one = -1  # the constant, as one more row of the symmetric matrix
    matrix: dict[int, dict[int, fmpq]] = defaultdict(dict)
    for monomial, coefficient in polynomial.terms.items():
        i, j = (*monomial, one, one)[:2]
        matrix[i][j] = matrix[j][i] = coefficient if i == j else coefficient / 2
    squares: list[Square] = []
    queue = sorted((len(matrix[v]), v) for v in polynomial.variables)
    products = 0
    while queue:
        length, variable = heapq.heappop(queue)
        if len(matrix[variable]) > length:
            heapq.heappush(queue, (len(matrix[variable]), variable))
            continue
        row = {j: value for j, value in matrix[variable].items() if value}
        if set(row) <= {one}:
            continue
        pivot = row.pop(variable, fmpq(0))
        products += len(row) ** 2
        if pivot <= 0 or products > _MAX_PRODUCTS or pivot.height_bits() > _MAX_BITS:
            return None
        del matrix[variable]
        for i, left in row.items():
            check_deadline()
            del matrix[i][variable]
            for j, right in row.items():
                matrix[i][j] = matrix[i].get(j, 0) - left * right / pivot
        tail = Polynomial({() if j == one else (j,): value / pivot for j, value in row.items()})
        squares.append((variable, pivot, Polynomial.variable(variable) + tail))
    rest: dict[Monomial, fmpq] = {
        () if j == one else (j,): c if j == one else 2 * c for j, c in matrix[one].items()
    }
    return squares, Polynomial(rest)


def is_convex_quadratic(polynomial: Polynomial) -> bool:
    return completed_squares(polynomial) is not None
