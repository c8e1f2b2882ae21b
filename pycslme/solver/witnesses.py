"""A run's best point or curve in the whole lifted problem, with its irrational constants exact."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import EVERYTHING
from pycslme.core.lifting import definition
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Program, distinct
from pycslme.core.values import with_values
from pycslme.proof.points import FIRST_UNKNOWN, S, T
from pycslme.solver.heuristics.algebraic import in_constants
from pycslme.solver.heuristics.feasibility import Incumbent, feasible_near
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.witness import Witness, joined
from pycslme.solver.presolve.maxima import with_convex_maxima
from pycslme.solver.run import Run

FAR_ALONG = fmpq(10) ** 60
# With more variables no curve is refitted, and no coordinate is recognised.
_MAX_REFITTED = 50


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
    """The curve that was found; that with the exact constants put in; and that refitted to them."""
    if found := run.curve or whole_witness(run, curves=True):
        yield found
    model, lifted = run.given.program, run.problem.program
    if not (found and model.constants):
        return
    rows = tuple(row for pair in model.constants.items() for row in definition(*pair))
    alone = Program(model.size, Polynomial(), rows, enclosed=lifted.enclosed)
    values = floats(with_values(model, [0.0] * len(run.given.variables)))
    fixed = _feasible_near(alone, values, math.inf)
    if fixed and (witness := fixed.witness) and not run.curve:
        own = replace(witness, coordinates=[witness.coordinates[v] for v in model.constants])
        yield from filter(None, [whole_witness(run, curves=True, constants=own)])
    if model.size <= _MAX_REFITTED:
        yield from filter(None, [_refitted(found, alone, lifted, values)])


def _refitted(curve: Witness, alone: Program, lifted: Program, values: Vector) -> Witness | None:
    """The curve's coefficients become unknowns, and each equation must vanish power by power.

    They are numbered after the variables of `alone`, which defines the constants, and t and s.
    """
    constants = {v for row in alone.constraints for v in row.polynomial.variables}
    t, start = alone.size, [*values.tolist(), 0.0, 0.0]
    at_centre = {FIRST_UNKNOWN + k: Polynomial.constant(u) for k, u in enumerate(curve.centre)}
    images = {}
    for variable in (v for v in range(alone.size) if v not in constants):
        terms = curve.coordinates[variable].substituted(at_centre).renamed([t, t + 1]).terms
        images[variable] = Polynomial(terms)
        if variable not in lifted.integers:
            fresh = enumerate(terms, len(start))
            images[variable] = Polynomial({(*monomial, k): fmpq(1) for k, monomial in fresh})
            start += map(as_float, terms.values())
    rows = list(alone.constraints)
    for equality in lifted.equalities:
        by_power = defaultdict(list)
        for m, c in equality.substituted(images).terms.items():
            by_power[m.count(t) - m.count(t + 1)].append(
                (tuple(v for v in m if v not in (t, t + 1)), c)
            )
        rows += [Constraint(Polynomial.collect(own), True) for own in by_power.values()]
    program = replace(alone, size=len(start), constraints=distinct(rows))
    fitted = _feasible_near(program, np.array(start), math.inf)
    if fitted is None or (witness := fitted.witness) is None:
        return None
    place = dict(enumerate(witness.coordinates))
    place |= {t: Polynomial.variable(T), t + 1: Polynomial.variable(S)}
    whole = [images[v].substituted(place) if v in images else place[v] for v in range(t)]
    return replace(witness, coordinates=whole)


def exact_incumbent(run: Run) -> Incumbent | None:
    """The search took the constants as rounded or as variables, so its point is moved a little."""
    assert run.prepared is not None and run.prepared.exact is not None
    exact = with_convex_maxima(run.prepared.exact, run.given.program)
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
    if moved.witness is None and program.size <= _MAX_REFITTED:
        moved = _recognised(program, moved, exact.constants) or moved
    point, witness = exact.completed(moved.point), moved.witness
    if witness is not None:
        place = [fmpq(0), fmpq(0), *witness.centre]
        witness = replace(witness, coordinates=exact.composed(witness.coordinates, place))
    value = as_float(run.problem.program.objective.at(point))
    return Incumbent(value, floats(point), point, witness)


def _recognised(program: Program, near: Incumbent, constants: frozenset[int]) -> Incumbent | None:
    """A singular point, such as that of (x − π)² ≤ 0, is proved once x is written as π."""
    images = in_constants(near.point, constants)
    rows = distinct(
        replace(c, polynomial=c.polynomial.substituted(images)) for c in program.constraints
    )
    nonzero = tuple(q.substituted(images) for q in program.nonzero)
    rest = _feasible_near(replace(program, constraints=rows, nonzero=nonzero), near.x, math.inf)
    if rest is None or rest.witness is None:
        return None
    own = dict(enumerate(rest.witness.coordinates))
    coordinates = [images[v].substituted(own) if v in images else own[v] for v in own]
    witness = replace(rest.witness, coordinates=coordinates)
    return replace(rest, point=witness.at_centre(fmpq(1)), witness=witness)


def _feasible_near(program: Program, x: Vector, enough: float) -> Incumbent | None:
    return feasible_near(FloatProgram(program, [EVERYTHING] * program.size), x, enough)
