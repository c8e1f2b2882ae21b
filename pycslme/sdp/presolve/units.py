"""Change the units of an SDP to those in which its solution is likely to be near 1.

Residuals say nothing about moments that are far larger than those of the iterates, so an SDP in
other units may fail, look infeasible, or be solved at a false optimum. Each line of a block is then
scaled to a diagonal entry of about 1. On a moment relaxation that amounts to scaling the variables.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from pycslme.sdp.arrays import Floats, Positions
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.presolve.reduction import Reduction
from pycslme.sdp.program import SDP

# Beyond this, the square of a unit would overflow.
_EXTREME = 1e150


def change_units(sdp: SDP, units: Floats) -> Reduction | None:
    if not 1 < units.max() < _EXTREME:
        return None
    at = Positions.of(sdp.sizes)
    diagonals = (abs(sdp.entries) @ units)[at.on_diagonal]
    lines = np.exp2(-np.round(np.log2(np.where(diagonals > 0, diagonals, 1)) / 2))
    entries = lines[at.first_line + at.row] * lines[at.first_line + at.column]

    def lift(outcome: Outcome) -> Outcome:
        moments, duals = _times(outcome.moments, units), _times(outcome.duals, entries)
        return replace(outcome, moments=moments, duals=duals)

    equalities, blocks = sdp.equalities * units, sdp.entries * entries[:, None] * units
    scaled = SDP(
        sdp.cost * units, sparse.csr_array(equalities), sdp.sizes, sparse.csr_array(blocks)
    )
    return Reduction(scaled, lift)


def _times(values: Floats | None, factors: Floats) -> Floats | None:
    return None if values is None else values * factors
