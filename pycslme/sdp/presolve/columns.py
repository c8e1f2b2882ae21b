"""Fix at zero the unknowns whose columns are combinations of other columns.

Once equalities are substituted and lines are dropped, there are often directions that change no
block, no equality and not the cost. Any y can be moved along them until those unknowns vanish.
On a CS-LME relaxation they can be a third of all, and three quarters of the factorisation's work.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from pycslme.runtime.deadline import Deadline
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.presolve.echelon import spanning_columns
from pycslme.sdp.presolve.reduction import Reduction, restrict
from pycslme.sdp.program import SDP

# With fewer unknowns, a factorisation takes about a millisecond, and nothing is to be saved.
_FEWEST_UNKNOWNS = 500


def drop_dependent_columns(sdp: SDP, deadline: Deadline) -> Reduction | None:
    if sdp.unknowns < _FEWEST_UNKNOWNS:
        return None
    cost = sparse.csr_array(sdp.cost[None, :])
    rows = sparse.vstack([sdp.entries, sdp.equalities, cost], format="csr")[:, 1:]
    weights = np.bincount(rows.indices, minlength=sdp.unknowns)
    kept = np.append(True, spanning_columns(rows, weights, deadline))  # the constants stay
    if kept.all():
        return None
    lines, equalities = np.ones(sdp.sizes.sum(), bool), np.ones(sdp.equalities.shape[0], bool)
    part = restrict(sdp, lines, equalities, kept)

    def lift(outcome: Outcome) -> Outcome:
        outcome = part.lift(outcome)
        if outcome.moments is None:
            return outcome
        return replace(outcome, moments=np.where(kept, outcome.moments, 0.0))

    return Reduction(part.sdp, lift)
