"""Solve a relaxation in the variables u = x / units, and give the answer back in x.

With no shift the term sparsity is the same, and so is the relaxation. The units are powers of 2,
so nothing is rounded on the way there or back.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycslme.backends.contract import Outcome
from pycslme.backends.relax import Prepared, backend_named
from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Program
from pycslme.errors import TooLarge
from pycslme.model.moments import Moments
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.arrays import Positions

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
    from pycslme.solver.bounders.frame import unit  # loads SciPy's solvers

    request, program = prepared.request, prepared.request.program
    images = {v: Polynomial.variable(v) * exact(size) for v, size in enumerate(units.tolist())}
    constant = program.objective.coefficient()
    objective, exact_factor = unit((program.objective - constant).substituted(images))
    rows = [unit(c.polynomial.substituted(images)) for c in program.constraints]
    pairs = zip(rows, program.constraints, strict=True)
    constraints = tuple(Constraint(row, c.equality) for (row, _), c in pairs)
    program = Program(program.size, objective, constraints)
    scaled = replace(request, program=program, aim=_AIM, accuracy=None)
    outcome = backend_named(prepared.settings.backend).solve(scaled, deadline)
    moments, factor = outcome.moments, as_float(exact_factor)
    if moments is None or moments.residual is None or moments.rounding is None:
        return replace(outcome, moments=None, certificate=None)
    offset = as_float(constant) / factor
    if outcome.status == "solved":  # which was judged beside the scaled terms, and not the value
        cost = moments.of_polynomial(objective)
        size = max(1 / factor, abs(offset + outcome.value))
        if not abs(cost - outcome.value) <= request.tolerance * size:
            outcome = replace(outcome, status="inaccurate")
    if outcome.status != "infeasible":
        moments.rounding[0] += math.ulp(offset)
    return in_units(outcome, 1 / units, [1 / as_float(f) for _, f in rows], 1 / factor, -offset)


def in_units(
    outcome: Outcome, units: Vector, factors: Sequence[float], factor: float, offset: float
) -> Outcome:
    """For x / units, the objective (f − offset) / factor, and each constraint over its factor."""
    assert outcome.moments is not None
    factor = 1.0 if outcome.status == "infeasible" else factor
    if (packed := outcome.certificate) is not None:
        sizes, weights = np.append(units, 1.0), np.append(1.0, factors) / factor
        at, lines = Positions.of(packed.sizes), sizes[packed.bases].prod(axis=1)
        entries = lines[at.first_line + at.row] * lines[at.first_line + at.column]
        rows = sizes[packed.multiples].prod(axis=1) * weights[packed.equalities]
        grams = packed.grams * entries * weights[packed.inequalities[at.block]]
        packed = replace(packed, grams=grams, multipliers=packed.multipliers * rows)
    moments = moments_in_units(outcome.moments, units, factor)
    value = (outcome.value - offset) / factor
    return replace(outcome, value=value, moments=moments, certificate=packed)


def moments_in_units(moments: Moments, units: Vector, factor: float) -> Moments:
    """For x / units, and the objective over `factor`."""
    sizes = np.append(units, 1.0)[moments.monomials].prod(axis=1)
    residual, rounding = (
        None if each is None else each * sizes / factor
        for each in (moments.residual, moments.rounding)
    )
    return Moments(moments.monomials, moments.values / sizes, residual, rounding)
