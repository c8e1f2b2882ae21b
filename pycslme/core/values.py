"""A model as it is written, at a point in floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from pycslme.core.intervals import exact
from pycslme.core.lifting import supports
from pycslme.core.polynomial import as_float
from pycslme.core.program import Program

# A point is moved into the operations' domain by steps of this share of its coordinates, which
# double up to this many times.
_FIRST_MOVE, _MOVES = 2.0**-52, 24
# Floating point may find a root's argument negative unless it is this share of its terms.
_CLEARANCE = fmpq(1, 2**50)


def with_values(program: Program, x: Sequence[float]) -> list[fmpq]:
    """x and the operations' values, to many digits. One that is not defined counts as 0."""
    point = list(map(exact, x))
    for operation in program.operations:
        point.append(operation.value(point))
    return point


def violation(program: Program, x: Sequence[float]) -> float:
    """The most by which x misses a constraint."""
    if not all(map(math.isfinite, x)):
        return math.inf
    point = with_values(program, x)
    values = ((c.polynomial.at(point), c.equality) for c in program.constraints)
    return as_float(max([fmpq(0), *(abs(at) if equality else -at for at, equality in values)]))


def inside_domain(program: Program, x: list[float]) -> list[float] | None:
    """x, or a point some last places away, where every operation is defined; None if none is.

    A point on the boundary of a root's domain may have left it by being rounded to floats.
    """
    if not program.operations:
        return x
    if not all(map(math.isfinite, x)):
        return None
    inside, moved = supports(program), x
    for turn in range(_MOVES):
        if not (faults := _faults(program, moved, _CLEARANCE)):
            return moved
        for fault in faults:
            for variable in inside[fault] - program.integral:
                step = _FIRST_MOVE * 2**turn * abs(moved[variable])
                moved = _best_move(program, moved, fault, variable, step)
    return next((each for each in (x, moved) if not _faults(program, each, fmpq(0))), None)


def _faults(program: Program, x: Sequence[float], clearance: fmpq) -> list[int]:
    point = with_values(program, x)
    return [v for v, each in program.numbered_operations if not each.is_defined(point, clearance)]


def _best_move(
    program: Program, x: list[float], fault: int, variable: int, step: float
) -> list[float]:
    operation = program.operations[fault - len(x)]
    moves = ([*x[:variable], x[variable] + s, *x[variable + 1 :]] for s in (0, step, -step))
    return max(moves, key=lambda move: operation.room(with_values(program, move)))
