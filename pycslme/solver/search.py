"""The search on one component: its domain, its pool of points and its proof.

Heuristics and bounders return what they find, and only this class writes it down. A bound is taken
only once the ledger has admitted every step that it rests on.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from pycslme.core.evaluation import Vector
from pycslme.derivation.facts import Fact
from pycslme.derivation.ledger import Ledger
from pycslme.errors import InputError, InvalidProof
from pycslme.proof.scope import Scope
from pycslme.propagation.domain import Domain
from pycslme.propagation.enclosure import enclosed
from pycslme.propagation.fbbt import Inequality
from pycslme.solver.bounders.cutoff import (
    claims_by,
    interval_claims,
    is_worth_propagating,
    lagrangian_claims,
    lagrangian_facts,
    lower_cutoff,
    under_cutoff,
)
from pycslme.solver.bounders.flatness import are_listed
from pycslme.solver.bounders.lagrangian import Weighted
from pycslme.solver.conclusion import Conclusion, checked_claim
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.polishing import Start, polished, with_unfinished
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.unfinished import Unfinished
from pycslme.solver.heuristics.witness import Witness
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.scale import has_dear_descents, has_dear_orders, has_slow_propagation
from pycslme.solver.state import Claim, Findings, Record, State, Subproblem

_log = logging.getLogger(__name__)


class Search:
    """The state of one component, with its best bound `proved` and its best `assumed` one."""

    def __init__(
        self, subproblem: Subproblem, scope: Scope, slack: float, uncertainty: float
    ) -> None:
        self.ledger, self.monitor = Ledger(scope, may_postpone=True), subproblem.monitor
        everything = Domain.everything(subproblem.program.size, subproblem.program.integral)
        self.root = enclosed(subproblem.inequalities, everything)
        if self.root.contradiction and not self.monitor.allows("intervals"):
            self.root = everything
        box = everything.box if self.root.contradiction else self.root.box
        pool = Pool(FloatProgram(subproblem.program, box, uncertainty), slack)
        self.state = State(subproblem, self.root, pool)
        self.proved: Conclusion | None = None
        self.assumed: Conclusion | None = None
        self.curve: Witness | None = None
        self.is_challenged = False  # whether `assumed` has withstood a search for better points
        self.flat, self.work, self.obstacle = False, 0.0, ""
        self.record: Callable[[Record], None] = lambda _: None
        self._cutoffs: list[Fact] = []
        self._all_minimisers: Sequence[Vector] = ()  # as flat moments have shown them
        self._fruitless = 0.0  # the work of the descents since the last better point
        self._pending: tuple[str, Findings] | None = None  # with the technique that found them
        self._unfinished: list[Vector] = []  # where a descent was when the search was stopped
        self._unfinished_by = ""
        self._is_relaxed = False  # whether an SDP is solved, which no bound by intervals beats

    @property
    def is_closed(self) -> bool:
        return self.state.closes(self.state.bound)

    @property
    def conditional(self) -> Conclusion | None:
        """`assumed`, if it closes the gap and no point refutes it."""
        pool, assumed = self.state.pool, self.assumed
        stands = assumed is not None and abs(pool.value - assumed.value) <= pool.slack
        return assumed if stands else None

    @property
    def has_all_minimisers(self) -> bool:
        return are_listed(self._all_minimisers, self.state.pool)

    def is_stale(self, upcoming: float = 0.0) -> bool:
        """Whether the descents are dear, and have had their share of work in vain."""
        pool, share = self.state.pool, PARAMETERS.fruitless_share * (self.work + upcoming)
        return has_dear_descents(pool.program) and bool(pool.points) and self._fruitless > share

    def set_slack(self, slack: float) -> None:
        self.state = replace(self.state, pool=replace(self.state.pool, slack=slack))

    def bound_by_intervals(self) -> None:
        if self.monitor.allows("intervals"):
            with self.monitor.calling("intervals"):
                self.admit(interval_claims(self.state))

    def descend(
        self, starts: Iterable[Start], allowance: float = math.inf, *, are_atoms: bool = False
    ) -> None:
        """No new start is begun past the `allowance`; nor a dear one, but an atom, once closed."""
        enough = self.work + allowance
        for start in starts:
            try:
                pool, work = polished(self.state.pool, start, self.monitor)
            except Unfinished as stop:
                self._unfinished, self._unfinished_by = stop.points, self.monitor.running
                raise
            self._fruitless = 0.0 if self._take_pool(pool) else self._fruitless + work
            self.work += work
            is_done = self.is_closed and has_dear_descents(pool.program) and not are_atoms
            if is_done or self.work > enough:
                break
        self._lower_cutoff()

    def _take_pool(self, pool: Pool) -> bool:
        """Returns whether its incumbent is clearly better."""
        before, self.state = self.state.pool, replace(self.state, pool=pool)
        is_better = pool.value < before.value - pool.slack / 10
        self.monitor.count(points=int(is_better or len(pool.points) > len(before.points)))
        return is_better

    def _lower_cutoff(self) -> None:
        if self.is_closed or (cutoff := lower_cutoff(self.state)) is None:
            return
        before, allows = self.state, self.monitor.allows
        self._cutoffs.append(cutoff.fact)
        if self._is_relaxed and not is_worth_propagating(before):
            self.state = replace(before, cutoff=cutoff)
            return
        self.work += PARAMETERS.propagation_term_work * before.pool.program.terms
        weighted = None
        goes_first = has_slow_propagation(before.pool.program) or not allows("cutoff")
        if goes_first and allows("lagrangian"):
            with self.monitor.calling("lagrangian"):
                weighted = lagrangian_facts(before)
                self.admit(lagrangian_claims(before, weighted))
        if not allows("cutoff"):
            self.state = replace(self.state, cutoff=cutoff)
        elif not self.is_closed:
            self._propagate(cutoff, weighted)

    def take_as_only_minimiser(self) -> None:
        """For a convex program, where a strict local minimiser is the only one."""
        self._all_minimisers = [self.state.pool.centre]

    def narrow_to_minimisers(self) -> None:
        """Propagate the cutoff even though the gap is closed, if there is no box without it."""
        program = self.state.pool.program
        # Many constraints would take many linear programs.
        is_quick = program.is_bound.all() or not has_slow_propagation(program)
        is_wanted = self.monitor.allows("cutoff") and not self.state.domain.is_bounded
        if is_quick and is_wanted and (cutoff := lower_cutoff(self.state)):
            self._cutoffs.append(cutoff.fact)
            self.work += PARAMETERS.listing_term_work * program.terms
            self._propagate(cutoff, None)

    def _propagate(self, cutoff: Inequality, weighted: Weighted | None) -> None:
        with self.monitor.calling("cutoff"):
            wide = self.state.domain
            state, options = under_cutoff(self.state, cutoff, weighted)
            # An empty domain refutes a point that was not proved, and is of no further use.
            self.state = self.state if state.domain.contradiction else state
            if state.domain is not wide:
                self.monitor.count(reductions=1)
                self.admit(interval_claims(state))
        if options and self.monitor.allows("lagrangian") and not self.is_closed:
            with self.monitor.calling("lagrangian"):
                self.admit(claims_by(state, options))

    def take(self, findings: Findings) -> None:
        """Write down what the running technique has found."""
        self.work, self._pending = self.work + findings.work, (self.monitor.running, findings)
        if findings.curve is not None:
            self.curve = findings.curve
            self.monitor.count(points=1)
        self._is_relaxed |= findings.record is not None and findings.record.status == "solved"
        if (domain := findings.domain) is not None:
            self.monitor.count(reductions=1)
            self.admit(interval_claims(replace(self.state, domain=domain)))
            self.state = self.state if domain.contradiction else replace(self.state, domain=domain)
        if findings.starts:
            self._follow_starts(findings)
        self.descend(findings.trials, findings.allowance)
        self.settle()

    def _follow_starts(self, findings: Findings) -> None:
        """Descend from what a relaxation suggests. If it is flat and exact, each is a minimiser."""
        program, starts = self.state.pool.program, [Start(x, warm=True) for x in findings.starts]
        self.descend(starts[:1])
        is_exact = self.state.closes(findings.record.value if findings.record else -math.inf)
        if findings.flat and is_exact:
            most = PARAMETERS.listed_coordinates // program.exact.size
            self.descend(starts[1:most], are_atoms=True)
        elif findings.flat or not (self.is_stale() or (is_exact and has_dear_descents(program))):
            wasted = 0.0 if findings.flat or is_exact else self._fruitless
            least = PARAMETERS.descent_work * self.state.subproblem.share - wasted
            allowance = max(PARAMETERS.step_share * findings.work, least)
            self.descend(starts[1:], allowance, are_atoms=findings.flat)
        self.flat = findings.flat
        if findings.is_complete and is_exact:
            self._all_minimisers = findings.starts

    def settle(self) -> None:
        """Prove the last findings' bounds and the last descent's points, if that is not done."""
        if self._pending is not None:
            with self.monitor.calling(self._pending[0], is_resumed=True):
                self._prove(self._pending[1])
        while self._unfinished:
            with self.monitor.calling(self._unfinished_by, is_resumed=True):
                self._take_pool(with_unfinished(self.state.pool, self._unfinished.pop()))

    def _prove(self, findings: Findings) -> None:
        try:
            found = self.admit(findings.claims(self.state) if findings.claims else ())
        except InputError:  # too long to expand, or beyond floats
            found = []
        self._pending = None
        # Where relaxations are dear, the history ends with the one that closed the gap.
        only_lists = findings.claims is None and has_dear_orders(self.state.pool.program)
        if findings.record is not None and not only_lists:
            best = max(
                found,
                key=lambda c: (self.state.closes(c.value), not c.assumptions, c.value),
                default=None,
            )
            value = best.value if best else min(findings.record.value, self.state.bound)
            record = replace(findings.record, value=value, technique=self.monitor.running)
            self.record(replace(record, assumptions=best.assumptions if best else ()))

    def admit(self, claims: Iterable[Claim]) -> list[Conclusion]:
        accepted = []
        for claim in claims:
            try:
                accepted.append(conclusion := self._checked(claim))
            except InvalidProof as fault:
                _log.debug("the checker refused a bound: %s", fault)
                self.obstacle = f"the checker refused a bound ({fault})"
                continue
            if conclusion.assumptions:
                self.assumed = min(self.conditional or conclusion, conclusion, key=self._weakness)
                self.monitor.count(bounds=int(self.assumed is conclusion))
            elif conclusion.value > self.state.bound:
                self._raise_bound(conclusion)
                self.monitor.count(bounds=1)
            if self.is_closed:
                break
        return accepted

    def _weakness(self, conclusion: Conclusion) -> tuple[bool, int]:
        pool = self.state.pool
        return abs(pool.value - conclusion.value) > pool.slack, len(conclusion.assumptions)

    def _raise_bound(self, conclusion: Conclusion) -> None:
        before, pool = self.state, self.state.pool.above(conclusion.value)
        self.proved, self.state = conclusion, replace(before, pool=pool, bound=conclusion.value)
        if pool.value > before.pool.value:  # the cutoff came from a point that is not feasible
            self.state = replace(self.state, domain=self.root, cutoff=None)

    def _checked(self, claim: Claim) -> Conclusion:
        objective = self.state.subproblem.program.objective
        conclusion = checked_claim(self.ledger, objective, self._cutoffs, claim)
        return replace(conclusion, technique=self.monitor.running)
