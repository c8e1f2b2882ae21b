"""A solved SDP's moments and residual, in the same form from both backends."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pycslme.backends.contract import Request
from pycslme.model.moments import Moments
from pycslme.sdp.arrays import Positions
from pycslme.sdp.program import SDP, Solution


def moments_of(
    request: Request, sdp: SDP, monomials: NDArray[np.int32], solution: Solution
) -> Moments:
    """Each coefficient of the residual is a sum, and is off by an ulp of the summands' sizes.

    Far from the origin that alone can hide a minimum. A certified bound is checked exactly instead.
    """
    values = np.full(len(monomials), np.nan) if solution.moments is None else solution.moments
    if request.certify or solution.duals is None or solution.multipliers is None:
        return Moments(monomials, values, solution.residual)
    grams = np.abs(solution.duals) * (2 - Positions.of(sdp.sizes).on_diagonal)
    sizes = abs(sdp.entries).T @ grams + abs(sdp.equalities).T @ np.abs(solution.multipliers)
    if solution.status != "infeasible":
        sizes += np.abs(sdp.cost)
    return Moments(monomials, values, solution.residual, np.finfo(float).eps * sizes)
