"""When to stop, and with which iterate."""

from __future__ import annotations

import math

import numpy as np

from pycslme.sdp.certificate import SOLVED, Errors
from pycslme.sdp.ipm.embedding import Embedding, Point, Residuals
from pycslme.sdp.outcome import Claim

MOST_ITERATIONS = 120
SHORTEST_STEP = 1e-4

# Near a true ray the error falls fast to the first of these, while an SDP with a merely huge
# solution turns back before it. The second is accepted once the iteration has stalled.
_RAY, _STALLED_RAY = 1e-13, 1e-9

# An iteration is idle unless it cuts some error to this share. It counts threefold if its step
# was short, or if rounding has made the error so many times what it once was.
_PROGRESS = 0.7
_SHORT_STEP, _RELAPSE = 0.15, 100
# Above this relative error, a fall of the absolute one is progress too.
_FAR_OFF = 0.1

# Idle iterations that are borne with and without a solution in hand. Errors rise for a while
# as the iterates travel to a distant optimum.
_PATIENCE_SOLVED, _PATIENCE = 3, 12

# Below this error, we go on only while each step cuts it to this share.
_NEARLY, _BRISK = 3e-8, 0.3

# An absolute accuracy is met with this margin, since the status is judged on the unscaled data.
# A small gap means nothing until the plain error is below the second.
_MARGIN, _ROUGHLY_FEASIBLE = 0.8, 1e-3

# The last steps start at this relative error, or at this multiple of the absolute accuracy.
_ENDGAME, _ENDGAME_FACTOR = 1e-5, 100


class Monitor:
    """Keeps the best iterate, and watches for an optimum, a ray or a stall."""

    def __init__(
        self, embedding: Embedding, start: Point, tolerance: float, accuracy: float
    ) -> None:
        self._embedding, self._tolerance, self._accuracy = embedding, tolerance, accuracy
        self.best, self.errors = start, Errors()
        self._floor = -math.inf
        self._ray: tuple[float, Claim, Point] = (math.inf, "optimum", start)
        self._marks = [math.inf] * 4
        self._idle = 0

    def finished(self, point: Point, residuals: Residuals, step: float) -> bool:
        """`step` is the length of the one that led to `point`."""
        errors, floor, ceiling = self._measure(point, residuals)
        if not math.isfinite(errors.plain + errors.weighted):
            return True
        if errors.absolute < _MARGIN * self._accuracy and errors.plain < _ROUGHLY_FEASIBLE:
            self.best, self.errors, self._ray = point, errors, (math.inf, "optimum", point)
            return True
        before = self.errors.worst
        # A nearly feasible point well below the best value shows that to be a false floor.
        if ceiling < self._floor or errors.rank < self.errors.rank:
            self.best, self.errors, self._floor = point, errors, floor
        ray_error, claim = self._ray_error(point, residuals)
        if ray_error < self._ray[0]:
            self._ray = (ray_error, claim, point)

        self._idle += 3 if step < _SHORT_STEP or errors.plain > _RELAPSE * self._marks[0] else 1
        # The relative gap stands at 1 for as long as the dual value is far below 0.
        travelling = errors.absolute if errors.plain > _FAR_OFF else math.inf
        for kind, error in enumerate((errors.plain, errors.worst, ray_error, travelling)):
            if error < _PROGRESS * self._marks[kind]:
                self._marks[kind], self._idle = error, 0
        patience = _PATIENCE_SOLVED if self.errors.worst <= SOLVED else _PATIENCE
        enough = max(self._tolerance, 0.0 if errors.worst < _BRISK * before else _NEARLY)
        return self.errors.worst <= enough or ray_error <= _RAY or self._idle >= patience

    @property
    def is_near_the_end(self) -> bool:
        errors = self.errors
        return errors.worst < _ENDGAME or errors.absolute < _ENDGAME_FACTOR * self._accuracy

    def verdict(self) -> tuple[Claim, Point]:
        if self._ray[0] <= _STALLED_RAY and self.errors.worst > SOLVED:
            return self._ray[1:]
        return "optimum", self.best

    def _measure(self, point: Point, residuals: Residuals) -> tuple[Errors, float, float]:
        """The errors as in `certificate.error_of`, and two ends of a range for the optimum.

        The floor is the least optimum that these errors would allow. The ceiling is the cost, with
        the price of the primal residual added.
        """
        embedding, tau = self._embedding, point.tau
        primal, dual = (
            float(embedding.cost @ point.y) / tau,
            -float(embedding.constants @ point.z) / tau,
        )
        size = max(min(1.0, 1 / embedding.cost_scale), abs(dual + embedding.offset))
        worth = residuals.dual * point.y / (tau * tau * size)
        plain = (
            abs(primal - dual) / size,
            np.abs(residuals.dual).max() / tau,
            np.abs(residuals.primal).max() / max(tau, np.abs(point.y).max()),
        )
        weighted = max(abs(worth.sum()), math.sqrt(worth @ worth))
        price = abs(float(residuals.primal @ point.z)) / (tau * tau)
        absolute = max(abs(primal - dual), weighted * size, price) * embedding.cost_scale
        errors = Errors(float(np.max(plain)), weighted, absolute)
        return errors, dual - 2 * max(SOLVED, errors.worst) * size, primal + 10 * price

    def _ray_error(self, point: Point, residuals: Residuals) -> tuple[float, Claim]:
        """How far the point is from proving the SDP infeasible or unbounded, and which."""
        embedding, tau = self._embedding, point.tau
        if point.kappa <= tau:
            return math.inf, "optimum"
        gain, descent = -(embedding.constants @ point.z), -(embedding.cost @ point.y)
        dual = np.abs(residuals.dual + tau * embedding.cost).max()
        primal = np.abs(residuals.primal - tau * embedding.constants).max()
        infeasible = dual / gain if gain > 0 else math.inf
        unbounded = primal / descent if descent > 0 else math.inf
        return (infeasible, "infeasible") if infeasible <= unbounded else (unbounded, "unbounded")
