"""The Lagrangian at the best point: a polynomial that lies below f on the feasible set.

Any multipliers with the right signs will do, so floats choose them. The Lagrangian is often
coercive where f is not, as in a convex quadratic program, and then it confines the minimisers.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import lsq_linear

from pycslme.algebra.evaluation import Evaluator
from pycslme.algebra.polynomial import Polynomial, rational
from pycslme.bounding.contract import State
from pycslme.derivation.facts import Fact, combination
from pycslme.domains.polyhedron import onto_equalities

# A constraint this near 0, beside the size of its terms, is active.
_ACTIVE = 1e-7
_MAX_ACTIVE = 300


def weighted_constraints(state: State) -> Fact | None:
    """Σ λⱼcⱼ ≥ 0. None where no constraint is active, or too many for least squares."""
    pool, program, facts = state.pool, state.subproblem.program, state.subproblem.facts
    if pool.program.is_large or not pool.points:
        return None
    x, system = pool.centre, Evaluator([fact.polynomial for fact in facts], program.size)
    scales = system.magnitudes(np.maximum(np.abs(x), pool.program.sizes))
    active = np.flatnonzero(np.abs(system.values(x)) <= _ACTIVE * scales)
    slopes, gradient = system.dense_jacobian(x)[active].T, pool.program.gradient(x)
    if not (
        0 < len(active) <= _MAX_ACTIVE and np.isfinite(slopes).all() and np.isfinite(gradient).all()
    ):
        return None
    floors = [-np.inf if facts[k].equality else 0 for k in active]
    weights = lsq_linear(slopes, gradient, (floors, np.inf), method="bvls").x
    used = [(facts[k], w) for k, w in zip(active, weights.tolist(), strict=True) if w]
    # A variable that enters only linearly must cancel exactly, or it would be free to run off.
    polynomials = [program.objective, *(fact.polynomial for fact, _ in used)]
    curved = {v for p in polynomials for m in p.terms if len(m) > 1 for v in m}
    unboxed = {variable for variable, _ in state.domain.open_sides}
    balances = [
        Polynomial({(k,): fact.polynomial.coefficient((v,)) for k, (fact, _) in enumerate(used)})
        - program.objective.coefficient((v,))
        for v in sorted(unboxed - curved)
    ]
    exact = onto_equalities([rational(w) for _, w in used], balances)
    if not exact:
        return None
    return combination((w, f) for (f, _), w in zip(used, exact, strict=True) if f.equality or w > 0)
