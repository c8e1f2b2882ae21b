"""What a backend's outcome says about the problem.

The certificate gives f ≥ value + r on the feasible set, with a residual polynomial r. A solver
makes r small only where the moments lie: farther out, coefficients of 1e-11 can hide a minimum. So
the most that r can be worth over a box is charged, and if that is much, the relaxation is solved
again in the units of the box. Where a variable has no box, the value is kept only if a search for a
lower feasible point fails, and then under an assumption.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pycslme.backends.preparation import Prepared
from pycslme.core.evaluation import Vector
from pycslme.model.symbolic import name_of
from pycslme.moments.outcome import Outcome
from pycslme.propagation.domain import Box
from pycslme.propagation.enclosure import enclosure
from pycslme.relaxer.charge import NO_SIDE, Charged
from pycslme.relaxer.radii import radii_in, sublevel_box
from pycslme.relaxer.scaling import rescaled
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced

if TYPE_CHECKING:
    from pycslme.solver.heuristics.feasibility import Incumbent

# The slopes overstate the ν by far. If even so they cost less than this share, nothing is assumed.
_HARMLESS = 1e-2
_NAMED = 3  # variables in one sentence


@dataclass(frozen=True)
class Verdict:
    """`outcome` has the value and the status that hold for the problem under `assumptions`."""

    outcome: Outcome
    rests_on: str = ""
    assumptions: tuple[str, ...] = ()


def verdict_on(prepared: Prepared, outcome: Outcome, deadline: Deadline) -> Verdict:
    """The value is lowered, or the relaxation solved again, until it is a bound."""
    if not (outcome.status == "failed" or _has_residual(outcome)):
        return Verdict(replace(outcome, value=-math.inf))
    with np.errstate(all="ignore"):
        if (box := enclosure(prepared.source.program)) is None:
            return Verdict(outcome, "Intervals alone show that no point is feasible.")
        if outcome.status == "failed":
            radii = radii_in(prepared, box)
            units = np.where(radii < NO_SIDE, radii, 1)
            outcome = rescaled(prepared, outcome, units, deadline)
        if not _has_residual(outcome):
            return Verdict(replace(outcome, value=-math.inf))
        return _challenged(_narrowed(Charged(prepared, outcome, box), deadline), box, deadline)


def _has_residual(outcome: Outcome) -> bool:
    return outcome.moments is not None and outcome.moments.residual is not None


def _narrowed(charged: Charged, deadline: Deadline) -> Charged:
    """With the box of the points below its value, unless the feasible set's is good enough."""
    outcome = charged.outcome
    if charged.sure_charge > charged.allowance and outcome.value < math.inf:
        with suppress(OutOfTime), enforced(deadline):
            box = sublevel_box(charged.prepared.source, charged.box, outcome.value)
            if box is not None:
                return replace(charged, box=box)
            # A value that is still running off may be a bound, but is not this relaxation's.
            return replace(charged, is_empty=charged.is_settled or charged.sure_charge < math.inf)
    return charged


def _challenged(
    charged: Charged, feasible: Box, deadline: Deadline, known: Incumbent | None = None
) -> Verdict:
    """`known` is a feasible point that was below an earlier answer."""
    charged = _in_better_units(charged, feasible, deadline)
    likely, sure, prepared = charged.likely, charged.sure, charged.prepared
    level = likely.value - charged.tolerance * charged.size
    point = known if known and known.value < level else None
    # With no box the minimum need not be attained, and then even an exact KKT value is no bound.
    is_doubted = prepared.assumptions and not (charged.is_empty or np.isfinite(charged.box).all())
    if point is None and (sure.value < level or is_doubted):
        from pycslme.relaxer.refutation import point_below  # loads SciPy's solvers

        try:
            with enforced(deadline):
                seen = charged.seen[: len(charged.box)]
                point = point_below(prepared.source, charged.box, level, seen)
        except OutOfTime:
            return Verdict(replace(sure, status="limit"), _over_the_box(charged))
        if point is None and sure.value < level:
            return _unrefuted(charged)
        if point is not None and known is None:
            return _challenged(replace(charged, known=2 * point.x), feasible, deadline, point)
    if point is None or -math.inf < sure.value <= point.value:
        return Verdict(sure, _over_the_box(charged))
    return _withdrawn(charged, feasible, point, deadline)


