"""The verdict of `solve`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import sympy as sp

from pycslme.model.bound import Bound
from pycslme.model.proof import Proof
from pycslme.model.shown import Shown


@dataclass(frozen=True, eq=False)
class Result(Shown):
    """The best feasible point found, the best bound, and what they show together.

    `status` is "optimal" (the gap is within the tolerance), "conditional" (it is if `assumptions`
    hold), "gap" (time, memory or precision ran out), "infeasible" or "unbounded". `points` holds
    all the distinct minimisers found, `point` first. `history` holds every bound that was tried.

    `proof` is what the status and the bound rest on; `pycslme.verify` checks it. `stopped` says why
    the search ended and, for a "gap", what stood in the way. `violation` is the most by which
    `point` misses a constraint. `rounding` is empty unless the answer is for widened constraints.
    """

    status: str
    value: float | None
    bound: float
    assumptions: tuple[str, ...]
    seconds: float
    points: tuple[dict[sp.Symbol, float], ...] = field(default=(), repr=False)
    history: tuple[Bound, ...] = field(default=(), repr=False)
    proof: Proof | None = field(default=None, repr=False)
    stopped: str = field(default="", repr=False)
    violation: float | None = field(default=None, repr=False)
    rounding: str = field(default="", repr=False)

    @property
    def point(self) -> dict[sp.Symbol, float] | None:
        return self.points[0] if self.points else None

    @property
    def gap(self) -> float:
        return math.inf if self.value is None else relative_gap(self.value, self.bound)


def relative_gap(value: float, bound: float) -> float:
    return abs(value - bound) / max(1.0, abs(value))
