"""Solve an SDP: presolve it, run a solver, map its point back, and judge it by its residuals.

A solver is one module, listed in `SOLVERS` and imported only when it is used, with

    def run(sdp: SDP, deadline: Deadline, tolerance: float, accuracy: float) -> Outcome

It gets a presolved SDP with at least one unknown, and perhaps no block or no equality. It returns
its best point whatever became of the solve (see `Outcome`), and gives no status of its own.
It aims at the relative error `tolerance`, and may stop at the absolute error `accuracy`.
It raises `BackendError` for what the user must mend, such as a licence. A module that cannot
be imported is taken to need the package of the solver's name.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pycslme.errors import BackendError, InputError
from pycslme.runtime.deadline import NEVER, Deadline, OutOfTime
from pycslme.sdp.certificate import Errors, error_of, semidefinite, solution_of
from pycslme.sdp.estimate import predicted_seconds
from pycslme.sdp.forms import best_form
from pycslme.sdp.linalg.threads import single_threaded_blas
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.presolve import Presolved, presolve
from pycslme.sdp.program import SDP, Solution

__all__ = ["SOLVERS", "predicted_seconds", "solve_sdp"]

SOLVERS = {
    "ipm": "pycslme.sdp.ipm.loop",
    "mosek": "pycslme.sdp.mosek",
    "clarabel": "pycslme.sdp.clarabel",
}

Solver = Callable[[SDP, Deadline, float, float], Outcome]


def solve_sdp(
    sdp: SDP,
    solver: str = "ipm",
    *,
    deadline: Deadline = NEVER,
    tolerance: float = 1e-9,
    accuracy: float = 0.0,
    exact: bool = False,
) -> Solution:
    """Solve `sdp`, aiming at a relative error of `tolerance`.

    It is also "solved" once the gap and the weighted dual residual are below `accuracy`, in the
    cost's units. With `exact`, only the fully reduced form is solved, in the units given.
    Otherwise other forms are tried where they may do better.
    """
    run = solver_named(solver)

    def attempt(form: Presolved) -> tuple[Solution, Errors]:
        outcome = form.outcome or run(form.sdp, deadline, tolerance, accuracy)
        if outcome.duals is not None:
            finite = np.isfinite(outcome.duals).all()
            duals = semidefinite(form.sdp.sizes, outcome.duals) if finite else None
            outcome = replace(outcome, duals=duals)
        errors = error_of(form.sdp, outcome)
        return solution_of(sdp, form.lift(outcome), errors, accuracy), errors

    with single_threaded_blas(), np.errstate(all="ignore"):
        try:
            if exact:
                return attempt(presolve(sdp, deadline))[0]
            return best_form(sdp, attempt, deadline)
        except OutOfTime:
            return Solution("limit", -np.inf)


def solver_named(name: str) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"solver is {name!r}: the embedded backend has {', '.join(SOLVERS)}")
    try:
        return importlib.import_module(SOLVERS[name]).run
    except ImportError as error:
        raise BackendError(
            f"solver {name!r} is not installed ({error}): "
            f'run pip install {name}, or use solver="ipm"'
        ) from error
