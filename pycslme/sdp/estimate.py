"""How long an SDP will take, at a few percent of the cost of solving it."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from pycslme.errors import TooLarge
from pycslme.runtime.deadline import NEVER, Deadline
from pycslme.sdp.ipm.cost import seconds_for
from pycslme.sdp.ipm.schur import factor_shape
from pycslme.sdp.presolve.pruning import prune
from pycslme.sdp.program import SDP

# With so few unknowns, even a dense factor costs less than finding its true shape.
_FEW_UNKNOWNS = 200


def predicted_seconds(sdp: SDP, deadline: Deadline = NEVER) -> float:
    """The time of `solve_sdp`, as a rule to within a factor of 3; infinite if it cannot fit."""
    if sdp.unknowns > _FEW_UNKNOWNS and (pruned := prune(sdp)):
        sdp = pruned.sdp
    if sdp.unknowns <= _FEW_UNKNOWNS:
        return float(seconds_for(sdp, sdp.unknowns**2 / 2, sdp.unknowns**3 / 3))
    rows = sparse.vstack([sdp.entries, sdp.equalities], format="csr")[:, 1:]
    sizes = np.concatenate([sdp.sizes, np.ones(sdp.equalities.shape[0], np.int64)])
    try:
        panels = factor_shape(rows, sizes, deadline)
    except TooLarge:
        return math.inf
    return float(seconds_for(sdp, panels.value_starts[-1], panels.flops))
