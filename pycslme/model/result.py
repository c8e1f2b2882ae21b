"""The verdict of `solve`."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pycslme.model.bound import Bound
from pycslme.model.plain import plain
from pycslme.model.point import Point
from pycslme.model.proof import Proof
from pycslme.model.shown import Shown
from pycslme.model.statistics import Statistics

_FIGURES = ("status", "value", "point", "points", "bound", "gap", "assumptions", "seconds")
_NOTES = ("stopped", "violation", "rounding", "closed_by", "is_flat")


@dataclass(frozen=True, eq=False)
class Result(Shown):
    """The best feasible point found, the best bound, and what they show together.

    `status` is "optimal" (the gap is within the tolerance), "conditional" (it is if `assumptions`
    hold), "gap" (time, memory or precision ran out), "infeasible" or "unbounded". `points` holds
    the distinct minimisers found, `point` first, and `is_flat` says that flat moments have shown
    them to be all. `history` holds every bound that was tried.

    A point's entries are found by symbol or by name: `result.point[x]` or `result.point["x"]`.

    `proof` is what the status and the bound rest on; `pycslme.verify` checks it. `stopped` says why
    the search ended and, for a "gap", what stood in the way. `violation` is the most by which
    `point` misses a constraint. `rounding` says how rounded floats were read, and whether the
    answer is for widened constraints.

    `statistics` has what each technique took and found, by its name. `closed_by` is the name of the
    one that gave `bound`, or None.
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
    statistics: Statistics = field(default_factory=Statistics, repr=False)
    closed_by: str | None = field(default=None, repr=False)
    is_flat: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", tuple(map(Point, self.points)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"statistics": Statistics()} | state)
        self.__post_init__()  # an older pickle has plain dictionaries

    @property
    def point(self) -> dict[sp.Symbol, float] | None:
        return self.points[0] if self.points else None

    @property
    def x(self) -> NDArray[np.float64] | None:
        """`point` as a new array, in the order of `problem.variables`."""
        return np.array([*self.points[0].values()], dtype=float) if self.points else None

    @property
    def gap(self) -> float:
        return math.inf if self.value is None else relative_gap(self.value, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """All but the proof, ready for strict JSON: variables by name, and infinities as None."""
        fields = plain({name: getattr(self, name) for name in (*_FIGURES, *_NOTES)})
        fields["statistics"] = {name: asdict(tally) for name, tally in self.statistics.items()}
        return fields | {"history": [bound.to_dict() for bound in self.history]}


def relative_gap(value: float, bound: float) -> float:
    return abs(value - bound) / max(1.0, abs(value))
