"""`compare`: the plain and the CS-LME relaxation, each by the embedded backend and by TSSOS."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial

from pycslme.errors import Error
from pycslme.model.problem import Problem, require_problem
from pycslme.model.settings import Settings
from pycslme.relaxer.relax import relax
from pycslme.runtime.deadline import Deadline
from pycslme.studies.comparison import BACKENDS, METHODS, Column, Comparison
from pycslme.studies.jobs import run_jobs


def compare(
    problem: Problem,
    order: int | None = None,
    *,
    term_sparsity: str | None = "md",
    level: int = 1,
    rule: str = "current",
    cliques: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Relax by "cs-sos" and "cs-lme" on both backends, and mark where the backends disagree.

    The arguments are those of `relax`, for each of the four; `solver` is TSSOS's. One that cannot
    run, as where Julia is missing, leaves its reason in place of a bound. Each backend is one job
    for `executor`. Without one they take turns in this process, which keeps its Julia.
    """
    require_problem(problem)
    Deadline.after(time_limit)  # refuses a bad one before any job does
    tssos = Settings(order, METHODS[0], term_sparsity, level, rule, cliques, "tssos", solver)
    if tssos.order is not None:
        problem.program.require_order(tssos.order, "problem")
    jobs = [replace(tssos, backend="embedded", solver=None), tssos]
    run = partial(_columns, problem, time_limit)
    if executor is None:
        found = [column for settings in jobs for column in run(settings)]
    else:
        found = []
        for job in run_jobs(run, jobs, executor):
            reason = f"{type(job.error).__name__}: {job.error}"
            found += job.result or [Column(m, BACKENDS[job.index], None, reason) for m in METHODS]
    found.sort(key=lambda column: (METHODS.index(column.method), BACKENDS.index(column.backend)))
    return Comparison(tuple(found))


def _columns(problem: Problem, time_limit: float | None, settings: Settings) -> list[Column]:
    columns = []
    for method in METHODS:
        try:
            arguments = asdict(replace(settings, method=method))
            del arguments["orders"]
            bound = relax(problem, time_limit=time_limit, **arguments)
            columns.append(Column(method, settings.backend, bound))
        except Error as error:
            columns.append(Column(method, settings.backend, None, str(error)))
    return columns
