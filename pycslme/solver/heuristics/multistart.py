"""Descents from many starts: those that relaxations suggest, and seeded random ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.propagation.domain import Box
from pycslme.runtime.deadline import current_deadline, enforced, until_deadline
from pycslme.solver.heuristics.crossover import crossed
from pycslme.solver.heuristics.descent import NEARLY_FEASIBLE
from pycslme.solver.heuristics.discrete import every_point
from pycslme.solver.heuristics.elimination import discrete_minimiser
from pycslme.solver.heuristics.feasibility import feasible_near, snapped
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.pool import MAX_POINTS, TIE, Pool
from pycslme.solver.heuristics.rounding import rounded_descent
from pycslme.solver.heuristics.unfinished import keeping

# One random start in four is far out, by up to this many decades, where a minimum may hide.
_FAR_DECADES = 6
# A challenge starts this near the incumbent, and then in boxes of up to this many decades.
_NEAR_DECADES, _CHALLENGE_DECADES = (-1, -1, -2, -2, -3, -4), 14
# Patches reach up to this many links from their centres, and move by these shares of their sizes.
_VARIABLES_PER_PATCH, _PATCH_RADIUS, _SHAKES = 100, 4, (0.3, 1.0, 2.0)
_ROUGHLY_FEASIBLE, _FEASIBLE_TO_ROUNDING = 1e-3, 1e-11
# Making a point exact may cost this share of the slack before other ways are tried.
_EXACTNESS_COST = 0.1
# The rounding of the objective matters where it is worth this share of the slack.
_DOUBT = 0.05
# Work, in nominal seconds, of making a point exact; and of that for each term.
_EXACT_WORK, _EXACT_TERM_WORK = 1e-3, 4e-5


@dataclass(frozen=True, eq=False)
class Start:
    """With a `box`, the descent stays near it, and cannot run off beyond what floats can hold.

    One that is `warm` is believed to lie beside a good minimum.
    """

    x: Vector
    box: Vector | None = None
    warm: bool = False


def polished(pool: Pool, start: Start) -> tuple[Pool, float]:
    """The pool with what a descent finds, and the work."""
    program = pool.program
    if not np.isfinite(start.x).all():
        return pool, 0.0
    box = program.box if start.box is None else start.box
    # The first point of a large problem takes long to make exact, so its descent stops in time.
    reserve = _exact_work(program) if program.is_large and not pool.points else 0.0
    with enforced(current_deadline().later(-reserve)):
        end, work = rounded_descent(program, start.x, box, warm=start.warm)
    with keeping(lambda: end):
        return _with_end(pool, start, end, work)


def with_unfinished(pool: Pool, x: Vector) -> Pool:
    """The pool with a feasible point near x, where a descent was cut short, if that is better."""
    if not -math.inf < pool.program.least_value(x) < pool.value or _gains_by_rounding(pool, x):
        return pool
    return _made_exact(pool, x, pool.program.infeasibility(x))


def _with_end(pool: Pool, start: Start, end: Vector, work: float) -> tuple[Pool, float]:
    program, candidates = pool.program, [(end, NEARLY_FEASIBLE)]
    if program.is_large and pool.points and program.infeasibility(end) <= NEARLY_FEASIBLE:
        if (child := crossed(program, pool.centre, end)) is not None:
            better, more = rounded_descent(program, child, program.box, warm=True)
            candidates, work = [(better, NEARLY_FEASIBLE), *candidates], work + more
    elif not program.is_large and np.isfinite(end).all():
        # At a cusp, a descent stops short of the minimiser, or leaves it.
        begin = np.clip(start.x, *program.box.T)
        simple = (snapped(program, list(map(exact, x.tolist())), 1, 30)[0] for x in (begin, end))
        candidates += [(x, _ROUGHLY_FEASIBLE) for x in (begin, *map(floats, simple))]
    for x, within in candidates:
        value, violation = program.least_value(x), program.infeasibility(x)
        if not (math.isfinite(value) and violation <= within):
            continue
        if within == NEARLY_FEASIBLE and (pool.farthest is None or value < pool.farthest[0]):
            pool = replace(pool, farthest=(value, x))
        better_only = within == _ROUGHLY_FEASIBLE and value >= pool.value - TIE * pool.slack
        if not better_only and pool.wants(x, value) and not _gains_by_rounding(pool, x):
            pool = _made_exact(pool, x, violation)
            work += _exact_work(program)
    return pool, work


def _exact_work(program: FloatProgram) -> float:
    return _EXACT_WORK + _EXACT_TERM_WORK * program.terms


def _gains_by_rounding(pool: Pool, x: Vector) -> bool:
    """Whether the rounding of the objective's coefficients could explain all that x gains."""
    doubt = pool.program.uncertainty * float(pool.program.objective.magnitudes(x)[0])
    return doubt > _DOUBT * pool.slack and pool.program.value(x) + doubt > pool.value


