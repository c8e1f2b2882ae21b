"""A model as it is written, at a point in floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from pycslme.core.intervals import exact
from pycslme.core.lifting import supports
from pycslme.core.polynomial import as_float
from pycslme.core.program import Program

# Values are cut to this many bits, or nested operations would make them ever longer.
_BITS = 200
# A point is moved into the operations' domain by steps of this share of its coordinates, which
# double up to this many times.
_FIRST_MOVE, _MOVES = 2.0**-52, 24
# Floating point may find a root's argument negative unless it is this share of its terms.
_CLEARANCE = fmpq(1, 2**50)


def with_values(program: Program, x: Sequence[float]) -> list[fmpq]:
    """x and the operations' values, to many digits. One that is not defined counts as 0."""
    point = list(map(exact, x))
    for operation in program.operations:
        p, q = operation.left.at(point), operation.right.at(point)
        if operation.kind == "root":
            point.append(_root(max(p, fmpq(0)), operation.degree))
        elif operation.kind == "constant":
            point.append((p + q) / 2)
        else:
            point.append(max(p, q) if operation.kind == "max" else q and _short(p / q))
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
    point, faults = with_values(program, x), []
    for variable, operation in program.numbered_operations:
        if operation.kind == "quotient" and not operation.right.at(point):
            faults.append(variable)
        elif operation.kind == "root":
            terms = operation.left.terms.items()
            size = sum((abs(c * math.prod(point[v] for v in m)) for m, c in terms), fmpq(0))
            margin = clearance * size if operation.left.degree > 1 or len(terms) > 2 else 0
            faults += [variable] * (operation.left.at(point) < margin)
    return faults


def _best_move(
    program: Program, x: list[float], fault: int, variable: int, step: float
) -> list[float]:
    operation = program.operations[fault - len(x)]

    def room(candidate: list[float]) -> fmpq:
        point = with_values(program, candidate)
        is_root = operation.kind == "root"
        return operation.left.at(point) if is_root else abs(operation.right.at(point))

    moves = ([*x[:variable], x[variable] + s, *x[variable + 1 :]] for s in (0, step, -step))
    return max(moves, key=room)


def _root(number: fmpq, degree: int) -> fmpq:
    unit = fmpq(2) ** ((number.p.bit_length() - number.q.bit_length()) // degree - _BITS)
    return (number / unit**degree).floor().root(degree) * unit


def _short(number: fmpq) -> fmpq:
    return number if number.height_bits() <= _BITS else _root(abs(number), 1) * (-1) ** (number < 0)
