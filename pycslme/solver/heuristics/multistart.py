"""The heuristics that choose where local descents start. All their random numbers are seeded."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import count, takewhile

import numpy as np

from pycslme.propagation.domain import Box
from pycslme.solver.heuristics.polishing import Start
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.scale import has_dear_descents, has_distant_parts
from pycslme.solver.state import Findings
from pycslme.solver.technique import Call, Heuristic, Occasion

# One random start in four is far out, by up to this many decades, where a minimum may hide.
_FAR_DECADES = 6
# A challenge starts this near the incumbent, and then in boxes of up to this many decades.
_NEAR_DECADES, _CHALLENGE_DECADES = (-1, -1, -2, -2, -3, -4), 14
# Patches reach up to this many links from their centres, and move by these shares of their sizes.
_VARIABLES_PER_PATCH, _PATCH_RADIUS, _SHAKES = 100, 4, (0.3, 1.0, 2.0)


class Descent(Heuristic):
    """A heuristic that descends from the user's start, and from the centre of the box."""

    name, occasions = "descent", (Occasion.ROOT,)

    def cost(self, call: Call) -> float:
        is_done = has_dear_descents(call.state.pool.program) and call.search.is_closed
        return math.inf if is_done else PARAMETERS.start_work

    def step(self, call: Call) -> Findings:
        pool, given = call.state.pool, call.state.subproblem.start
        starts = [Start(x) for x in (given, np.clip(0, *pool.program.box.T)) if x is not None]
        allowance = self.cost(call) if has_dear_descents(pool.program) else math.inf
        return Findings(0.0, trials=starts, allowance=allowance)


class Multistart(Heuristic):
    """A heuristic that descends from random starts."""

    name = "multistart"
    occasions = (Occasion.ROOT, Occasion.AFTER_STEP, Occasion.CHALLENGE, Occasion.LISTING)

    def cost(self, call: Call) -> float:
        count, allowance = self._batch(call)
        return allowance if count else math.inf

    def step(self, call: Call) -> Findings:
        (count, allowance), state = self._batch(call), call.state
        starts = random_starts(state.pool, state.domain.box, count, call.random)
        return Findings(0.0, trials=starts, allowance=allowance)

    def _batch(self, call: Call) -> tuple[int, float]:
        """The number of starts, and the work that they may take."""
        search, pool, domain = call.search, call.state.pool, call.state.domain
        match call.occasion:
            case Occasion.ROOT:
                count = PARAMETERS.boxed_starts if domain.is_bounded else PARAMETERS.root_starts
                count, work = 0 if has_dear_descents(pool.program) else count, PARAMETERS.start_work
            case Occasion.AFTER_STEP:
                # Among integers the dives of branching find better points than random starts do.
                dives = domain.integral and domain.is_bounded and pool.points
                waits = (
                    dives or search.is_stale() or (has_dear_descents(pool.program) and call.helped)
                )
                count, work = (
                    0 if waits else PARAMETERS.step_starts,
                    PARAMETERS.step_share * call.work,
                )
            case Occasion.CHALLENGE:
                count, work = PARAMETERS.challenge_starts, PARAMETERS.challenge_work
            case _:
                count = (
                    0
                    if search.flat or has_dear_descents(pool.program)
                    else PARAMETERS.listing_starts
                )
                return count, max(0.0, call.work - search.work)
        return count, max(work * call.state.subproblem.share, PARAMETERS.start_share * search.work)


class BasinHopping(Heuristic):
    """A heuristic that shakes parts of the incumbent: the longer, the dearer the next step is."""

    name, occasions = "basin-hopping", (Occasion.BEFORE_STEP,)

    def cost(self, call: Call) -> float:
        pool, upcoming = call.state.pool, min(call.work, PARAMETERS.most_upcoming_work)
        usable = has_distant_parts(pool.program) and pool.points and not pool.program.levels
        if not usable or call.search.is_stale(upcoming):
            return math.inf
        return PARAMETERS.fruitless_share * (call.search.work + upcoming)

    def step(self, call: Call) -> Findings:
        starts = patched_starts(lambda: call.state.pool, call.random)
        return Findings(0.0, trials=takewhile(lambda _: self.cost(call) < math.inf, starts))


class Challenge(Heuristic):
    """A heuristic that tries to refute the incumbent, from starts beside it and far out."""

    name, occasions = "challenge", (Occasion.CHALLENGE,)

    def cost(self, call: Call) -> float:
        return max(PARAMETERS.challenge_work, call.search.work)

    def step(self, call: Call) -> Findings:
        starts = challenges(call.state.pool, call.random)
        return Findings(0.0, trials=starts, allowance=self.cost(call))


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
