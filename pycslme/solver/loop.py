"""The order of a search: the cheapest relaxation first, then whatever promises most for its work.

Work is counted by formula, never by the clock, so a search that ends before its limit always takes
the same steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pycslme.errors import InputError, TooLarge
from pycslme.runtime.progress import report
from pycslme.solver.accounts import Account
from pycslme.solver.bounders.families import Putinar
from pycslme.solver.bounders.flatness import is_convex_quadratic
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.scale import has_dear_orders
from pycslme.solver.search import Search
from pycslme.solver.technique import Call, Occasion, Root
from pycslme.solver.techniques import BOUNDERS, HEURISTICS


class Schedule:
    """The order in which one search calls its techniques. No step above `horizon` is begun."""

    def __init__(self, search: Search, horizon: float) -> None:
        self.search, self.horizon, self.monitor = search, horizon, search.monitor
        self.random, self.putinar = np.random.default_rng(0), Putinar(search.state)
        self.heuristics = [kind() for kind in HEURISTICS if self.monitor.allows(kind.name)]

    @property
    def can_challenge(self) -> bool:
        """Whether every heuristic that could refute an assumption is switched on."""
        needed = (kind.name for kind in HEURISTICS if Occasion.CHALLENGE in kind.occasions)
        return all(map(self.monitor.allows, needed))

    def steps(self) -> Iterator[None]:
        """Yields after each step, and ends when it has nothing left to try."""
        search = self.search
        search.bound_by_intervals()
        yield
        report("looking for points")
        self._call_heuristics(Occasion.ROOT)
        yield
        kinds = [kind for kind in BOUNDERS if self.monitor.allows(kind.name)]
        root = Root(search.state, self.putinar)
        early = {kind: kind.for_root(root) for kind in kinds if kind.is_early}
        for bounder in (each for own in early.values() for each in own):
            if bounder.cost(search.state) < math.inf:
                with self.monitor.calling(bounder.name):
                    search.take(bounder.step(search.state))
                yield
        root = self._priced_root()
        made = (early[kind] if kind.is_early else kind.for_root(root) for kind in kinds)
        yield from self._ranked_steps([Account(bounder) for own in made for bounder in own])

    def list_minimisers(self) -> None:
        """A gap often closes before the moments are flat, and so before all minimisers show."""
        search, program = self.search, self.search.state.pool.program
        allowance = PARAMETERS.listing_work * search.state.subproblem.share**0.5
        if search.flat or PARAMETERS.listing_term_work * program.terms >= allowance:
            return
        if has_dear_orders(program) and is_convex_quadratic(program):
            search.take_as_only_minimiser()
        else:
            report("listing the minimisers")
            search.narrow_to_minimisers()
            self._call_heuristics(Occasion.LISTING, search.work + allowance)

    def _priced_root(self) -> Root:
        """The other bounders are measured by Putinar's price, even where that is switched off."""
        name = self.putinar.name if self.monitor.allows(self.putinar.name) else ""
        with self.monitor.calling(name):
            self.search.take(pricing := self.putinar.step(self.search.state))
        return Root(self.search.state, self.putinar, pricing.work)

    def _ranked_steps(self, accounts: list[Account]) -> Iterator[None]:
        search, proof_ends = self.search, math.inf
        while True:
            if search.conditional is None:
                search.is_challenged, proof_ends = False, math.inf
            elif not search.is_challenged:
                self._challenge()
                search.is_challenged = search.conditional is not None
                allowance = PARAMETERS.proof_work * search.state.subproblem.share
                proof_ends = search.work + max(allowance, search.work)
                yield
                continue
            state, room = search.state, min(self.horizon, proof_ends - search.work)
            usable = [
                account
                for account in accounts
                if account.bounder.cost(state) < room
                and account.weight < math.inf
                and not (search.is_challenged and account.bounder.assumes(state))
            ]
            if not usable:
                self._call_heuristics(Occasion.BEFORE_STEP, self.horizon)
                if not search.is_challenged:
                    self._challenge()
                return
            account = min(usable, key=lambda account: account.rank(state))
            work = account.bounder.cost(state)
            is_soon = state.domain.is_bounded and work <= PARAMETERS.soon * search.work
            if self.putinar.last or not is_soon:
                self._call_heuristics(Occasion.BEFORE_STEP, work)
            if not search.is_closed:
                self._step(account)
            yield

    def _step(self, account: Account) -> None:
        search, gap = self.search, self._gap()
        with self.monitor.calling(account.bounder.name):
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
        if not search.is_closed:
            before = search.state.pool
            self._call_heuristics(Occasion.AFTER_STEP, findings.work, helped)
            if search.state.pool.value < before.value - before.slack:
                self._call_heuristics(Occasion.BETTER_POINT)

    def _gap(self) -> float:
        gap = self.search.state.pool.value - self.search.state.bound
        return math.inf if math.isnan(gap) else gap

    def _challenge(self) -> None:
        report("looking for better points")
        self._call_heuristics(Occasion.CHALLENGE)

    def _call_heuristics(self, occasion: Occasion, work: float = 0.0, helped: bool = False) -> None:
        call = Call(occasion, self.search, self.putinar, self.random, work, helped)
        for heuristic in self.heuristics:
            while occasion in heuristic.occasions and heuristic.cost(call) < math.inf:
                with self.monitor.calling(heuristic.name):
                    self.search.take(heuristic.step(call))
                if not heuristic.repeats:
                    break
