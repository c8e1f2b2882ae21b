"""The order of a search: the cheapest relaxation first, then whatever promises most for its work.

Bounders are ranked by the work that they have had and that their next step needs, weighted by
whether their last steps narrowed the gap. Work is counted by formula, never by the clock, so a
search that ends before its limit always takes the same steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from pycslme.bounding.branching import Branching, by_sdp
from pycslme.bounding.circuits import Circuits
from pycslme.bounding.contract import Bounder, State
from pycslme.bounding.cs_lme import CsLme
from pycslme.bounding.cutoff import interval_claims
from pycslme.bounding.hierarchy import Hierarchy, narrow, plain
from pycslme.bounding.infeasibility import Infeasibility
from pycslme.bounding.mccormick import McCormick
from pycslme.bounding.refinement import Refinement
from pycslme.bounding.tightening import Tightening
from pycslme.errors import InputError, TooLarge
from pycslme.heuristics.asymptotes import falling_branch
from pycslme.heuristics.float_program import Vector
from pycslme.heuristics.multistart import challenges, first_starts, patched_starts, random_starts
from pycslme.heuristics.rays import falling_ray
from pycslme.runtime.progress import report
from pycslme.search.search import Search

# Random starts: first, with no box and with one; after each later step; and against an assumption.
_FIRST_STARTS, _BOXED_STARTS, _MORE_STARTS, _CHALLENGE_STARTS = 12, 2, 4, 40
# Each batch of starts may take this much work, or this share of all so far, whichever is more.
_START_WORK, _START_SHARE = 0.6, 0.05
# No step counts as dearer than this, when points are sought before it.
_MOST_UPCOMING = 200.0
# A step helped if it left at most this share of the gap.
_HELPED = 0.8
_MAX_WEIGHT = 16.0
# The next plain order closes a gap more often than any other step, and assumes least.
_PLAIN_PREFERENCE = 3.0
# Among many variables a gap has many causes, and splitting one box removes only one.
_LARGE_BRANCHING_PREFERENCE = 0.2
# The work of a node with a linear relaxation, and of that for each term.
_LP_WORK, _LP_TERM_WORK, _MAX_LINEARISED_TERMS = 4e-3, 2e-5, 3000
_LINEAR_PREFERENCE = 1.0
# A family that closes the gap only some orders after its next is weighted by this for each.
_FURTHER_ORDER_WEIGHT, _MOST_FURTHER_ORDERS = 3.0, 3
# A plain solve that costs more than this many times its own pricing says little about the others.
_PRICINGS_PER_SOLVE = 5
# The first one is priced at once, unless that alone takes more than about this.
_FIRST_PRICING_WORK = 1.0
# With the gap closed under assumptions, seeking a proof may take this much work, or as much again.
_PROOF_WORK = 5.0
# With the gap closed, this much work, these many orders and these many starts list the minimisers.
_LISTING_WORK, _LISTING_ORDERS, _LISTING_STARTS = 1.0, 4, 24


@dataclass
class _Account:
    bounder: Bounder
    preference: float = 1.0
    assumes: Callable[[State], bool] = lambda _: False
    weight: float = 1.0
    spent: float = 0.0

    def rank(self, state: State) -> float:
        weight = self.weight
        if isinstance(self.bounder, Hierarchy) and state.pool.program.is_large:
            further = min(self.bounder.orders_needed(state) - 1, _MOST_FURTHER_ORDERS)
            weight = max(weight, _FURTHER_ORDER_WEIGHT**further)
        return weight * (self.spent + self.bounder.cost(state)) / self.preference


class Schedule:
    """No step is begun whose work is above `horizon`."""

    def __init__(self, search: Search, horizon: float, start: Vector | None) -> None:
        self.search, self.horizon, self.start = search, horizon, start
        self.random, self.circuits = np.random.default_rng(0), Circuits()
        self.plain = Hierarchy(plain, search.state.subproblem.plain, _FIRST_PRICING_WORK)

    def steps(self) -> Iterator[None]:
        """Yields after each step, and ends when it has nothing left to try."""
        search = self.search
        search.admit(interval_claims(search.state))
        yield
        report("looking for points")
        search.descend(first_starts(search.state.pool, self.start), _START_WORK)
        # In a box a relaxation gives good starts, and on a large problem random ones are poor.
        count = _BOXED_STARTS if search.state.domain.is_bounded else _FIRST_STARTS
        self._explore(0 if search.state.pool.program.is_large else count, curves=True)
        yield
        if self.circuits.cost(search.state) < math.inf:
            search.take(self.circuits.step(search.state))
            yield
        accounts, proof_ends = self._accounts(), math.inf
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
            self._improve(account.bounder.cost(state))
            if not search.is_closed:
                self._step(account)
            yield

    def _step(self, account: _Account) -> None:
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
        left = self._gap()
        # Where no box is known, KKT conditions are what can give a first bound.
        helped = left < _HELPED * gap or (left == math.inf and account.assumes(search.state))
        account.weight = 1.0 if helped else min(2 * account.weight, _MAX_WEIGHT)
        if not (search.is_closed or search.is_stale()):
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

    def _accounts(self) -> list[_Account]:
        """The price of the cheapest plain relaxation is the unit in which the others start out."""
        state = self.search.state
        settings, pricing = state.subproblem.plain, self.plain.step(state)
        self.search.take(pricing)
        work = self.plain.cost(state)
        guess, cs_lme = min(work, _PRICINGS_PER_SOLVE * pricing.work), CsLme(state.subproblem)
        kkt_guess = guess + cs_lme.derivation_work / 3
        sparse_kkt = replace(settings, method="cs-lme", term_sparsity="md")
        dense_kkt = replace(settings, method="cs-lme", cliques="blocks")
        is_large = state.pool.program.is_large
        # Where the first plain relaxation is dear, the thinner ones come before it.
        sparse_guess = guess * (1 if is_large or guess < work else 10)
        narrowed = Hierarchy(narrow, settings, sparse_guess / 2, self.plain)
        sparse = Hierarchy(plain, replace(settings, term_sparsity="md"), sparse_guess, self.plain)
        branchings = [
            _Account(Branching(by_sdp, work), _LARGE_BRANCHING_PREFERENCE if is_large else 1.0)
        ]
        if (terms := state.pool.program.terms) <= _MAX_LINEARISED_TERMS:
            linear = McCormick(state.subproblem)
            node_work = _LP_WORK + _LP_TERM_WORK * (terms + 4 * len(linear.factors))
            preference = _LARGE_BRANCHING_PREFERENCE if is_large else _LINEAR_PREFERENCE
            branchings.append(_Account(Branching(linear.bound, node_work), preference))
        return [
            _Account(self.plain, _PLAIN_PREFERENCE),
            _Account(Refinement(self.plain), _PLAIN_PREFERENCE),
            _Account(self.circuits),
            _Account(narrowed),
            _Account(sparse),
            _Account(Infeasibility(settings, guess)),
            _Account(Tightening(state.subproblem.program, work)),
            *branchings,
            _Account(Hierarchy(cs_lme.relaxation, sparse_kkt, 3 * kkt_guess), 1.0, cs_lme.assumes),
            _Account(Hierarchy(cs_lme.relaxation, dense_kkt, 5 * kkt_guess), 1.0, cs_lme.assumes),
        ]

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
