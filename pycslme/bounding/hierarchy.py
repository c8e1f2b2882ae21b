"""One family of relaxations, climbed by order and level."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pycslme.bounding.certification import findings_of
from pycslme.bounding.contract import Findings, State
from pycslme.bounding.relaxed import Relaxed, focus, plain_relaxation
from pycslme.domains.domain import Domain
from pycslme.errors import InputError, TooLarge
from pycslme.model.settings import Settings
from pycslme.relaxation.assembly import assemble
from pycslme.relaxation.layout import Layout
from pycslme.relaxation.relaxation import relaxation
from pycslme.relaxation.size import dense_summands, require_room_for_bases
from pycslme.runtime.deadline import current_deadline
from pycslme.runtime.progress import report
from pycslme.sdp.solve import predicted_seconds

Builder = Callable[[State, Settings], Relaxed | None]

# Until a relaxation is priced, it is taken to cost this many times the one below it.
_ORDER_GROWTH, _LEVEL_GROWTH = 3.0, 1.5
# Past this many orders above the first, floats give out before the hierarchy does.
_MAX_ORDERS = 6
_MAX_LEVEL = 3
# Work, in nominal seconds, of assembling and pricing an SDP, for each of its coefficients; and of
# finding term-sparse blocks, for each coefficient that there would be without them.
_PRICING_WORK, _MARKING_WORK = 5e-7, 2.5e-8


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


class Hierarchy:
    """A bounder: each step either prices the cheapest planned relaxation, or solves it."""

    def __init__(self, build: Builder, first: Settings, guess: float) -> None:
        self.build, self.planned = build, [_Planned(first, guess)]
        self.lowest_order: int | None = None
        self.highest_order = 0
        self.obstacle = ""

    def cost(self, state: State) -> float:
        return min(self.planned, key=_Planned.rank).work if self.planned else math.inf

    def step(self, state: State) -> Findings:
        plan = min(self.planned, key=_Planned.rank)
        self.planned.remove(plan)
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
        request = relaxed.request
        layout, each = request.layout(), _MARKING_WORK if request.term_sparsity else _PRICING_WORK
        require_room_for_bases(layout, request.term_sparsity)
        least = request.level * each * dense_summands(layout)
        if least > max(2 * plan.work, relaxed.building_work):  # even to price it must wait its turn
            plan.work = 2 * least
            self.planned.append(plan)
            self.obstacle = _too_large(layout, "")
            return Findings(relaxed.building_work)
        report(f"pricing {plan.settings.method} at order {request.order}")
        blocks = relaxation(layout, request.term_sparsity, request.level, current_deadline())
        if blocks.level < request.level:  # the blocks are stable
            return Findings(relaxed.building_work)
        sdp = assemble(blocks).sdp
        work = relaxed.building_work + max(
            least, _PRICING_WORK * (sdp.entries.nnz + sdp.equalities.nnz)
        )
        plan.work, plan.is_priced = work + predicted_seconds(sdp, current_deadline()), True
        self.planned.append(plan)
        self.obstacle = _too_large(layout, f"{sdp.unknowns:,} moments and ")
        return Findings(work)

    def _solved(self, relaxed: Relaxed, state: State, work: float) -> Findings:
        settings, order = relaxed.settings, relaxed.request.order
        report(f"{settings.method} at order {order}")
        findings, outcome = findings_of(relaxed, state, work)
        self.lowest_order = self.lowest_order or order
        self.highest_order = max(self.highest_order, order)
        if outcome.status == "limit" or (outcome.status == "infeasible" and settings.uses_kkt):
            return findings
        self.obstacle = ""
        # Where a level gave no bound at all, the next order is the better hope.
        if settings.term_sparsity and settings.level < _MAX_LEVEL and outcome.value > -math.inf:
            higher = replace(settings, order=order, level=settings.level + 1)
            self.planned.append(_Planned(higher, _LEVEL_GROWTH * work))
        if settings.level == 1 and order < self.lowest_order + _MAX_ORDERS:
            self.planned.append(_Planned(replace(settings, order=order + 1), _ORDER_GROWTH * work))
        return findings


def _too_large(layout: Layout, moments: str) -> str:
    return (
        f"the next plain relaxation, of order {layout.order}, has {moments}"
        f"a clique of {max(map(len, layout.cliques)):,} variables"
    )
