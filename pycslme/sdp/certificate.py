"""From a solver's point to a certificate and a status, by the SDP's own data alone.

Neither a solver nor presolve is trusted: `value` and `residual` are computed here, from dual
matrices that are made positive semidefinite, in the rows and columns that the caller gave.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pycslme.sdp.arrays import Floats, Integers, Positions, stacks
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.program import SDP, Solution, Status

# The largest error of a "solved" SDP, and the largest plain error of an "inaccurate" one.
SOLVED = 1e-6
_INACCURATE = 1e-2

# A ray proves infeasibility only of moments below the inverse of its residual.
_RAY_RESIDUAL = 1e-7


@dataclass(frozen=True)
class Errors:
    """`plain` is the largest of the relative primal residual, dual residual and gap.

    The optimum y* has only cost·y* ≥ value + residual·y*, so `weighted` is what the dual residual
    is worth at the moments found. It stays large where they run off to infinity.
    `absolute` is the larger of that and the gap, in the cost's units.
    """

    plain: float = math.inf
    weighted: float = math.inf
    absolute: float = math.inf

    @property
    def worst(self) -> float:
        return max(self.plain, self.weighted)

    @property
    def rank(self) -> float:
        """Orders points, best first: solved ones by `worst`, and then the others by `plain`."""
        return self.worst if self.worst <= SOLVED else SOLVED + self.plain


def error_of(sdp: SDP, outcome: Outcome) -> Errors:
    y = outcome.moments
    if y is None or outcome.duals is None:
        return Errors()
    residual = sdp.cost - _combination(sdp, outcome)
    value, residual[0] = residual[0], 0
    gap = abs(sdp.cost @ y - value) / max(1.0, abs(value))
    dual = np.abs(residual).max() / np.abs(sdp.cost[1:]).max(initial=1)
    plain, weighted = np.max([gap, dual, _infeasibility(sdp, y)]), _worth(residual, y, value)
    absolute = float(max(gap, weighted) * max(1.0, abs(value)))
    return Errors(float(plain), weighted, absolute) if np.isfinite(plain + weighted) else Errors()


def solution_of(sdp: SDP, outcome: Outcome, errors: Errors, accuracy: float = 0.0) -> Solution:
    """The certificate that `outcome` gives for `sdp`, and the status that it earns.

    `errors` may have been measured on a presolved form, so the residual is weighed again here.
    """
    steps = outcome.iterations
    if outcome.claim == "unbounded":
        return Solution("unbounded", -np.inf, iterations=steps)
    nothing = Solution("limit" if outcome.claim == "limit" else "failed", -np.inf, iterations=steps)
    if outcome.duals is None or not np.isfinite(combination := _combination(sdp, outcome)).all():
        return nothing
    if outcome.claim == "infeasible":
        if not np.abs(combination[1:]).max(initial=0) < -_RAY_RESIDUAL * combination[0]:
            return nothing
        residual = combination / combination[0]
        residual[0] = 0
        assert outcome.multipliers is not None
        ray = (outcome.duals / -combination[0], outcome.multipliers / -combination[0])
        return Solution("infeasible", np.inf, None, residual, np.abs(residual).max(), steps, *ray)
    if outcome.moments is None:
        return nothing

    residual = sdp.cost - combination
    value, residual[0] = float(residual[0]), 0
    worth = _worth(residual, np.nan_to_num(outcome.moments, nan=1.0), value)
    error, absolute = max(errors.worst, worth), max(errors.absolute, worth * max(1.0, abs(value)))
    status: Status = "solved"
    if error > SOLVED and not (absolute < accuracy and errors.plain <= _INACCURATE):
        if outcome.claim != "limit" and errors.plain > _INACCURATE:
            return replace(nothing, moments=outcome.moments, error=error)
        status = "limit" if outcome.claim == "limit" else "inaccurate"
    certificate = (outcome.duals, outcome.multipliers)
    return Solution(status, value, outcome.moments, residual, error, steps, *certificate)


def _worth(residual: Floats, moments: Floats, value: float) -> float:
    terms = residual * moments / max(1.0, abs(value))
    return float(max(abs(terms.sum()), np.linalg.norm(terms)))


def adjoint(sdp: SDP, duals: Floats) -> Floats:
    """The coefficients of Σ ⟨Zₖ, Sₖ(y)⟩."""
    return sdp.entries.T @ (duals * np.where(Positions.of(sdp.sizes).on_diagonal, 1.0, 2.0))


def semidefinite(sizes: Integers, packed: Floats) -> Floats:
    """These blocks, with any negative eigenvalue raised to zero."""
    result = packed.copy()
    for entries, matrices in stacks(sizes, packed):
        if not _definite(matrices):
            values, vectors = np.linalg.eigh(matrices)
            matrices -= (vectors * np.minimum(values, 0)[:, None, :]) @ vectors.swapaxes(1, 2)
            result[entries] = matrices[:, np.tri(matrices.shape[1], dtype=bool)]
    return result


def _definite(matrices: Floats) -> bool:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True


def _combination(sdp: SDP, outcome: Outcome) -> Floats:
    """The coefficients of Σ ⟨Zₖ, Sₖ(y)⟩ + λ·(equalities·y)."""
    assert outcome.duals is not None
    return adjoint(sdp, outcome.duals) + sdp.equalities.T @ outcome.multipliers


def _infeasibility(sdp: SDP, y: Floats) -> float:
    """The worst violation of an equality or a block, relative to the size of its terms."""
    if not np.isfinite(y).all():
        return np.inf
    magnitudes = np.maximum(1, np.abs(y))
    tiny = np.finfo(float).tiny
    worst = (np.abs(sdp.equalities @ y) / (abs(sdp.equalities) @ magnitudes + tiny)).max(initial=0)
    terms = abs(sdp.entries) @ magnitudes + tiny
    for entries, matrices in stacks(sdp.sizes, sdp.entries @ y):
        lowest = np.linalg.eigvalsh(matrices)[:, 0]
        worst = max(worst, (-lowest / terms[entries].max(axis=1)).max())
    return float(worst)
