"""A run's best point or curve in the whole lifted problem, with its irrational constants exact."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from pycslme.core.intervals import EVERYTHING
from pycslme.core.lifting import definition
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Program
from pycslme.core.values import with_values
from pycslme.solver.heuristics.feasibility import Incumbent, feasible_near
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.witness import Witness, joined
from pycslme.solver.run import Run

FAR_ALONG = fmpq(10) ** 60


def whole_witness(run: Run, *, curves: bool, constants: Witness | None = None) -> Witness | None:
    """That of the components together. `constants` has the coordinates of those, in their order."""
    assert run.prepared is not None
    witnesses, presolved = [], run.prepared.presolved
    for search in run.searches:
        if (own := (curves and search.curve) or search.state.pool.points[0].witness) is None:
            return None
        witnesses.append(own)
    components = [member.component for member in run.prepared.members]
    places = [(v, each.shifts.get(v, fmpq(0))) for each in components for v in each.variables]
    if constants is not None:
        witnesses.append(constants)
        places += [(v, fmpq(0)) for v in run.given.program.constants]
        others = tuple(each for each in presolved.definitions if each[0] not in presolved.constants)
        presolved = replace(presolved, definitions=others)
    whole, coordinates = joined(witnesses), [Polynomial()] * run.given.program.size
    for (variable, shift), coordinate in zip(places, whole.coordinates, strict=True):
        coordinates[variable] = coordinate + shift if shift else coordinate
    place = [FAR_ALONG, 1 / FAR_ALONG, *whole.centre]
    return replace(whole, coordinates=presolved.composed(coordinates, place))


def curves_of(run: Run) -> Iterator[Witness]:
    """The curve that was found, and then the same with the exact constants put in."""
    if found := whole_witness(run, curves=True):
        yield found
    model = run.given.program
    if not (found and model.constants):
        return
    rows = tuple(row for pair in model.constants.items() for row in definition(*pair))
    alone = Program(model.size, Polynomial(), rows, enclosed=run.problem.program.enclosed)
    values = floats(with_values(model, [0.0] * len(run.given.variables)))
    fixed = _feasible_near(alone, values, math.inf)
    if fixed and (witness := fixed.witness):
        own = replace(witness, coordinates=[witness.coordinates[v] for v in model.constants])
        yield from filter(None, [whole_witness(run, curves=True, constants=own)])


def exact_incumbent(run: Run) -> Incumbent | None:
    """The search took the constants as rounded or as variables, so its point is moved a little."""
    assert run.prepared is not None and run.prepared.exact is not None
    exact = run.prepared.exact
    found = run.whole_point([search.state.pool.points[0].point for search in run.searches])
    for variable, _ in exact.definitions:
        found[variable] = fmpq(0)
    program = replace(
        exact.program,
        integers=exact.integers,
        nonzero=tuple(map(exact.reduced, exact.nonzero)),
        enclosed=run.problem.program.enclosed,
    )
    enough = run.value + run.options.tolerance * max(1.0, abs(run.value)) / 1000
    if (moved := _feasible_near(program, floats(found), enough)) is None:
        return None
    point, witness = exact.completed(moved.point), moved.witness
    if witness is not None:
        place = [fmpq(0), fmpq(0), *witness.centre]
        witness = replace(witness, coordinates=exact.composed(witness.coordinates, place))
    return Incumbent(
        as_float(run.problem.program.objective.at(point)), floats(point), point, witness
    )


def _feasible_near(program: Program, x: np.ndarray, enough: float) -> Incumbent | None:
    return feasible_near(FloatProgram(program, [EVERYTHING] * program.size), x, enough)
