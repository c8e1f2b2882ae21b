"""One run on one statement of the problem: presolve it, and search its components in turns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from flint import fmpq

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import widened
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.derivation.facts import Fact, identity
from pycslme.derivation.ledger import Ledger, checker_facts
from pycslme.errors import InputError, InvalidProof
from pycslme.model.bound import Bound
from pycslme.model.problem import Problem
from pycslme.model.result import relative_gap
from pycslme.model.settings import Settings
from pycslme.proof import checker
from pycslme.proof.limits import Work
from pycslme.proof.scope import Scope
from pycslme.runtime.deadline import NEVER, Deadline, check_deadline, current_deadline, enforced
from pycslme.runtime.progress import report
from pycslme.solver.header import header
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.witness import Witness
from pycslme.solver.history import bound_of
from pycslme.solver.loop import Schedule
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.presolve.components import Component, components
from pycslme.solver.presolve.equalities import with_implied_equalities
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.presolving import Presolving
from pycslme.solver.rounding import UNCERTAINTY, Rounding, widened_problem
from pycslme.solver.search import Search
from pycslme.solver.state import Record, Subproblem
from pycslme.solver.statistics import Monitor
from pycslme.solver.technique import Original


@dataclass(frozen=True)
class Options:
    """What all the runs of one solve share.

    No step is begun whose work is above `horizon`. By `finish` the point must be checked.
    """

    tolerance: float
    plain: Settings
    horizon: float
    start: Vector | None = None
    finish: Deadline = NEVER
    monitor: Monitor = field(default_factory=Monitor)


@dataclass(frozen=True)
class Member:
    """A component with its search. `part` is what the checker will make of it."""

    component: Component
    part: checker.Part
    search: Search
    schedule: Schedule
    steps: Iterator[None]


@dataclass(frozen=True)
class Prepared:
    """A presolved problem in components. By `link` the objective is at least their sum.

    `false` shows infeasibility. With irrational constants, `exact` is the problem before any of
    them was rounded. `last_presolver` names the one that made the last reduction.
    """

    statement: checker.Statement
    ledger: Ledger
    presolved: Presolved
    link: Fact
    false: Fact | None
    members: list[Member]
    exact: Presolved | None
    last_presolver: str | None = None


@dataclass
class Run:
    """The search of one statement of the problem. `prepared` is None until that is presolved.

    `widths` says by how much rounded constraints are widened.
    `hangs_on_rounding` says that the rounding of a root's argument may have cut off a better point.
    `is_on_trial` says that the answer may yet turn out to be made by the widths. `curve` is one
    that was found with the constants fixed.
    """

    given: Problem
    options: Options
    rounding: Rounding
    widths: Mapping[int, fmpq] = field(default_factory=dict)
    lifts_constants: bool = False
    is_on_trial: bool = False
    curve: Witness | None = None
    prepared: Prepared | None = None
    history: list[Bound] = field(default_factory=list)
    hangs_on_rounding: bool = False
    _exhausted: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.problem = widened_problem(self.given.lifted, self.widths)

    @cached_property
    def header(self) -> dict[str, Any]:
        return header(self.given, self.widths)

    def prepare(self) -> None:
        report("presolving")
        statement, scope = self._opened()
        model = self.given.program
        lifted = replace(Presolved.of(self.problem.program), constants=frozenset(model.constants))
        original = Original(model, self.problem.program, bool(self.rounding.objective))
        presolving = Presolving(lifted, original, self.options.monitor)
        exact = presolving.exact() if model.constants else None
        presolved = presolving.finished(stays_exact=self.lifts_constants)
        try:
            prepared = self._prepared(statement, Ledger(scope), presolved, exact)
            self.prepared = replace(prepared, last_presolver=presolving.last)
        except InvalidProof:  # the exact coefficients have grown beyond the checker's limits
            scope = self._opened()[1]
            plain = with_implied_equalities(lifted)
            self.prepared = self._prepared(statement, Ledger(scope), plain, exact and plain)

    def _opened(self) -> tuple[checker.Statement, Scope]:
        """What the checker reads in the header, but with the program's own equal polynomials."""
        try:
            statement, scope = checker.opened(self.header, Work(check_deadline))
        except InvalidProof as fault:
            raise InputError(f"a proof cannot hold {fault}: round the coefficients") from None
        objective, facts = self.problem.program.objective.terms, checker_facts(self.problem.program)
        given = statement.constraints if self.widths else facts[: len(statement.constraints)]
        statement = replace(statement, objective=objective, constraints=given)
        return statement, replace(scope, objective=objective, constraints=facts, facts={})

    def _prepared(
        self,
        statement: checker.Statement,
        ledger: Ledger,
        presolved: Presolved,
        exact: Presolved | None,
    ) -> Prepared:
        found = []
        if (false := next((fact for fact in presolved.facts if fact.is_false), None)) is None:
            found = components(self.problem.decomposition, self.problem.squares, presolved)
        rest = presolved.objective if found else presolved.objective.coefficient()
        link = identity(self.problem.program.objective - rest, presolved.link)
        ledger.admit([false] if false else [link, *(fact for each in found for fact in each.facts)])
        members = [self._member(component, ledger, len(found)) for component in found]
        return Prepared(statement, ledger, presolved, link, false, members, exact)

    def _member(self, component: Component, ledger: Ledger, count: int) -> Member:
        part, options = component.as_part(ledger.scope), self.options
        start = options.start
        if start is not None:
            shifts = floats([component.shifts.get(v, fmpq(0)) for v in component.variables])
            start = start[list(component.variables)] - shifts
        share = min(1, PARAMETERS.components_served / count)
        subproblem = Subproblem(
            component.decomposition, component.squares, options.plain, start, share, options.monitor
        )
        uncertainty = UNCERTAINTY * self.rounding.objective
        search = Search(subproblem, part.scope, options.tolerance, uncertainty)
        search.record = partial(self._record, component, search)
        schedule = Schedule(search, options.horizon)
        return Member(component, part, search, schedule, schedule.steps())

    def settle(self) -> None:
        """Prove what the searches had found when they were stopped."""
        for search in self.searches:
            search.settle()

    def release(self) -> None:
        """Forget the search, whose memory the check of the finished proof can then use."""
        for search in self.searches:
            search.record = lambda _: None  # it closed a cycle of references
        self.prepared = None

    @property
    def searches(self) -> list[Search]:
        return [member.search for member in self.prepared.members] if self.prepared else []

    @property
    def work(self) -> float:
        return sum(search.work for search in self.searches)

    def total(self, values: list[float]) -> float:
        """The minimised objective, from a value or a bound for each component."""
        if self.prepared is None or not values:
            objective = self.prepared.presolved.objective if self.prepared else Polynomial()
            return as_float(objective.coefficient())
        return math.inf if math.inf in values else math.fsum(values)

    @property
    def value(self) -> float:
        if self.prepared is None or self.prepared.false:
            return math.inf
        return self.total([search.state.pool.value for search in self.searches])

    @property
    def bound(self) -> float:
        if self.prepared is None or self.prepared.false:
            return -math.inf if self.prepared is None else math.inf
        return self.total([search.state.bound for search in self.searches])

    @property
    def is_unbounded(self) -> bool:
        searches = self.searches
        has_curve = any(s.curve for s in searches)
        return bool(self.curve) or (
            has_curve and all(s.curve or _has_proved_point(s) for s in searches)
        )

    def is_closed(self, *, assuming: bool = False) -> bool:
        bounds = [
            max(s.state.bound, s.conditional.value if assuming and s.conditional else -math.inf)
            for s in self.searches
        ]
        # Each is lowered by its own rounding, since they may cancel.
        bound = self.total([widened((each, each))[0] for each in bounds]) if bounds else self.bound
        return (
            bound == math.inf
            or relative_gap(self.value, bound)
            <= self.options.tolerance * (1 + PARAMETERS.safety) / 2
        )

    def search(self, should_pause: Callable[[], bool] = lambda: False) -> bool:
        """The open component that has had the least work goes next. False if it only paused."""
        if self.prepared is None:
            self.prepare()
        assert self.prepared is not None
        members = self.prepared.members
        while not (self.is_closed() or self.is_unbounded):
            if should_pause():
                return False
            check_deadline()
            self._share_out()
            has_curve = any(search.curve for search in self.searches)
            waiting = [
                number
                for number, search in enumerate(self.searches)
                if number not in self._exhausted
                and not search.curve
                and not (_has_proved_point(search) if has_curve else search.is_closed)
            ]
            if not waiting:
                break
            number = min(waiting, key=lambda number: members[number].search.work)
            with enforced(self.before_verdict(current_deadline())):
                if next(members[number].steps, self) is self:
                    self._exhausted.add(number)
        return True

    def before_verdict(self, deadline: Deadline) -> Deadline:
        """Brought forward, if checking the whole proof after it would take beyond the finish."""
        best = (point for search in self.searches for point in search.state.pool.points[:1])
        seconds = PARAMETERS.point_recheck * sum(
            point.witness.seconds for point in best if point.witness
        )
        seconds += PARAMETERS.bound_recheck * sum(
            s.proved.seconds for s in self.searches if s.proved
        )
        latest = self.options.finish.instant - seconds
        return replace(deadline, instant=min(deadline.instant, latest))

    def whole_point(self, parts: Sequence[Sequence[fmpq]]) -> list[fmpq]:
        """In the lifted problem's variables, from a point of each component."""
        assert self.prepared is not None
        point = [fmpq(0)] * self.given.program.size
        for member, part in zip(self.prepared.members, parts, strict=True):
            for variable, at in zip(member.component.variables, part, strict=True):
                point[variable] = at + member.component.shifts.get(variable, 0)
        return self.prepared.presolved.completed(point)

    def list_minimisers(self) -> None:
        if self.prepared and self.value < math.inf and self.is_closed(assuming=True):
            enough = self.work + PARAMETERS.components_served * PARAMETERS.listing_work
            for member in self.prepared.members:
                if self.work < enough:
                    member.schedule.list_minimisers()

    def lists_all(self, count: int) -> bool:
        """Whether that many points are all the minimisers. A variable in no component is free."""
        assert self.prepared is not None
        presolved = self.prepared.presolved
        settled = {each[0] for each in (*presolved.definitions, *presolved.maxima)}
        settled.update(*(member.component.variables for member in self.prepared.members))
        return (
            settled.issuperset(range(self.given.program.size))
            and all(search.has_all_minimisers for search in self.searches)
            and count == math.prod(len(search.state.pool.points) for search in self.searches)
        )

    def _share_out(self) -> None:
        """The tolerance is on the whole value, which may be small beside the components' values."""
        searches = self.searches
        total = sum(value for s in searches if math.isfinite(value := s.state.pool.value))
        for search in searches:
            search.set_slack(
                PARAMETERS.safety * self.options.tolerance * max(1.0, abs(total)) / len(searches)
            )

    def _record(self, component: Component, search: Search, record: Record) -> None:
        """Keep a component's bound as one on the user's problem, with the others' best so far."""
        others = [each.state.bound for each in self.searches if each is not search]
        total = self.total([widened((each, each))[0] for each in (record.value, *others)])
        symbols = [self.problem.variables[v] for v in component.variables]
        self.history.append(bound_of(record, symbols, self.given.sign * total, search.state.domain))


def _has_proved_point(search: Search) -> bool:
    return any(point.witness for point in search.state.pool.points[:1])
