"""Solve a relaxation in the variables u = x / units, and give the answer back in x.

With no shift the term sparsity is the same, and so is the relaxation. The units are powers of 2,
so nothing is rounded on the way there or back.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pycslme.algebra.evaluation import Vector
from pycslme.algebra.intervals import exact
from pycslme.algebra.polynomial import Polynomial, as_float
from pycslme.backends.contract import Outcome
from pycslme.backends.relax import Prepared, backend_named
from pycslme.errors import TooLarge
from pycslme.model.moments import Moments
from pycslme.model.program import Constraint, Program
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.certificate import SOLVED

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
    from pycslme.bounding.frame import unit  # loads SciPy's solvers

    request, program = prepared.request, prepared.request.program
    images = {v: Polynomial.variable(v) * exact(size) for v, size in enumerate(units.tolist())}
    constant = program.objective.coefficient()
    objective, exact_factor = unit((program.objective - constant).substituted(images))
    rows = [unit(c.polynomial.substituted(images)) for c in program.constraints]
    pairs = zip(rows, program.constraints, strict=True)
    constraints = tuple(Constraint(row, c.equality) for (row, _), c in pairs)
    scaled = replace(request, program=Program(program.size, objective, constraints), aim=_AIM)
    outcome = backend_named(prepared.settings.backend).solve(scaled, deadline)
    moments = outcome.moments
    if moments is None or moments.residual is None or moments.rounding is None:
        return replace(outcome, moments=None)
    factor = 1.0 if outcome.status == "infeasible" else as_float(exact_factor)
    sizes = np.append(units, 1.0)[moments.monomials].prod(axis=1)
    residual, rounding = (factor * each / sizes for each in (moments.residual, moments.rounding))
    rounding[0] += math.ulp(as_float(constant))
    value = as_float(constant) + factor * outcome.value
    if outcome.status == "solved":  # which was judged beside the scaled terms, and not the value
        cost = moments.of(list(objective.terms)) @ list(map(as_float, objective.terms.values()))
        if not factor * abs(cost - outcome.value) <= SOLVED * max(1.0, abs(value)):
            outcome = replace(outcome, status="inaccurate")
    moments = Moments(moments.monomials, moments.values * sizes, residual, rounding)
    return replace(outcome, value=value, moments=moments)
