"""`relax`: prepare the problem, call a backend, and judge its answer."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

from pycslme.backends.contract import backend_named
from pycslme.backends.preparation import Prepared, prepare
from pycslme.kkt.reformulation import Reformulation
from pycslme.model.bound import Bound
from pycslme.model.problem import Problem
from pycslme.model.settings import TOLERANCE, Order, Settings
from pycslme.moments.outcome import Outcome
from pycslme.moments.size import require_room_for_bases
from pycslme.relaxer.findings import Findings
from pycslme.relaxer.verdict import verdict_on
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced


def relax(
    problem: Problem | Reformulation,
    order: Order = None,
    *,
    method: str = "cs-lme",
    term_sparsity: str | None = "md",
    level: int = 1,
    rule: str = "current",
    cliques: str = "auto",
    backend: str = "embedded",
    solver: str | None = None,
    time_limit: float | None = None,
    tolerance: float = TOLERANCE,
) -> Bound:
    """Bound the problem by one CS-TSSOS relaxation of `order`, by default the lowest.

    order: one for all cliques, or a list with one for each of `Bound.cliques`.
    method: "sos" (dense), "cs-sos", "lme" or "cs-lme". A `Reformulation` is relaxed as it stands.
    term_sparsity, level: "md", "block" or None; and the step of the term-sparsity hierarchy.
    rule: "current" (TSSOS 1.4.8's relaxation) or "paper" (the one that gives the paper's digits).
    cliques: "auto" detects them as TSSOS does; "blocks" takes the blocks with their ν.
    backend, solver: "embedded" with "ipm", "mosek" or "clarabel"; or "tssos" with "mosek",
        "clarabel" or "cosmo".
    time_limit: seconds, after which the status is "limit".
    tolerance: the relative error up to which the relaxation counts as "solved".
    """
    started = time.perf_counter()
    settings = Settings(
        None, method, term_sparsity, level, rule, cliques, backend, solver, tolerance
    )
    settings = settings.with_order(order)
    deadline = Deadline.after(time_limit)
    try:
        with enforced(deadline):
            prepared = prepare(problem, settings)
    except OutOfTime:
        sign = problem.original.sign if isinstance(problem, Reformulation) else problem.sign
        return Bound(-sign * math.inf, "limit", (), settings, time.perf_counter() - started)
    request = prepared.request
    if backend != "embedded":  # Julia would find this out only by running out of memory
        require_room_for_bases(request.moment_program(), term_sparsity)
    outcome = backend_named(backend).solve(request, deadline)
    return bound_of(prepared, outcome, started, time_limit, deadline)


def higher(prepared: Prepared, time_limit: float | None) -> Bound | None:
    """The bound at the level after `prepared`'s; None if its blocks would be the same."""
    started, deadline = time.perf_counter(), Deadline.after(time_limit)
    outcome = backend_named(prepared.settings.backend).higher(prepared.request, deadline)
    return None if outcome is None else bound_of(prepared, outcome, started, time_limit, deadline)


_higher = higher  # the name that a pickled `Bound` of version 1 or 2 looks up


def bound_of(
    prepared: Prepared,
    outcome: Outcome,
    started: float,
    time_limit: float | None,
    deadline: Deadline,
) -> Bound:
    problem = prepared.problem
    reached = replace(prepared, request=replace(prepared.request, level=outcome.level))
    verdict = verdict_on(reached, outcome, deadline)
    outcome, assumptions = verdict.outcome, (*prepared.assumptions, *verdict.assumptions)
    return Bound(
        value=float(problem.sign * outcome.value),
        status=outcome.status,
        assumptions=() if outcome.status == "unbounded" else assumptions,
        settings=replace(prepared.settings, level=outcome.level, solver=outcome.solver),
        cliques=tuple(tuple(problem.variables[v] for v in clique) for clique in outcome.cliques),
        moment_blocks=outcome.moment_blocks,
        psd_blocks=outcome.psd_blocks,
        solve_seconds=outcome.solve_seconds,
        compile_seconds=outcome.compile_seconds,
        revision=outcome.revision,
        variables=problem.variables,
        moments=outcome.moments,
        objective_variable=prepared.objective_variable,
        next_level=partial(higher, reached, time_limit),
        findings=Findings(reached, outcome),
        rests_on=verdict.rests_on,
        seconds=time.perf_counter() - started,
    )
