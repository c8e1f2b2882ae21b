"""The order of a search: the cheapest relaxation first, then whatever promises most for its work.

Work is counted by formula, never by the clock, so a search that ends before its limit always takes
the same steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.errors import InputError, TooLarge
from pycslme.runtime.progress import report
from pycslme.solver.accounts import Account, accounts_for
from pycslme.solver.bounders.cutoff import interval_claims
from pycslme.solver.bounders.hierarchy import Hierarchy, plain
from pycslme.solver.bounders.sonc import Sonc
from pycslme.solver.heuristics.asymptotes import falling_branch
from pycslme.solver.heuristics.multistart import (
    challenges,
    first_starts,
    patched_starts,
    random_starts,
)
from pycslme.solver.heuristics.rays import falling_ray
from pycslme.solver.search import Search

# Random starts: first, with no box and with one; after each later step; and against an assumption.
_FIRST_STARTS, _BOXED_STARTS, _MORE_STARTS, _CHALLENGE_STARTS = 12, 2, 4, 40
# Each batch of starts may take this much work, or this share of all so far, whichever is more.
_START_WORK, _START_SHARE = 0.6, 0.05
# No step counts as dearer than this, when points are sought before it.
_MOST_UPCOMING = 200.0
# In a box the first relaxation gives the better starts, if it takes at most this many times the
# work so far.
_SOON = 3.0
# The first plain relaxation is priced at once, unless that alone takes more than about this.
_FIRST_PRICING_WORK = 1.0
# With the gap closed under assumptions, seeking a proof may take this much work, or as much again.
_PROOF_WORK = 5.0
# With the gap closed, this much work, these many orders and these many starts list the minimisers.
_LISTING_WORK, _LISTING_ORDERS, _LISTING_STARTS = 1.0, 4, 24


class Schedule:
    """No step is begun whose work is above `horizon`."""

    def __init__(self, search: Search, horizon: float, start: Vector | None) -> None:
        self.search, self.horizon, self.start = search, horizon, start
        self.random, self.circuits = np.random.default_rng(0), Sonc()
        self.plain = Hierarchy(plain, search.state.subproblem.plain, _FIRST_PRICING_WORK)

    def steps(self) -> Iterator[None]:
        """Yields after each step, and ends when it has nothing left to try."""
        search = self.search
        search.admit(interval_claims(search.state))
        yield
        report("looking for points")
        is_large = search.state.pool.program.is_large
        starts = first_starts(search.state.pool, self.start)
        search.descend(starts, _START_WORK if is_large else math.inf)
        # In a box a relaxation gives good starts, and on a large problem random ones are poor.
        count = _BOXED_STARTS if search.state.domain.is_bounded else _FIRST_STARTS
        self._explore(0 if is_large else count, curves=True)
        yield
        if self.circuits.cost(search.state) < math.inf:
            search.take(self.circuits.step(search.state))
            yield
        search.take(pricing := self.plain.step(search.state))
        accounts = accounts_for(search.state, self.plain, self.circuits, pricing.work)
        proof_ends = math.inf
        while True:
            if search.conditional is None:
                search.is_challenged, proof_ends = False, math.inf
            elif not search.is_challenged:
                self._challenge()
                search.is_challenged = search.conditional is not None
                proof_ends = search.work + max(_PROOF_WORK * search.pace, search.work)
                yield
                continue
            state, room = search.state, min(self.horizon, proof_ends - search.work)
            usable = [
                account
                for account in accounts
                if account.bounder.cost(state) < room
                and account.weight < math.inf
                and not (search.is_challenged and account.assumes(state))
            ]
            if not usable:
                self._improve(self.horizon)
                if not search.is_challenged:
                    self._challenge()
                return
            account = min(usable, key=lambda account: account.rank(state))
            work = account.bounder.cost(state)
            if self.plain.last or not state.domain.is_bounded or work > _SOON * search.work:
                self._improve(work)
            if not search.is_closed:
                self._step(account)
            yield

    def _step(self, account: Account) -> None:
        search, gap = self.search, self._gap()
        try:
            findings = account.bounder.step(search.state)
        except (InputError, TooLarge):  # too long to expand, beyond floats, or beyond memory
            account.weight = math.inf
            return
        search.take(findings)
        account.spent += findings.work
        if findings.claims is None:  # it was not a step that could narrow the gap
            return
        helped = account.reweigh(findings, gap, self._gap(), search.state)
        # Among integers the dives of branching find better points than random starts do.
        dives = search.state.domain.integral and search.state.domain.is_bounded
        if not (search.is_closed or search.is_stale() or (dives and search.state.pool.points)):
            is_large = search.state.pool.program.is_large
            self._explore(0 if is_large and helped else _MORE_STARTS, findings.work / 4)

    def _improve(self, upcoming: float) -> None:
        """The dearer the next step of a large problem is, the more a better point is sought."""
        search = self.search
        pool, upcoming = search.state.pool, min(upcoming, _MOST_UPCOMING)
        if pool.program.is_large and pool.points and not pool.program.levels:
            starts = patched_starts(lambda: search.state.pool, self.random)
            search.descend(takewhile(lambda _: not search.is_stale(upcoming), starts))

    def _gap(self) -> float:
        gap = self.search.state.pool.value - self.search.state.bound
        return math.inf if math.isnan(gap) else gap

    def _explore(self, count: int, work: float = _START_WORK, *, curves: bool = False) -> None:
        search = self.search
        before = search.state.pool
        starts = random_starts(before, search.state.domain.box, count, self.random)
        search.descend(starts, max(work * search.pace, _START_SHARE * search.work))
        if curves or search.state.pool.value < before.value - before.slack:
            self._look_for_a_curve()

    def _look_for_a_curve(self) -> None:
        search = self.search
        for finder in (falling_ray, falling_branch):
            if not (
                search.state.domain.is_bounded or search.curve or search.state.bound > -math.inf
            ):
                search.curve, work = finder(search.state.pool)
                search.work += work

    def _challenge(self) -> None:
        """Look for a better point: beside the incumbent, all over the domain and far out."""
        report("looking for better points")
        search = self.search
        search.descend(
            challenges(search.state.pool, self.random), max(5 * _START_WORK, search.work)
        )
        self._explore(_CHALLENGE_STARTS, 5 * _START_WORK, curves=True)

    def list_minimisers(self) -> None:
        """A gap often closes before the moments are flat; higher orders show the other points."""
        search = self.search
        if search.state.pool.program.is_large or search.flat:
            return
        report("listing the minimisers")
        first = replace(search.state.subproblem.plain, order=self.plain.highest_order + 1)
        hierarchy, enough = (
            Hierarchy(plain, first, 0.0),
            search.work + _LISTING_WORK * search.pace**0.5,
        )
        for _ in range(2 * _LISTING_ORDERS):
            if search.flat or search.work + hierarchy.cost(search.state) >= enough:
                break
            search.take(replace(hierarchy.step(search.state), claims=None))
        if not search.flat:
            starts = random_starts(
                search.state.pool, search.state.domain.box, _LISTING_STARTS, self.random
            )
            search.descend(starts, max(0.0, enough - search.work))
