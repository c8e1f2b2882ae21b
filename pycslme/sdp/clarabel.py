"""Clarabel as a second solver. It minimises q·x subject to b − A·x in a product of cones."""

from __future__ import annotations

import clarabel
import numpy as np
from scipy import sparse

from pycslme.runtime.deadline import Deadline
from pycslme.runtime.memory import require_memory
from pycslme.runtime.progress import report
from pycslme.sdp.arrays import Positions, triangle
from pycslme.sdp.outcome import Claim, Outcome
from pycslme.sdp.program import SDP

# Clarabel holds a dense square on each block's entries, in several copies with their indices.
_BYTES_PER_PAIR = 60

_CLAIMS: dict[str, Claim] = {
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "MaxTime": "limit",
}


def run(sdp: SDP, deadline: Deadline, tolerance: float, accuracy: float = 0.0) -> Outcome:
    require_memory(
        _BYTES_PER_PAIR * np.square(triangle(sdp.sizes), dtype=float).sum(),
        f"Clarabel, on blocks of size up to {sdp.sizes.max(initial=0)},",
    )
    isometry = Positions.of(sdp.sizes).isometry
    rows = sparse.csc_matrix(sparse.vstack([sdp.equalities, sdp.entries * isometry[:, None]]))
    count = sdp.equalities.shape[0]
    cones = [clarabel.ZeroConeT(count)] + [
        clarabel.PSDTriangleConeT(size) if size > 1 else clarabel.NonnegativeConeT(1)
        for size in sdp.sizes.tolist()
    ]
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((sdp.unknowns, sdp.unknowns)),
        sdp.cost[1:],
        -rows[:, 1:],
        rows[:, 0].toarray().ravel(),
        cones,
        _settings(deadline, tolerance),
    )
    found = solver.solve()
    report(iteration=found.iterations, gap=abs(found.obj_val - found.obj_val_dual))
    claim, z = _CLAIMS.get(str(found.status), "optimum"), np.array(found.z)
    return Outcome(claim, np.r_[1.0, found.x], z[count:] / isometry, z[:count], found.iterations)


def _settings(deadline: Deadline, tolerance: float) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.time_limit = deadline.remaining
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    # Its completion of decomposed dual matrices would spoil the certificate's accuracy.
    settings.chordal_decomposition_enable = False
    return settings
