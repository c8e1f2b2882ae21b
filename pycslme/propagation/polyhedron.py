"""Affine constraints: exact points on equalities, and combinations that bound single variables.

An LP solver only proposes the weights. Any nonnegative weights give a valid inequality, and it is
summed exactly, so the solver's tolerances cannot cut off a feasible point.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq
from scipy import sparse

from pycslme.core.intervals import exact
from pycslme.core.linear_system import SystemTooLarge, solve_exactly
from pycslme.core.polynomial import Monomial, Polynomial, as_float, rational
from pycslme.propagation.domain import Box
from pycslme.runtime.deadline import check_deadline, current_deadline

# A coefficient this small beside what cancelled in it may be the weights' rounding. On an unbounded
# variable it would make the inequality useless, so the weights are mended until it is exactly 0.
_CANCELLED = 1e-9
# A weight this near a fraction with such a denominator is taken to be that fraction.
_SAME_WEIGHT, _SIMPLE_DENOMINATOR = 1e-14, 10**4
# Past this many entries an exact elimination is too slow for a side test.
_MAX_ENTRIES = 250_000

Weights = dict[int, fmpq]


def bounding_weights(
    inequalities: Sequence[Polynomial], box: Box, directions: Iterable[tuple[int, int]]
) -> Iterator[Weights]:
    """For each (variable, sign), weights of the affine inequalities that bound sign·x from below.

    For an empty polyhedron they give one inequality that no point of `box` satisfies.
    """
    from scipy.optimize import linprog  # slow to import, and most problems never come here

    sizes = {
        k: max(map(abs, g.terms.values())) for k, g in enumerate(inequalities) if g.degree == 1
    }
    numbers, rows = list(sizes), [inequalities[k] * (1 / size) for k, size in sizes.items()]
    if not rows:
        return
    entries = [(as_float(c), i, m[0]) for i, g in enumerate(rows) for m, c in g.terms.items() if m]
    values, at_row, at_column = zip(*entries, strict=True)
    slopes = sparse.csr_array((values, (at_row, at_column)), shape=(len(rows), len(box)))
    constants = np.array([as_float(g.coefficient()) for g in rows])
    unbounded = np.array([high - low == math.inf for low, high in box])
    for variable, sign in directions:
        check_deadline()
        cost, options = np.zeros(len(box)), {"time_limit": current_deadline().remaining}
        cost[variable] = sign
        answer = linprog(cost, -slopes, constants, bounds=box, options=options)
        empty = answer.status == 2
        if empty:  # minimise the largest violation instead
            loosened, bounds = sparse.hstack([-slopes, -np.ones((len(rows), 1))]), [*box, (0, None)]
            answer = linprog([*(0 * cost), 1], loosened, constants, bounds=bounds, options=options)
        if answer.status == 0 and (weights := np.maximum(-answer.ineqlin.marginals, 0)).any():
            cancelled = unbounded & (abs(weights @ slopes) < _CANCELLED * (weights @ abs(slopes)))
            used = np.flatnonzero(weights).tolist()
            mended = _mended([rows[i] for i in used], weights[used].tolist(), cancelled)
            pairs = zip((numbers[i] for i in used), mended, strict=True)
            yield {k: weight / sizes[k] for k, weight in pairs if weight > 0}
            if empty and answer.fun > 0:
                return


def _mended(rows: list[Polynomial], weights: list[float], cancelled: np.ndarray) -> list[fmpq]:
    """About these weights, such that the sum of `rows` lacks the `cancelled` variables."""
    balances: dict[int, dict[Monomial, fmpq]] = defaultdict(dict)
    for k, g in enumerate(rows):
        for variable in g.variables:
            if cancelled[variable]:
                balances[variable][k,] = g.coefficient((variable,))
    start = list(map(_simple, weights))
    return onto_equalities(start, list(map(Polynomial, balances.values()))) or start


def _simple(weight: float) -> fmpq:
    near = Fraction(weight).limit_denominator(_SIMPLE_DENOMINATOR)
    return rational(near) if abs(near - weight) <= _SAME_WEIGHT * weight else exact(weight)


def onto_equalities(point: list[fmpq], equalities: Sequence[Polynomial]) -> list[fmpq] | None:
    """A point near `point` that satisfies the affine equalities exactly."""
    misses = {k: -miss for k, h in enumerate(equalities) if (miss := h.at(point))}
    if not misses:
        return point
    columns: list[dict] = [{} for _ in point]
    for k, h in enumerate(equalities):
        for variable in h.variables:
            columns[variable][k] = h.coefficient((variable,))
    try:
        (step,) = solve_exactly(columns, [misses], _MAX_ENTRIES)
    except SystemTooLarge:
        return None
    return None if step is None else [x + step.get(v, 0) for v, x in enumerate(point)]
