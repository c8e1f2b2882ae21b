"""What the interior-point method costs in time and memory.

Work is counted in the flops of a matrix product that would take as long.
"""

from __future__ import annotations

import math
import time

import numpy as np

from pycslme.runtime.deadline import Deadline, OutOfTime
from pycslme.runtime.memory import require_memory
from pycslme.sdp.arrays import starts_of, triangle
from pycslme.sdp.ipm.krylov import MOST_DIRECTIONS
from pycslme.sdp.ipm.scaling import block_work
from pycslme.sdp.linalg.panels import Panels
from pycslme.sdp.linalg.threads import thread_count
from pycslme.sdp.program import SDP

# Flops a second of one ordinary core, and of one that no core outruns.
_USUAL_SPEED, _TOP_SPEED = 2.5e10, 2e11

# Iterations that a solve takes as a rule, and before which its iterate is of no use.
_USUAL_ITERATIONS, _FEWEST_ITERATIONS = 13, 5

# Python's own share of one direction.
_OVERHEAD = 4e6

# Vectors as long as the blocks that are alive at once, besides the Krylov method's.
_VECTORS = 40


def direction_work(sdp: SDP, factor_entries: float) -> float:
    """One solve with the factor, and the block algebra around it."""
    sparse_work = 150 * (sdp.entries.nnz + sdp.equalities.nnz + 2 * sdp.entries.shape[0])
    return _OVERHEAD + 50 * factor_entries + 16 * block_work(sdp.sizes).sum() + sparse_work


def corrector_rounds(sdp: SDP, panels: Panels, factor_work: float) -> int:
    """The dearer a factorisation is beside a solve, the more correctors pay."""
    return int(min(20, 5 + factor_work / direction_work(sdp, panels.value_starts[-1])))


def seconds_for(sdp: SDP, factor_entries: float, factor_flops: float) -> float:
    """The time of a whole solve, given the size of the factor."""
    terms = np.diff(sdp.entries.indptr[starts_of(triangle(sdp.sizes))]).astype(float)
    filling = terms @ (2.0 * sdp.sizes**2 + 3 * np.minimum(terms, sdp.unknowns))
    shared = (factor_flops + filling) / thread_count()
    return _USUAL_ITERATIONS * (shared + 10 * direction_work(sdp, factor_entries)) / _USUAL_SPEED


def require_room(sdp: SDP, panels: Panels) -> None:
    length = sdp.unknowns + sdp.entries.shape[0] + sdp.equalities.shape[0]
    each_thread = (panels.heights * panels.widths).max() + 30 * sdp.sizes.max(initial=0) ** 2
    floats = panels.value_starts[-1] + (MOST_DIRECTIONS + _VECTORS) * length + 10 * sdp.entries.nnz
    require_memory(
        8.0 * (floats + thread_count() * each_thread),
        f"an SDP with {sdp.unknowns:,} unknowns and blocks up to size {sdp.sizes.max(initial=0)}",
    )


class Pace:
    """Gives up at once a solve whose first iterations plainly cannot fit the time."""

    def __init__(self, factor_work: float, deadline: Deadline) -> None:
        self._deadline = deadline
        self._least = factor_work / (_TOP_SPEED * thread_count())
        self._quickest, self._started = math.inf, time.monotonic()

    def check(self, iteration: int) -> None:
        """Call at the start of each iteration. The first one's time may be the compiler's."""
        self._deadline.check()
        if self._deadline.interrupted is not None:  # a search plans by work, not by the clock
            return
        now = time.monotonic()
        if iteration > 1:
            self._quickest = min(self._quickest, now - self._started)
        self._started = now
        each = self._quickest if iteration > 1 else self._least
        if self._deadline.remaining <= each * max(0, _FEWEST_ITERATIONS - iteration):
            raise OutOfTime
