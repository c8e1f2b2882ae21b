"""Which of an SDP's equivalent forms to solve, and whose answer to believe.

In exact arithmetic they agree. In floating point two kinds of SDP make them differ: those whose
solution is huge, and those whose optimum is not attained.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pycslme.errors import TooLarge
from pycslme.runtime.deadline import Deadline, OutOfTime
from pycslme.sdp.arrays import Floats
from pycslme.sdp.certificate import SOLVED, Errors
from pycslme.sdp.presolve import Presolved, presolve
from pycslme.sdp.presolve.units import change_units
from pycslme.sdp.program import SDP, Solution

Attempt = Callable[[Presolved], tuple[Solution, Errors]]

# An inaccurate value bears out a solved one if they agree to this relative error.
_ROUGHLY = 1e-3
# Other units cannot improve on an error below the first. They are measured from the moments if one
# of those is the second times its unit.
_NEARLY_SOLVED, _OUTGROWN = 3e-6, 100


def best_form(sdp: SDP, attempt: Attempt, deadline: Deadline) -> Solution:
    guessed = np.ones(len(sdp.cost)) if sdp.units is None else sdp.units
    first = _in_units(sdp, guessed, attempt, deadline)
    if first.status not in ("inaccurate", "failed") or first.error <= _NEARLY_SOLVED:
        return first
    found = guessed if first.moments is None else np.fmax(np.abs(first.moments), guessed)
    with suppress(OutOfTime, TooLarge):
        if (found > _OUTGROWN * guessed).any():
            second = _in_units(sdp, found, attempt, deadline)
            is_better = second.status in ("solved", "inaccurate") and second.error < first.error
            return second if is_better else first
        if guessed.max() > 1:
            return _borne_out(_reduced_or_whole(sdp, attempt, deadline), first)
    return first


def _in_units(sdp: SDP, units: Floats, attempt: Attempt, deadline: Deadline) -> Solution:
    if (changed := change_units(sdp, units)) is None:
        return _reduced_or_whole(sdp, attempt, deadline)

    def lifted(form: Presolved) -> tuple[Solution, Errors]:
        return attempt(replace(form, reductions=[changed, *form.reductions]))

    return _reduced_or_whole(changed.sdp, lifted, deadline)


def _borne_out(given: Solution, rescaled: Solution) -> Solution:
    """The guessed units may mislead, as a loose bound's do.

    But the given units see only what is near the origin, so their verdict stands only where the
    rescaled form bears it out.
    """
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


def _within(solution: Solution, witness: Solution, error: float) -> bool:
    """Whether a value lies at most this far, relatively, above the witness's."""
    return solution.value <= witness.value + error * max(1.0, abs(solution.value))
