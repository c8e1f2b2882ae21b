"""From a nearly feasible point in floats to an exact one, and a witness that it is feasible.

Coordinates that lie near a bound or a simple fraction are moved onto it, which lands on many
degenerate points exactly. Newton's method does the rest.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact, power_of_two
from pycslme.core.polynomial import Polynomial, as_float, rational
from pycslme.proof.points import FIRST_UNKNOWN
from pycslme.runtime.deadline import CLOCK, check_deadline
from pycslme.solver.heuristics.algebraic import algebraic_witness
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import (
    MARGIN,
    NewtonPoint,
    floats,
    is_near_a_root,
    regular_root,
    singular_root,
)
from pycslme.solver.heuristics.witness import Witness, is_accepted, with_root
from pycslme.solver.scale import has_dear_witnesses

# A coordinate is moved by up to the first number, beside its size, to a fraction whose denominator
# is at most the second. The coarse ones are for cusps, where a descent stops far from the point.
_FINE, _COARSE = (1e-9, 1000), ((1e-6, 100), (1e-3, 30), (5e-2, 10))
# The same for a root of Newton's method, whose digits show longer fractions.
_EXACT = (1e-34, 10**13)
# Past this many sizes from 0 a point is of no use: only a curve can follow a descent that runs off.
# Past the second, the least violation has such leverage that only a proved point counts.
_FARTHEST, _FARTHEST_UNPROVED = 1e18, 1e6
# At such a point a denominator must be this share of the size that its terms could have.
_CLEAR = fmpq(1, 10**8)
# An inequality below this share of its coefficients is 0 at the root, and was not left by a margin.
_VANISHING = fmpq(1, 10**30)


@dataclass(frozen=True, eq=False)
class Incumbent:
    """`point` is feasible, or is the centre of `witness`. Without one, that is not proved."""

    value: float
    x: Vector
    point: Sequence[fmpq]
    witness: Witness | None


def feasible_near(program: FloatProgram, x: Vector, enough: float) -> Incumbent | None:
    """The first proved point with a value of at most `enough`, or else the best that is found."""
    found: list[Incumbent] = []
    distance = np.abs(x / program.natural_sizes).max()
    for point, witness in _attempts(program, x) if distance < _FARTHEST else ():
        if witness is None and not (
            distance < _FARTHEST_UNPROVED
            and _is_in_domain(program, point)
            and is_near_a_root(program, point)
        ):
            continue
        value = as_float(program.exact.objective.at(point))
        if math.isfinite(value):
            found.append(Incumbent(value, floats(point), point, witness))
            if witness is not None and (value <= enough or has_dear_witnesses(program)):
                return found[-1]
    return min(found, key=lambda p: (p.witness is None, p.value), default=None)


def _is_in_domain(program: FloatProgram, point: Sequence[fmpq]) -> bool:
    """The root beside a point that is not proved must not be one with 0/0."""
    if any(point[variable].q != 1 for variable in program.exact.integers):
        return False
    if not program.exact.nonzero:
        return True
    reach = list(map(exact, np.maximum(np.abs(floats(point)), program.sizes).tolist()))
    return all(abs(q.at(point)) > _CLEAR * q.size_at(reach) for q in program.exact.nonzero)


def _attempts(program: FloatProgram, x: Vector) -> Iterator[tuple[Sequence[fmpq], Witness | None]]:
    real = np.ones(len(x), bool)
    real[list(program.exact.integral)] = False
    given = list(map(exact, np.where(real, x, np.round(x)).tolist()))
    for variable, (low, high) in program.exact.enclosed:
        real[variable], given[variable] = False, (low + high) / 2
    point, _ = snapped(program, given, *_FINE)
    ends = program.stated_ends
    inside = np.array([bool(at) and at not in own for at, own in zip(point, ends, strict=True)])
    inside &= real & ~program.is_hub
    for free, margin in ((inside, MARGIN), (inside, 0.0), (real, MARGIN)):
        if root := regular_root(program, point if free is inside else given, free, margin):
            yield from _proved(program, root, free)
    if has_dear_witnesses(program):
        return
    if root := regular_root(program, given, real, 0.0):  # an equation may forbid the margin
        yield from _proved(program, root, real)
    for coarse in _COARSE:
        point, moved = snapped(program, given, *coarse)
        if root := regular_root(program, point, ~moved, MARGIN):
            yield from _proved(program, root, ~moved)
    if root := singular_root(program, given):
        witness = algebraic_witness(root.point)
        if witness and is_accepted(program.exact, witness):
            yield witness.at_centre(fmpq(1)), witness
        yield root.point, None


def _proved(
    program: FloatProgram, root: NewtonPoint, free: np.ndarray
) -> Iterator[tuple[Sequence[fmpq], Witness | None]]:
    """The root with a witness: as a rational point if it is one, and else in a box."""
    if not root.vanishing:
        yield root.point, _accepted(program, _rational(program, root.point))
        return
    point, moved = snapped(program, root.point, *_EXACT)
    if moved[free].all() and (witness := _accepted(program, _rational(program, point))):
        yield point, witness
        return
    for centre, unknown in [(point, free & ~moved), (root.point, free)][: 1 + moved[free].any()]:
        if witness := _accepted(
            program, _boxed(program, NewtonPoint(centre, root.vanishing), unknown)
        ):
            yield centre, witness
            return
    yield root.point, None


def _accepted(program: FloatProgram, witness: Witness | None) -> Witness | None:
    started = CLOCK.now()
    if witness is None or not is_accepted(program.exact, witness):
        return None
    return replace(witness, seconds=CLOCK.now() - started)


def _rational(program: FloatProgram, point: Sequence[fmpq]) -> Witness:
    """But for the enclosed constants, which are unknowns."""
    coordinates, centre = [Polynomial.constant(at) for at in point], list[fmpq]()
    for variable, _ in program.exact.enclosed:
        coordinates[variable] = Polynomial.variable(FIRST_UNKNOWN + len(centre))
        centre.append(point[variable])
    held = frozenset(range(FIRST_UNKNOWN, FIRST_UNKNOWN + len(centre)))
    return Witness(coordinates, centre, held=held)


def _boxed(program: FloatProgram, root: NewtonPoint, free: np.ndarray) -> Witness | None:
    rows = _factors(program, root)
    fixed = _rational(program, root.point)
    coordinates, centre = list(fixed.coordinates), list(fixed.centre)
    for variable in sorted({v for row in rows for v in row.variables if free[v]}):
        size = max(abs(as_float(root.point[variable])), float(program.sizes[variable]))
        coordinates[variable] = Polynomial.variable(FIRST_UNKNOWN + len(centre))
        coordinates[variable] *= exact(power_of_two(size))
        centre.append(root.point[variable] / exact(power_of_two(size)))
    images = dict(enumerate(coordinates))
    return with_root(coordinates, centre, [row.substituted(images) for row in rows], fixed.held)


def _factors(program: FloatProgram, root: NewtonPoint) -> list[Polynomial]:
    """The vanishing rows, but for a product a·b = 0 with a ≥ 0: there a factor that vanishes.

    The product is a multiple of its factor, and from the product no test gives the factor's sign.
    """
    rows = [program.rows[k].polynomial for k in root.vanishing]
    if not any(row.degree > 1 for row in rows):
        return rows
    holders = defaultdict(list)
    for g in program.exact.inequalities:
        size = max(map(abs, g.terms.values()), default=fmpq(0))
        if len(g.variables) > 0 and abs(g.at(root.point)) <= _VANISHING * size:
            holders[g.variables[-1]].append(g)
    found = []
    for row in rows:
        own = set(row.variables)
        near = (g for v in row.variables for g in holders[v] if own.issuperset(g.variables))
        found += [g for g in near if g.degree < row.degree and row.divided_by(g)] or [row]
    return found


def snapped(
    program: FloatProgram, point: Sequence[fmpq], within: float, denominator: int
) -> tuple[list[fmpq], np.ndarray]:
    """The point on bounds and simple fractions, and which coordinates came to lie on one."""
    moved, flags, held = [], [], dict(program.exact.enclosed)
    rows = zip(point, program.stated_ends, program.sizes.tolist(), strict=True)
    for variable, (at, ends, size) in enumerate(rows):
        check_deadline()
        if variable in program.exact.integral or variable in held:
            moved.append(at if variable in held else fmpq((at + fmpq(1, 2)).floor()))
            flags.append(True)
            continue
        reach = exact(within * max(size, abs(as_float(at))))
        near = [end for end in ends if abs(end - at) <= reach]
        near = near or [simple_near(at, size, denominator)]
        simple = min(near, key=lambda end: abs(end - at))
        flags.append(abs(simple - at) <= reach)
        moved.append(simple if flags[-1] else at)
    return moved, np.array(flags, bool)


def simple_near(number: fmpq, size: float, denominator: int) -> fmpq:
    """The nearest fraction whose denominator, in units of the size's decade, is this small."""
    decade = 10 ** -min(math.floor(math.log10(size)), 0)
    fraction = Fraction(int(number.p) * decade, int(number.q)).limit_denominator(denominator)
    return rational(fraction) / decade
