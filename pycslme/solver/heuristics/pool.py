"""The feasible points that are within the tolerance of the best one, each kept once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.moments.extraction import MAX_POINTS
from pycslme.solver.heuristics.feasibility import Incumbent
from pycslme.solver.heuristics.float_program import FloatProgram

# Two minimisers are one if they are this close, beside the variables' sizes; or moderately close,
# with no barrier between them, as at the flat minimum of x⁴.
_SAME, _SAME_BASIN = 1e-4, 1e-1
# Shares of the slack. Values within the first are equally good. A point that is not proved leads
# only if it is better than a proved one by the second, and a bound refutes it by the third.
TIE, _UNPROVED, _REFUTED = 1e-4, 0.5, 1e-3


@dataclass(frozen=True, eq=False)
class Pool:
    """`points` are those within `slack` of the best value, the incumbent first.

    No feasible point has a value below `floor`. Of the descents that ended nearly feasible,
    `farthest` is the end of the lowest. `doubtful` is the least value, and its place, at which the
    constraints held to rounding and yet no feasible point was proved.
    """

    program: FloatProgram
    slack: float
    points: tuple[Incumbent, ...] = ()
    floor: float = -math.inf
    farthest: tuple[float, Vector] | None = None
    doubtful: tuple[float, Vector] | None = None

    @property
    def value(self) -> float:
        return self.points[0].value if self.points else math.inf

    @property
    def centre(self) -> Vector:
        """The best point, or else the point of the box that is nearest to 0."""
        return self.points[0].x if self.points else np.clip(0, *self.program.box.T)

    def wants(self, x: Vector, value: float) -> bool:
        """Whether a feasible point here would be better, or one more minimiser."""
        if value > self.value + self.slack:
            return False
        rival = self._twin(x, value) or (self.points[0] if len(self.points) == MAX_POINTS else None)
        return rival is None or value <= rival.value - TIE * self.slack

    def with_point(self, new: Incumbent) -> Pool:
        twin = self._twin(new.x, new.value)
        if self._is_refuted(new) or (twin is not None and self._merit(new) >= self._merit(twin)):
            return self
        kept = sorted([new, *(p for p in self.points if p is not twin)], key=self._merit)
        kept = [p for p in kept[:MAX_POINTS] if p.value <= kept[0].value + self.slack]
        # Of equally good points the smallest leads: relaxations are scaled around it.
        ties = [p for p in kept if self._merit(p) <= self._merit(kept[0]) + TIE * self.slack]
        leader = min(ties, key=lambda p: float(np.abs(p.x / self.program.sizes).max()))
        return replace(self, points=(leader, *(p for p in kept if p is not leader)))

    def above(self, floor: float) -> Pool:
        """A point below a proved bound is not feasible."""
        raised = replace(self, floor=floor)
        return replace(raised, points=tuple(p for p in self.points if not raised._is_refuted(p)))

    def _is_refuted(self, point: Incumbent) -> bool:
        return point.witness is None and point.value < self.floor - _REFUTED * self.slack

    def _merit(self, point: Incumbent) -> float:
        return point.value + _UNPROVED * self.slack * (point.witness is None)

    def _twin(self, x: Vector, value: float) -> Incumbent | None:
        if not self.points:
            return None
        program, others = self.program, np.array([known.x for known in self.points])
        distances = (np.abs(others - x) / np.maximum(program.sizes, 1e-3 * np.abs(x))).max(axis=1)
        nearest = self.points[int(distances.argmin())]
        if distances.min() > _SAME_BASIN:
            return None
        between = (x + nearest.x) / 2
        level = program.least_value(between) <= max(value, nearest.value) + 1e-3 * self.slack
        connected = level and program.infeasibility(between) <= distances.min() ** 2
        return nearest if distances.min() <= _SAME or connected else None
