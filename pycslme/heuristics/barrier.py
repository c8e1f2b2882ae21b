"""A primal-dual barrier method on sparse derivatives, for problems too large for dense ones.

Inequalities get slacks s > 0, with c(u) = s and λ·s = μ. Equalities are held by a proximal term,
which lets them be dependent. Each step then solves one positive definite system
(H + JᵀWJ + δ·I)·du = −∇f + Jᵀ(…), with δ raised until it is definite.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pycslme.algebra.definite import definite_factor
from pycslme.heuristics.float_program import Vector
from pycslme.heuristics.scaling import ScaledProgram
from pycslme.runtime.deadline import heed

_ITERATIONS = 150
_FIRST_BARRIER, _LAST_BARRIER = 1e-3, 1e-13
_EQUALITY_WEIGHT = 1e8
_TO_BOUNDARY = 0.995
# No scaled variable moves further than the first in one step; below the second, it is rounding.
_LONGEST_STEP, _SHORTEST_STEP = 2.0, 1e-10


def barrier_descent(scaled: ScaledProgram) -> tuple[Vector, int]:
    """The step, and the iterations that it took."""
    program, scaling = scaled.program, sparse.diags_array(scaled.sizes)
    equal, u = program.is_equality, np.zeros_like(scaled.origin)
    barrier, damping, penalty = _FIRST_BARRIER, 0.0, 1.0
    values = scaled.constraints(u)
    slacks = np.where(equal, 1.0, np.maximum(np.abs(values), barrier))
    forces = np.where(equal, 0.0, barrier / slacks)

    def merit(at: Vector, room: Vector) -> tuple[float, Vector]:
        """A slack grows to its constraint's value for free, and shrinks to it while it can."""
        reached = scaled.constraints(at)
        room = np.where(equal, 1.0, np.where(reached > 0.1 * room, reached, room))
        miss = np.abs(reached - room * ~equal).sum()
        return scaled.value(at) - barrier * np.log(room).sum() + penalty * miss, room

    for iteration in range(1, _ITERATIONS + 1):
        heed()
        x, gradient = scaled.x(u), scaled.gradient(u)
        slopes = sparse.diags_array(scaled.weights) @ program.constraints.jacobian(x) @ scaling
        misses = scaled.constraints(u) - slacks * ~equal
        errors = (gradient - slopes.T @ forces, misses, (forces * slacks)[~equal])
        error = max(np.abs(part).max(initial=0) for part in errors)
        if not error > 100 * _LAST_BARRIER:
            break
        while error < 30 * barrier and barrier > _LAST_BARRIER:
            barrier = max(_LAST_BARRIER, min(barrier / 5, barrier**1.4))
        weights = np.where(equal, _EQUALITY_WEIGHT, forces / slacks)
        pulls = np.where(equal, forces, barrier / slacks) - weights * misses
        curvature = program.objective.hessian(x, np.array([scaled.weight]))
        curvature -= program.constraints.hessian(x, forces * scaled.weights)
        matrix = scaling @ curvature @ scaling + slopes.T @ sparse.diags_array(weights) @ slopes
        damping /= 4
        while (factor := definite_factor(matrix, damping)) is None:
            damping = max(6 * damping, 1e-8)
            heed()
            if damping > 1e12:
                return u, iteration
        step = factor.solve(slopes.T @ pulls - gradient)
        if np.abs(step).max() < _SHORTEST_STEP and errors[2].max(initial=0) < _SHORTEST_STEP:
            break
        slack_step = (slopes @ step + misses) * ~equal
        aimed = pulls - weights * (slopes @ step)
        penalty = max(1.5 * np.abs(aimed).max(initial=0), penalty / 2)
        reach = _TO_BOUNDARY / max(_TO_BOUNDARY, (-slack_step / slacks).max(initial=0))
        length, current = min(reach, _LONGEST_STEP / np.abs(step).max()), merit(u, slacks)[0]
        while True:
            value, room = merit(u + length * step, slacks + length * slack_step)
            if value <= current + 1e-14 * (1 + abs(current)) + len(u) * error**2:
                break
            length /= 2
            if not length > 1e-10:
                return u, iteration
        u, slacks = u + length * step, room
        damping = damping if length > 0.1 * reach else max(16 * damping, 1e-6)
        # Each multiplier keeps its own distance from 0, so one does not hold back the others.
        forces = np.where(
            equal, forces + length * (aimed - forces), np.maximum(aimed, forces / 100)
        )
    return u, iteration
