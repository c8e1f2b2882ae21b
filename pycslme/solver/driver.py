"""`solve`: search the problem as it was meant, and stop in time."""

from __future__ import annotations

import math
import numbers
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pycslme.backends.contract import backend_named
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.errors import InputError
from pycslme.model.problem import Problem, require_problem
from pycslme.model.result import Result, relative_gap
from pycslme.model.rounding import as_meant
from pycslme.model.settings import Settings
from pycslme.model.start import Start, starting_point
from pycslme.model.symbolic import quoted, to_sympy
from pycslme.runtime.collection import rare_collections, uncollected
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.runtime.progress import Listener, Progress, listening
from pycslme.sdp.linalg.threads import single_threaded_blas
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.restatements import runs_of
from pycslme.solver.rounding import rounding_of
from pycslme.solver.run import Options, Run
from pycslme.solver.statistics import Monitor
from pycslme.solver.techniques import kinds, known_names
from pycslme.solver.verdict import verdict

# Products of coefficients beyond this would underflow, and a term would be lost in silence.
_EXTREME = 1e55


def solved(
    problem: Problem,
    tolerance: float,
    time_limit: float | None,
    backend: str,
    solver: str | None,
    start: Start | None,
    disable: Iterable[str],
    listener: Listener | None,
) -> Result:
    started = time.perf_counter()
    require_problem(problem)
    if isinstance(tolerance, bool) or not (
        isinstance(tolerance, numbers.Real) and 0 < tolerance < 1
    ):
        raise InputError(f"tolerance is {tolerance!r}: give a number between 0 and 1, such as 1e-6")
    Deadline.after(time_limit)
    monitor = Monitor(known_names(disable))
    plain = Settings(method="cs-sos", term_sparsity=None, backend=backend, solver=solver)
    terms = _count_moderate_terms(problem.lifted)
    problem = as_meant(problem)
    limit = math.inf if time_limit is None else float(time_limit)
    options = Options(
        float(tolerance),
        plain,
        PARAMETERS.horizon * limit,
        starting_point(problem, start),
        monitor=monitor,
    )
    runs = [Run(problem, options, rounding_of(problem))]
    interrupted, last = threading.Event(), Deadline()
    # The local methods' matrices are small: on a busy machine BLAS's threads slow them tenfold.
    with (
        listening(listener and partial(_with_figures, listener, runs)),
        np.errstate(all="ignore"),
        single_threaded_blas(),
        rare_collections(),
    ):
        try:
            backend_named(backend).start(plain.rule, solver)
            last = Deadline.after(time_limit).later(
                PARAMETERS.grace_share * limit + PARAMETERS.grace_seconds
            )
            last = last.later(-min(PARAMETERS.verdict_seconds * terms, limit / 2))
            runs[0].options = replace(options, finish=last)
            with enforced(
                Deadline(min(last.instant, Deadline.after(time_limit).instant), interrupted)
            ):
                for run in runs_of(runs[0]):
                    runs[0] = run
            stopped = "nothing was left to try"
        except OutOfTime:
            stopped = "interrupted" if interrupted.is_set() else "the time limit was reached"
        except KeyboardInterrupt:
            stopped = "interrupted"
        if stopped == "interrupted":
            last = Deadline(
                min(last.instant, Deadline.after(PARAMETERS.interrupted_seconds).instant)
            )
        last = runs[0].before_verdict(last)
        with suppress(OutOfTime, KeyboardInterrupt), listening(None), enforced(last):
            runs[0].settle()
        with uncollected():
            result = verdict(runs[0], stopped)
    return replace(
        result, seconds=time.perf_counter() - started, statistics=monitor.statistics(kinds())
    )


def _with_figures(listener: Listener, runs: list[Run], progress: Progress) -> None:
    """The gap of a search is that of its best value and proved bound, not its SDP's."""
    run = runs[0]
    sign, value, bound = run.given.sign, run.value, run.bound
    best, gap = (sign * value, relative_gap(value, bound)) if value < math.inf else (None, math.inf)
    listener(replace(progress, gap=gap, value=best, bound=sign * bound))


def _count_moderate_terms(problem: Problem) -> int:
    program, count = problem.program, problem.program.size
    for polynomial in program.polynomials:
        count += len(polynomial.terms)
        for monomial, coefficient in polynomial.terms.items():
            if not 1 / _EXTREME <= as_float(abs(coefficient)) <= _EXTREME:
                term = to_sympy(Polynomial({monomial: coefficient}), problem.variables).evalf(3)
                raise InputError(
                    f"the term {quoted(term)} has a coefficient outside {1 / _EXTREME:.0e} to "
                    f"{_EXTREME:.0e}: change the units of the variables, or drop the term"
                )
    return count
