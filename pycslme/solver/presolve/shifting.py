"""Move the origin into the box of each variable that lives far from 0.

On x ≈ 1000 the terms of a quartic are near 1e12 and cancel, so floats would lose most digits.
"""

from __future__ import annotations

import math

from flint import fmpq

from pycslme.core.polynomial import is_quick_to_shift, rational
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import narrowed, one_sided
from pycslme.solver.presolve.presolved import Presolved

# A shift fills in terms, so it is made only for a box this many widths from 0; and only where the
# box is quick to find.
_FAR = 4
_MAX_VARIABLES = 2000


def shifts_of(problem: Presolved) -> dict[int, fmpq]:
    """The new origin of each variable that is to be shifted."""
    if problem.size > _MAX_VARIABLES:
        return {}
    domain = narrowed(one_sided(problem.facts), Domain.everything(problem.size, problem.integral))
    shifts = {
        variable: rational(round(low, _decimals(low, high)))
        for variable, (low, high) in enumerate(() if domain.contradiction else domain.box)
        if min(abs(low), abs(high)) > _FAR * (high - low)
        and (variable in problem.integers or variable not in problem.integral)
    }
    shifts |= {v: fmpq(shift.floor()) for v, shift in shifts.items() if v in problem.integers}
    polynomials = (problem.objective, *(fact.polynomial for fact in problem.facts))
    return shifts if all(is_quick_to_shift(p, shifts) for p in polynomials) else {}


def _decimals(low: float, high: float) -> int:
    return 1 - math.floor(math.log10(max(high - low, 1e-9 * abs(low))))
