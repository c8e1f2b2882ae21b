"""Which of an SDP's equivalent forms to solve, and whose answer to believe.

In exact arithmetic they agree. In floating point two kinds of SDP make them differ: those whose
solution is huge, and those whose optimum is not attained.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pycslme.errors import TooLarge
from pycslme.runtime.deadline import Deadline, OutOfTime
from pycslme.sdp.certificate import SOLVED, Errors
from pycslme.sdp.presolve import Presolved, presolve
from pycslme.sdp.presolve.units import change_units
from pycslme.sdp.program import SDP, Solution

Attempt = Callable[[Presolved], tuple[Solution, Errors]]

# An inaccurate value bears out a solved one if they agree to this relative error.
_ROUGHLY = 1e-3
# The guessed units were good if the error is below the first; and too small if a moment is the
# second times its unit.
_NEARLY_SOLVED, _OUTGROWN = 1e-5, 1e6


def best_form(sdp: SDP, attempt: Attempt, deadline: Deadline) -> Solution:
    units = change_units(sdp)
    if units is None:
        return _reduced_or_whole(sdp, attempt, deadline)

    def in_units(form: Presolved) -> tuple[Solution, Errors]:
        return attempt(replace(form, reductions=[units, *form.reductions]))

    rescaled = _reduced_or_whole(units.sdp, in_units, deadline)
    if rescaled.status not in ("inaccurate", "failed"):
        return rescaled
    if rescaled.error <= _NEARLY_SOLVED or _outgrows(rescaled, sdp):
        return rescaled

    # The coefficients may mislead, as a loose bound's do. But the given units see only what is
    # near the origin, so their verdict stands only where the rescaled form bears it out.
    given = _reduced_or_whole(sdp, attempt, deadline)
    if given.status != "solved":
        return given if (given.status, rescaled.status) == ("inaccurate", "failed") else rescaled
    if rescaled.status == "inaccurate" and _within(given, rescaled, _ROUGHLY):
        return given
    return replace(given, status="inaccurate")


def _reduced_or_whole(sdp: SDP, attempt: Attempt, deadline: Deadline) -> Solution:
    """The reduced form's answer, unless that is poor and the whole form's is better.

    Where the optimum is not attained, the lines that pruning would drop often allow a dual that is
    feasible to rounding, with a far higher value. That is what other solvers report.
    """
    reduced = presolve(sdp, deadline)
    first, errors = attempt(reduced)
    if first.status not in ("inaccurate", "failed"):
        return first
    try:
        whole = presolve(sdp, deadline, diagonals=False)
        if whole.sdp.sizes.sum() <= reduced.sdp.sizes.sum():
            return first
        second, second_errors = attempt(whole)
    except (OutOfTime, TooLarge):
        return first
    higher = second_errors.plain <= SOLVED and second.value > first.value
    better = higher or second_errors.rank < errors.rank
    if second.status not in ("solved", "inaccurate") or not better:
        return first
    # Only the reduced form can vouch for the exact optimum.
    status = second.status if _within(second, first, SOLVED) else "inaccurate"
    return replace(second, status=status, iterations=first.iterations + second.iterations)


def _outgrows(solution: Solution, sdp: SDP) -> bool:
    if solution.moments is None or sdp.units is None:
        return False
    return bool((np.abs(solution.moments) > _OUTGROWN * sdp.units).any())


def _within(solution: Solution, witness: Solution, error: float) -> bool:
    """Whether a value lies at most this far, relatively, above the witness's."""
    return solution.value <= witness.value + error * max(1.0, abs(solution.value))
