"""Which fractional integer to branch on: that whose past splits raised both children's bounds."""

from __future__ import annotations

import math

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.solver.heuristics.rounding import WHOLE

# A variable with the highest branching score counts this many times more.
_BLAME_WEIGHT = 3.0


class Pseudocosts:
    """The mean rise of the bound for each unit that a variable was moved, down and up."""

    def __init__(self, size: int, integral: frozenset[int]) -> None:
        self.integral = np.array(sorted(integral), int)
        self._rises, self._counts = np.zeros((size, 2)), np.zeros((size, 2))

    def learn(self, variable: int, at: float, rises: list[float]) -> None:
        """`rises` are those of the two children of a node whose point had the variable `at`."""
        fraction = at - math.floor(at)
        for side, distance in enumerate((fraction, 1 - fraction)):
            if WHOLE < fraction < 1 - WHOLE and math.isfinite(rises[side]):
                self._rises[variable, side] += max(rises[side], 0) / max(distance, 0.05)
                self._counts[variable, side] += 1

    def fractional(self, point: Vector) -> np.ndarray:
        at = point[self.integral]
        return self.integral[np.abs(at - np.round(at)) > WHOLE]

    def best(self, candidates: np.ndarray, point: Vector, scores: Vector) -> int:
        usual = self._rises.sum() / max(self._counts.sum(), 1) or 1.0
        counts, fractions = self._counts[candidates], point[candidates] % 1
        costs = np.where(counts, self._rises[candidates] / np.maximum(counts, 1), usual)
        rises = np.maximum(costs, 1e-2 * usual) * np.array([fractions, 1 - fractions]).T
        shares = scores[candidates] / max(scores.max(), 1e-300)
        return int(
            candidates[(np.sqrt(rises.prod(axis=1)) * (1 + _BLAME_WEIGHT * shares)).argmax()]
        )
