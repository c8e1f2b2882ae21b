"""Solve a relaxation in the variables u = x / units, and give the answer back in x.

With no shift the term sparsity is the same, and so is the relaxation. The units are powers of 2,
so nothing is rounded on the way there or back.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pycslme.backends.contract import backend_named
from pycslme.backends.preparation import Prepared
from pycslme.core.evaluation import Vector
from pycslme.derivation.facts import given
from pycslme.errors import TooLarge
from pycslme.moments.frame import Frame
from pycslme.moments.framed import Framed, row_of
from pycslme.moments.outcome import Outcome
from pycslme.runtime.deadline import Deadline

# The value is small beside the scaled terms, so the solver goes on for as long as it gains.
_AIM = 1e-14
# Moments and coefficients beyond this power of 2 would leave the range of floats in a product.
_MAX_OCTAVES = 400
# Units within this power of 2 of 1 would give the same solve again.
_ORDINARY_OCTAVES = 2


def rescaled(prepared: Prepared, first: Outcome, radii: Vector, deadline: Deadline) -> Outcome:
    """The relaxation that gave `first`, with each variable scaled to its radius.

    It is `first` itself where that would change nothing, or where floats could not hold it.
    """
    request = prepared.request
    octaves = np.round(np.log2(np.where(radii > 0, radii, 1)))
    own = np.abs(octaves[: len(octaves) - request.auxiliaries])
    if own.max() <= _ORDINARY_OCTAVES or 2 * request.order * np.abs(octaves).max() > _MAX_OCTAVES:
        return first
    try:
        second = _in_units(prepared, np.exp2(octaves), deadline)
    except TooLarge:
        return first
    return replace(
        second,
        solve_seconds=first.solve_seconds + second.solve_seconds,
        compile_seconds=first.compile_seconds + second.compile_seconds,
    )


def _in_units(prepared: Prepared, units: Vector, deadline: Deadline) -> Outcome:
    request, frame = prepared.request, Frame.of_units(units)
    rows = tuple(row_of(fact, frame) for fact in given(request.program))
    framed = Framed(request.program.objective, rows, frame)
    scaled = replace(request, program=framed.program, aim=_AIM, accuracy=None)
    outcome = backend_named(prepared.settings.backend).solve(scaled, deadline)
    moments = outcome.moments
    if moments is None or moments.residual is None or moments.rounding is None:
        return replace(outcome, moments=None, certificate=None)
    if outcome.status == "solved":  # which was judged beside the scaled terms, and not the value
        gap = moments.of_polynomial(framed.program.objective) - outcome.value
        size = max(1.0, abs(framed.unscaled(outcome.value)))
        if not abs(gap) * framed.factor <= request.tolerance * size:
            outcome = replace(outcome, status="inaccurate")
    if outcome.status != "infeasible":
        moments.rounding[0] += math.ulp(framed.unscaled(0) / framed.factor)
    return framed.out_of_frame(outcome)