def _withdrawn(charged: Charged, feasible: Box, point: Incumbent, deadline: Deadline) -> Verdict:
    """No bound, since `point` is below the value; "unbounded" if the problem is shown to be."""
    from pycslme.relaxer.refutation import falls_without_end

    prepared, nothing = charged.prepared, replace(charged.outcome, value=-math.inf)
    sign = prepared.problem.sign
    said = f"The relaxation's value, {sign * charged.likely.value:.7g}, is no bound: "
    with suppress(OutOfTime), enforced(deadline):
        if not np.isfinite(feasible).all() and falls_without_end(prepared.source, feasible, point):
            reason = "the objective is unbounded along a feasible curve."
            return Verdict(replace(nothing, status="unbounded"), said + reason)
    reason = f"a feasible point has the value {sign * point.value:.7g}."
    return Verdict(replace(nothing, status="failed"), said + reason)


def _in_better_units(first: Charged, feasible: Box, deadline: Deadline) -> Charged:
    """The better of `first` and of the same relaxation scaled to its box, where that may help."""
    if first.is_empty or first.likely.status in ("solved", "infeasible", "limit"):
        return first
    units = np.where(first.radii < NO_SIDE * first.seen, first.radii, first.seen)
    outcome = rescaled(first.prepared, first.outcome, units, deadline)
    if outcome is first.outcome:
        return first
    spent = replace(first.outcome, solve_seconds=outcome.solve_seconds)
    options = [replace(first, outcome=spent)]
    if _has_residual(outcome):
        options.append(_narrowed(replace(first, outcome=outcome, box=feasible), deadline))
    return max(options, key=lambda each: each.likely.value)


def _over_the_box(charged: Charged) -> str:
    charge, size = charged.sure_charge, len(charged.box)
    if charged.is_empty:
        return "Intervals alone show that no feasible point is better."
    if charge == math.inf:
        return "No box was found over which the certificate's residual could be charged."
    where = f"a box of radius {charged.radii[:size].max():.2g} around all better points"
    where += ", with each ν as large as the objective's slope" * (len(charged.radii) > size)
    return f"The certificate's residual is worth at most {charge:.1e} over {where}."


def _unrefuted(charged: Charged) -> Verdict:
    rests_on = (
        f"The certificate's residual is worth at most {charged.likely_charge:.1e} near the "
        "moments. Farther out, a local search found no better point."
    )
    loose = np.flatnonzero(charged.is_open)
    if loose[0] >= len(charged.box) and charged.sure_charge <= _HARMLESS * charged.size:
        return Verdict(charged.likely, rests_on)
    reach, most = 1.0, max(charged.allowance, charged.likely_charge)
    while reach < NO_SIDE and charged.moments.charge(_stretched(charged, 2 * reach)) <= most:
        reach *= 2
    variables = charged.prepared.problem.variables
    sides = [f"|{name_of(variables[v])}| ≤ {reach * charged.seen[v]:.3g}" for v in loose[:_NAMED]]
    more = f", and the like for {len(loose) - _NAMED:,} more" * (len(loose) > _NAMED)
    point = "A feasible point, if any," if charged.likely.value == math.inf else "An optimal point"
    sentence = (
        f"{point} has {', '.join(sides)}{more}: no box was shown, and farther out the "
        "certificate's residual could hide one."
    )
    return Verdict(charged.likely, rests_on, (sentence,))


def _stretched(charged: Charged, reach: float) -> Vector:
    return np.where(charged.is_open, reach * charged.seen, charged.radii)
