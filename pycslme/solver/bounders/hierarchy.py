"""One family of relaxations, climbed by order and level."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pycslme.errors import InputError, TooLarge
from pycslme.model.settings import Settings
from pycslme.moments.solved import Solved
from pycslme.propagation.domain import Domain
from pycslme.runtime.progress import report
from pycslme.solver.bounders.certification import findings_of
from pycslme.solver.bounders.pricing import price_of
from pycslme.solver.bounders.relaxed import Relaxed, focus, plain_relaxation
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.scale import has_dear_orders
from pycslme.solver.state import Findings, State
from pycslme.solver.technique import Bounder

Builder = Callable[[State, Settings], Relaxed | None]

# Until a relaxation is priced, it is taken to cost this many times the one below it.
_ORDER_GROWTH, _LEVEL_GROWTH = 3.0, 1.5
# Past this many orders above the first, floats give out before the hierarchy does.
_MAX_ORDERS = 6
_MAX_LEVEL = 3


@dataclass
class _Planned:
    """`relaxed` is kept from the pricing to the solve, unless the `domain` has changed since."""

    settings: Settings
    work: float
    relaxed: Relaxed | None = None
    domain: Domain | None = None
    is_priced: bool = False

    def rank(self) -> float:
        return self.work * self.settings.level**2  # a level gains less than an order


def plain(state: State, settings: Settings) -> Relaxed:
    return plain_relaxation(state, settings, focus(state))


class Hierarchy(Bounder):
    """A bounder: each step either prices the cheapest planned relaxation, or solves it.

    The orders that a `stronger` one has solved are left out. `last` is the latest solve, and
    `dual_values` are the values of those that raised the order. `obstacle` says what keeps it from
    going on.
    """

    def __init__(
        self, build: Builder, first: Settings, guess: float, stronger: Hierarchy | None = None
    ) -> None:
        self.build, self.planned, self.stronger = build, [_Planned(first, guess)], stronger
        self.lowest_order: int | None = None
        self.highest_order, self.solved_order, self.obstacle = 0, 0, ""
        self.last: Solved[Relaxed] | None = None
        self.last_work, self.dual_values = 0.0, list[float]()

    def cost(self, state: State) -> float:
        return min(self.planned, key=_Planned.rank).work if self.planned else math.inf

    def step(self, state: State) -> Findings:
        plan = min(self.planned, key=_Planned.rank)
        self.planned.remove(plan)
        if self.stronger and (plan.settings.order or 1) <= (done := self.stronger.solved_order):
            if plan.settings.level > 1:
                return Findings(0.0)
            plan = _Planned(replace(plan.settings, order=done + 1), plan.work)
        try:
            if plan.domain is not state.domain:
                plan.relaxed, plan.domain = self.build(state, plan.settings), state.domain
            if plan.relaxed is None:
                return Findings(0.0)
            if not plan.is_priced:
                return self._priced(plan, plan.relaxed)
        except (TooLarge, InputError) as error:  # InputError: too long to expand, or beyond floats
            self.obstacle = str(error).partition(": ")[0]
            return Findings(plan.relaxed.building_work if plan.relaxed else 0.0)
        return self._solved(plan.relaxed, state, plan.work)

    def _priced(self, plan: _Planned, relaxed: Relaxed) -> Findings:
        price = price_of(relaxed, plan.work)
        plan.work, plan.is_priced, self.obstacle = price.work, price.is_exact, price.obstacle
        self.planned += [plan] * (price.work < math.inf)
        return Findings(price.spent)

    def _solved(self, relaxed: Relaxed, state: State, work: float) -> Findings:
        settings, order = relaxed.settings, relaxed.request.order
        report(f"{settings.method} at order {order}")
        findings, solved = findings_of(relaxed, state, work)
        outcome, self.last, self.last_work = solved.outcome, solved, work
        self.lowest_order = self.lowest_order or order
        self.highest_order = max(self.highest_order, order)
        self.solved_order = max(self.solved_order, order * (outcome.status == "solved"))
        if outcome.status == "limit" or (outcome.status == "infeasible" and settings.uses_kkt):
            return findings
        self.obstacle = ""
        self.dual_values += [relaxed.unscaled(outcome.value)] * (settings.level == 1)
        # Where a level gave no bound at all, the next order is the better hope.
        if settings.term_sparsity and settings.level < _MAX_LEVEL and outcome.value > -math.inf:
            higher = replace(settings, order=order, level=settings.level + 1)
            self.planned.append(_Planned(higher, _LEVEL_GROWTH * work))
        if settings.level == 1 and order < self.lowest_order + _MAX_ORDERS:
            self.planned.append(_Planned(replace(settings, order=order + 1), _ORDER_GROWTH * work))
        return findings

    def weight(self, state: State, earned: float) -> float:
        if not has_dear_orders(state.pool.program):
            return earned
        further = min(self._orders_needed(state) - 1, PARAMETERS.most_further_orders)
        return max(earned, PARAMETERS.further_order_weight**further)

    def _orders_needed(self, state: State) -> float:
        """How many more would close the gap, at the rate of the last two; 1 if that is unknown."""
        gaps = [state.pool.value - hope for hope in self.dual_values[-2:]]
        if len(gaps) < 2 or not state.pool.slack < gaps[1] < math.inf or gaps[0] == math.inf:
            return 1.0
        rate = math.log(max(gaps[0] / gaps[1], 1.01))
        return max(1.0, math.log(gaps[1] / state.pool.slack) / rate)