def _made_exact(pool: Pool, x: Vector, violation: float) -> Pool:
    value = pool.program.value(x)
    slack = max(pool.slack, 1e-12 * abs(value))
    found = feasible_near(pool.program, x, value + _EXACTNESS_COST * slack)
    if found is not None:
        pool = pool.with_point(found)
    missed = found is None or found.witness is None or found.value > value + slack
    lowest = pool.doubtful is None or value < pool.doubtful[0]
    if missed and lowest and violation <= _FEASIBLE_TO_ROUNDING:
        return replace(pool, doubtful=(value, x))
    return pool


def first_starts(pool: Pool, given: Vector | None) -> list[Start]:
    """The best points of a discrete problem, where they can be found; the user's; the centre."""
    program = pool.program
    points = until_deadline(every_point(program.levels, len(program.sizes)))
    feasible = [x for x in points if program.infeasibility(x) <= _FEASIBLE_TO_ROUNDING]
    best = sorted(feasible, key=program.value)[:MAX_POINTS]
    solved = None if best else discrete_minimiser(program)
    return [Start(x) for x in (*best, solved, given, pool.centre) if x is not None]


def random_starts(pool: Pool, box: Box, count: int, random: np.random.Generator) -> Iterator[Start]:
    """In turn: all over `box`, near the centre, at corners of `box`, and far out."""
    low, high = np.array(box).T
    closed, centre = np.isfinite(high - low), pool.centre
    for turn in range(count):
        noise = random.standard_normal(len(low)) * np.maximum(pool.program.sizes, np.abs(centre))
        if turn % 4 == 3:
            noise *= 10 ** (random.uniform(0, _FAR_DECADES) * random.random(len(low)) ** 0.5)
        x = centre * random.integers(2) + noise
        x = np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))
        if turn % 2 == 0:
            share = random.random(len(low)) if turn % 4 == 0 else random.integers(2, size=len(x))
            x = np.where(closed, low + share * (high - low), x)
        yield Start(np.clip(x, low, high))


def patched_starts(pool_now: Callable[[], Pool], random: np.random.Generator) -> Iterator[Start]:
    """The incumbent, as it is by then, shaken on a few patches of neighbouring variables.

    A descent from there changes little else, so the crossover can keep each patch that gains.
    """
    links = pool_now().program.links
    for turn in count():
        pool = pool_now()
        (low, high), x = pool.program.box.T, pool.centre
        shaken = np.zeros(len(x), bool)
        shaken[random.integers(len(x), size=1 + len(x) // _VARIABLES_PER_PATCH)] = True
        for _ in range(1 + turn % _PATCH_RADIUS):
            shaken |= links.T @ (links @ shaken) > 0
        reach = np.minimum(np.maximum(pool.program.sizes, np.abs(x).mean()), high - low)
        noise = reach * random.standard_normal(len(x)) * random.choice(_SHAKES)
        yield Start(np.clip(x + shaken * noise, low, high), warm=True)


def challenges(pool: Pool, random: np.random.Generator) -> Iterator[Start]:
    """Starts that would refute the incumbent: beside it, if it is no local minimum; and far out.

    The far ones come in opposite pairs, so that every branch of the feasible set gets some.
    """
    centre, (low, high) = pool.centre, pool.program.box.T
    sizes = np.maximum(pool.program.sizes, np.abs(centre))
    for decade in (*_NEAR_DECADES, 0, 0, 1, *range(1, _CHALLENGE_DECADES + 1)):
        reach = sizes * 10.0 ** max(decade + 0.5, 1)
        box = np.array([np.maximum(centre - reach, low), np.minimum(centre + reach, high)]).T
        noise = random.standard_normal(len(centre)) * sizes * 10.0**decade
        for x in (centre + noise, centre - noise):
            yield Start(np.clip(x, *box.T), box)
