"""A problem rescaled around one point, for a local method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.solver.heuristics.float_program import FloatProgram

# A variable or a gradient below this is scaled up to it.
_TINY = 1e-3


@dataclass(frozen=True)
class ScaledProgram:
    """The problem in u = (x − origin) / sizes, with gradients of about 1 at the origin."""

    program: FloatProgram
    origin: Vector
    sizes: Vector
    weight: float
    weights: Vector

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.weights).all() and 0 < self.weight < np.inf)

    def x(self, u: Vector) -> Vector:
        return self.origin + self.sizes * u

    def value(self, u: Vector) -> float:
        return self.weight * self.program.value(self.x(u))

    def gradient(self, u: Vector) -> Vector:
        return self.weight * self.sizes * self.program.gradient(self.x(u))

    def constraints(self, u: Vector) -> Vector:
        return self.weights * self.program.constraints.values(self.x(u))


def scaled_at(program: FloatProgram, x: Vector, sizes: Vector) -> ScaledProgram:
    rise = _rises(program.objective, x, sizes, np.abs(program.gradient(x) * sizes).max())[0]
    slopes = abs(program.constraints.jacobian(x)) @ sizes
    rises = _rises(program.constraints, x, sizes, slopes)
    return ScaledProgram(program, x, sizes, 1 / rise if rise else 1.0, 1 / rises)


def as_stated(program: FloatProgram, x: Vector) -> ScaledProgram:
    """In the model's own units, but for what is tiny in them: Ipopt only ever scales down."""
    scaled = scaled_at(program, x, np.minimum(program.natural_sizes / _TINY, 1))
    weight, weights = max(1, _TINY * scaled.weight), np.maximum(1, _TINY * scaled.weights)
    return ScaledProgram(program, x, scaled.sizes, weight, weights)


def _rises(system: Evaluator, x: Vector, sizes: Vector, slopes: Vector | float) -> Vector:
    """A gradient may vanish at x, so the curvature and the terms' own sizes count a little."""
    bends = np.abs(system.values(x + sizes) + system.values(x - sizes) - 2 * system.values(x))
    floor = 1e-9 * system.magnitudes(np.abs(x) + sizes)
    return np.maximum(slopes, np.maximum(1e-3 * bends / max(1, len(x) / 10), floor))
