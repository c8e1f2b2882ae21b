"""The backend that has real TSSOS relax a problem, in a Julia that a worker process keeps."""

from __future__ import annotations

import math
from dataclasses import replace

from pycslme.backends.contract import Request
from pycslme.backends.tssos.encoding import encode
from pycslme.backends.tssos.reply import decode
from pycslme.backends.tssos.session import session_for
from pycslme.backends.tssos.solvers import choose_solver
from pycslme.moments.outcome import Outcome
from pycslme.runtime.deadline import NEVER, Deadline, OutOfTime
from pycslme.runtime.progress import report
from pycslme.sdp.linalg.threads import asked_threads


def start(rule: str, solver: str | None) -> None:
    with session_for(rule, NEVER) as (session, _):
        choose_solver(solver, session)


def solve(request: Request, deadline: Deadline) -> Outcome:
    outcome = _outcome(request, deadline, or_stable=True)
    assert outcome is not None
    return outcome


def higher(request: Request, deadline: Deadline) -> Outcome | None:
    """Julia goes on from the data that it holds, and works them out again if it has none."""
    if request.term_sparsity is None:
        return None
    return _outcome(replace(request, level=request.level + 1), deadline, or_stable=False)


def _outcome(request: Request, deadline: Deadline, *, or_stable: bool) -> Outcome | None:
    message = {**encode(request), "level": request.level, "or_stable": or_stable}
    solver = request.solver
    try:
        with session_for(request.rule, deadline) as (session, start_seconds):
            solver = choose_solver(request.solver, session)
            report(f"TSSOS with {solver}")
            reply = session.ask({**message, "solver": solver, "threads": asked_threads()}, deadline)
    except OutOfTime:
        return Outcome("limit", -math.inf, request.level, solver)
    if reply["kind"] == "stable":
        return None
    outcome = decode(reply, request, solver)
    return replace(outcome, compile_seconds=start_seconds + outcome.compile_seconds)
