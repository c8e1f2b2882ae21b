"""Reductions of an SDP. Each is a pair: a smaller SDP, and the way back from its solution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pycslme.runtime.deadline import Deadline
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.presolve.columns import drop_dependent_columns
from pycslme.sdp.presolve.elimination import eliminate
from pycslme.sdp.presolve.faces import drop_dependent_lines
from pycslme.sdp.presolve.pruning import prune
from pycslme.sdp.presolve.reduction import Reduction
from pycslme.sdp.presolve.repeats import drop_repeats
from pycslme.sdp.presolve.structure import outcome_by_structure
from pycslme.sdp.program import SDP

# Later passes find next to nothing.
_MOST_PASSES = 3


@dataclass(frozen=True)
class Presolved:
    """The reduced SDP, and its `outcome` if it needs no solver."""

    sdp: SDP
    reductions: list[Reduction]
    outcome: Outcome | None

    def lift(self, outcome: Outcome) -> Outcome:
        for reduction in reversed(self.reductions):
            outcome = reduction.lift(outcome)
        return outcome


def presolve(sdp: SDP, deadline: Deadline, *, diagonals: bool = True) -> Presolved:
    """Apply the reductions in turn until none finds more.

    Without `diagonals` (see `prune`), dependent columns stay too: that form is a second opinion
    where the optimum is not attained, and there fewer unknowns must grow larger.
    """
    steps: list[Callable[[SDP], Reduction | None]] = [
        partial(prune, diagonals=diagonals),
        drop_repeats,
    ]
    if sdp.equalities.shape[0]:
        steps += [partial(eliminate, deadline=deadline), drop_dependent_lines]
    sdp, reductions, settled = _canonical(sdp), [], 0
    for step in steps * _MOST_PASSES + steps[:1]:
        deadline.check()
        if reduction := step(sdp):
            reductions.append(reduction)
            sdp, settled = reduction.sdp, 0
        settled += 1
        if settled == len(steps):
            break
    if diagonals and (reduction := drop_dependent_columns(sdp, deadline)):
        reductions.append(reduction)
        sdp = reduction.sdp
    return Presolved(sdp, reductions, outcome_by_structure(sdp))


def _canonical(sdp: SDP) -> SDP:
    """With no repeated and no zero coefficients, which would hide the structure."""
    equalities, entries = (rows.astype(float) for rows in (sdp.equalities, sdp.entries))
    for rows in (equalities, entries):
        rows.sum_duplicates()
        rows.eliminate_zeros()
    return SDP(np.asarray(sdp.cost, float), equalities, np.asarray(sdp.sizes, np.int64), entries)
