"""The descent of a large problem: POUNCE, a port of Ipopt's filter interior-point method."""

from __future__ import annotations

import os
from functools import cache
from types import ModuleType

import numpy as np

from pycslme.core.evaluation import Places, Vector
from pycslme.runtime.watchdog import watched
from pycslme.sdp.linalg.threads import asked_threads
from pycslme.solver.heuristics.scaling import ScaledProgram
from pycslme.solver.heuristics.unfinished import keeping

# Bounds are not relaxed, since a point must be made exactly feasible afterwards. A failed descent
# is not tried again with other settings: another start is worth more. With the last option's
# default, version 0.13 can go on regularising one singular matrix for ever.
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "bound_relax_factor": 0.0,
    "mu_strategy_fallback": "no",
    "perturb_delta_c_max_rungs": 0,
}
_COLD = {"mu_strategy": "adaptive"}
# A small first barrier keeps a descent in the basin that it starts in.
_WARM = {"mu_init": 1e-4, "bound_push": 1e-4, "bound_frac": 1e-4}

# A convex quadratic program is proved by its multipliers alone, whose error costs its square over
# the least curvature.
_QUADRATIC = {"tol": 1e-13, "acceptable_tol": 1e-9, "acceptable_iter": 5, "mu_min": 1e-15}
_COLD_ITERATIONS, _WARM_ITERATIONS = 400, 150
_CONVERGED = (0, 1)  # to the tolerance, or to the acceptable one
_HOPELESS_REGULARISATION = 1e14
EVALUATIONS = 3  # in a line search, that cost as much as an iteration


@cache
def _pounce() -> ModuleType:
    """It logs to the standard error, at the level that RUST_LOG has when it is imported.

    Its linear solver FERAL does not read OMP_NUM_THREADS, but two variables of its own at each
    solve, so those stay set.
    """
    if threads := asked_threads():
        name, value = ("FERAL_PARALLEL", 0) if threads == 1 else ("RAYON_NUM_THREADS", threads)
        os.environ.setdefault(name, str(value))
    is_set = "RUST_LOG" in os.environ
    os.environ.setdefault("RUST_LOG", "off")
    try:
        import pounce
    finally:
        if not is_set:
            os.environ.pop("RUST_LOG", None)
    return pounce


class _Callbacks:
    """The scaled problem without its simple bounds, under the names that POUNCE calls."""

    def __init__(self, scaled: ScaledProgram, rows: Places, most_iterations: int) -> None:
        self.scaled, self.rows, self.most_iterations = scaled, rows, most_iterations
        self.steps = self.evaluations = 0
        program, size = scaled.program, len(scaled.sizes)
        numbers = np.full(len(program.rows), -1)
        numbers[rows] = np.arange(len(rows))
        row, column = program.constraints.slopes.places
        self.slopes = _Pattern(numbers[row], column, size, numbers[row] >= 0)
        self.slope_units = scaled.weights[row] * scaled.sizes[column]
        _, i, j = np.hstack(
            [program.objective.curvatures.places, program.constraints.curvatures.places]
        )
        self.curvatures = _Pattern(i, j, size, i >= j)
        self.curvature_units = scaled.sizes[i] * scaled.sizes[j]
        self.objective, self.iterate = scaled.value, scaled.origin

    def gradient(self, u: Vector) -> Vector:
        """POUNCE asks for it at each iterate, and not at the trials of a line search."""
        self.iterate = self.scaled.x(u)
        return self.scaled.gradient(u)

    def constraints(self, u: Vector) -> Vector:
        self.evaluations += 1
        return self.scaled.constraints(u)[self.rows]

    def jacobianstructure(self) -> tuple[Places, Places]:
        return self.slopes.places

    def jacobian(self, u: Vector) -> Vector:
        slopes = self.scaled.program.constraints.slopes.at(self.scaled.x(u))
        return self.slopes.summed(slopes * self.slope_units)

    def hessianstructure(self) -> tuple[Places, Places]:
        return self.curvatures.places

    def hessian(self, u: Vector, multipliers: Vector, weight: float) -> Vector:
        scaled, x = self.scaled, self.scaled.x(u)
        weights, theirs = np.zeros(len(scaled.weights)), scaled.program.constraints.curvatures
        weights[self.rows] = multipliers * scaled.weights[self.rows]
        own = weight * scaled.weight * scaled.program.objective.curvatures.at(x)
        terms = np.append(own, weights[theirs.places[0]] * theirs.at(x))
        return self.curvatures.summed(terms * self.curvature_units)

    def intermediate(self, **report: float) -> bool:
        self.steps += 1
        is_lost = report["regularization_size"] > _HOPELESS_REGULARISATION
        return self.iterations < self.most_iterations and not is_lost

    def stop(self) -> None:
        self.most_iterations = 0

    @property
    def iterations(self) -> int:
        return max(self.steps, self.evaluations // EVALUATIONS)


class _Pattern:
    """The distinct places among those of the terms that are `kept`."""

    def __init__(self, rows: Places, columns: Places, size: int, kept: np.ndarray) -> None:
        self.kept = kept
        distinct, self.inverse = np.unique((rows * size + columns)[kept], return_inverse=True)
        self.places = (distinct // size, distinct % size)

    def summed(self, terms: Vector) -> Vector:
        return np.bincount(self.inverse, terms[self.kept], len(self.places[0])).astype(float)


def interior_step(scaled: ScaledProgram, box: Vector, *, warm: bool) -> tuple[Vector, int, bool]:
    """The step, the iterations that it took, and whether it converged."""
    program = scaled.program
    rows = np.flatnonzero(~(program.is_bound | program.is_redundant))
    callbacks = _Callbacks(scaled, rows, _WARM_ITERATIONS if warm else _COLD_ITERATIONS)
    low, high = (program.around(box).T - scaled.origin) / scaled.sizes
    tops = np.where(program.is_equality[rows], 0.0, np.inf)
    pounce, options = _pounce(), _OPTIONS | (_WARM if warm else _COLD)
    if program.exact.degree == 2 and all(program.rows[k].polynomial.degree == 1 for k in rows):
        options |= _QUADRATIC

    def solved() -> tuple[Vector, dict]:
        solver = pounce.Problem(
            len(low), len(rows), callbacks, low, high, np.zeros(len(rows)), tops
        )
        for name, value in options.items():
            solver.add_option(name, value)
        return solver.solve(np.zeros(len(low)))

    with keeping(lambda: callbacks.iterate):
        step, report = watched(solved, callbacks.stop)
    return step, callbacks.iterations, report["status"] in _CONVERGED
