"""List the minimisers by higher orders of Putinar's hierarchy, until its moments are flat."""

from __future__ import annotations

import math
from dataclasses import replace

from pycslme.runtime.progress import keeping_stage
from pycslme.solver.bounders.hierarchy import Hierarchy, plain
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.state import Findings
from pycslme.solver.technique import Call, Heuristic, Occasion


class FlatExtension(Heuristic):
    """A heuristic whose steps price and solve the orders above those that the search solved."""

    name, occasions, repeats = "flat-extension", (Occasion.LISTING,), True

    def __init__(self) -> None:
        self._hierarchy: Hierarchy | None = None
        self._steps_left = 2 * PARAMETERS.listing_orders

    def cost(self, call: Call) -> float:
        work = self._hierarchy.cost(call.state) if self._hierarchy else 0.0
        is_wanted = self._steps_left and not call.search.flat
        return work if is_wanted and call.search.work + work < call.work else math.inf

    def step(self, call: Call) -> Findings:
        if self._hierarchy is None:
            first = replace(call.state.subproblem.plain, order=call.putinar.highest_order + 1)
            self._hierarchy = Hierarchy(plain, first, 0.0)
        self._steps_left -= 1
        with keeping_stage():
            return replace(self._hierarchy.step(call.state), claims=None)
