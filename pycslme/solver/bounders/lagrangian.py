"""The Lagrangian at the best point: a polynomial that lies below f on the feasible set.

Any multipliers with the right signs will do, so floats choose them. The Lagrangian is often
coercive where f is not, as in a convex quadratic program, and then it confines the minimisers.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq
from scipy import sparse
from scipy.optimize import linprog, lsq_linear

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import TINY
from pycslme.core.polynomial import Monomial, Polynomial, rational
from pycslme.derivation.facts import Fact
from pycslme.propagation.polyhedron import onto_equalities
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.state import State

Weighted = list[tuple[fmpq, Fact]]

# A constraint this near 0, beside the size of its terms, is active.
_ACTIVE = 1e-7
_MAX_DENSE_ENTRIES = 10_000
_TOLERANCE = 1e-10  # the least that HiGHS takes


def weighted_constraints(state: State) -> Weighted:
    """The multipliers λⱼ ≠ 0 with their constraints cⱼ, so that Σ λⱼcⱼ ≥ 0."""
    pool, program, facts = state.pool, state.subproblem.program, state.subproblem.facts
    x, system = pool.centre, Evaluator([fact.polynomial for fact in facts], program.size)
    sizes = np.maximum(np.abs(x), pool.program.sizes)
    active = np.flatnonzero(np.abs(system.values(x)) <= _ACTIVE * system.magnitudes(sizes))
    slopes, gradient = system.jacobian(x)[active] * sizes, pool.program.gradient(x) * sizes
    if not (len(active) and np.isfinite(slopes.data).all() and 0 < abs(gradient).max() < np.inf):
        return []
    weights = _multipliers(slopes.tocsr(), gradient, np.array([facts[k].equality for k in active]))
    used = [(facts[k], w) for k, w in zip(active, weights.tolist(), strict=True) if w]
    # A variable that enters only linearly must cancel exactly, or it would be free to run off.
    polynomials = [program.objective, *(fact.polynomial for fact, _ in used)]
    curved = {v for p in polynomials for m in p.terms if len(m) > 1 for v in m}
    unboxed = {variable for variable, _ in state.domain.open_sides}
    balances: dict[int, dict[Monomial, fmpq]] = {
        v: {(): -program.objective.coefficient((v,))} for v in sorted(unboxed - curved)
    }
    for k, (fact, _) in enumerate(used):
        for variable in balances.keys() & fact.polynomial.variables:
            balances[variable][k,] = fact.polynomial.coefficient((variable,))
    exact = onto_equalities(
        [rational(w) for _, w in used], list(map(Polynomial, balances.values()))
    )
    if not exact:
        return []
    return [(w, f) for (f, _), w in zip(used, exact, strict=True) if w > 0 or (w and f.equality)]


def _multipliers(slopes: sparse.csr_array, gradient: Vector, is_free: np.ndarray) -> Vector:
    """They leave the least of the gradient: in length or, for many, in the sum of its sizes."""
    floors = np.where(is_free, -np.inf, 0)
    if np.bincount(slopes.indices).max(initial=0) <= 1:  # rows that share no variable, as bounds
        return np.maximum(slopes @ gradient / np.maximum(slopes.power(2).sum(axis=1), TINY), floors)
    if slopes.shape[0] * slopes.shape[1] <= _MAX_DENSE_ENTRIES:
        return lsq_linear(slopes.toarray().T, gradient, (floors, np.inf), method="bvls").x
    lengths, unit = np.maximum(abs(slopes).sum(axis=1), 1e-300), np.abs(gradient).max()
    identity, count = sparse.eye_array(len(gradient)), 2 * len(gradient)
    answer = linprog(
        np.append(np.zeros(len(floors)), np.ones(count)),
        A_eq=sparse.hstack([slopes.T * (1 / lengths), identity, -identity]),
        b_eq=gradient / unit,
        bounds=[(floor, None) for floor in [*floors, *[0] * count]],
        options={
            "time_limit": current_deadline().remaining,
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
        },
    )
    check_deadline()
    return answer.x[: len(floors)] * unit / lengths if answer.status == 0 else 0 * lengths
