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
from functools import cached_property

import numpy as np

from pycslme.algebra.evaluation import Vector
from pycslme.algebra.polynomial import as_float
from pycslme.algebra.symbolic import name_of
from pycslme.backends.contract import Outcome
from pycslme.backends.relax import Prepared
from pycslme.domains.domain import Box
from pycslme.domains.enclosure import enclosure
from pycslme.model.moments import Moments
from pycslme.relaxer.balls import discounted
from pycslme.relaxer.radii import radii_in, sublevel_box
from pycslme.relaxer.scaling import rescaled
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.sdp.certificate import SOLVED

# A charge sums the sizes of all the residual's terms, so it may be this many tolerances before the
# relaxation no longer counts as solved.
_STILL_SOLVED = 100
# Where the residual is worth less than this share of the value, the moments are near their limit
# and show the scale. Otherwise they may still be running off, and only a box can bound its worth.
_SETTLED = 1e-3
# The slopes overstate the ν by far. If even so they cost less than this share, nothing is assumed.
_HARMLESS = 1e-2
# A side this far beyond the moments stands for none, as 1e20 does in many files.
_NO_SIDE = 1e9
_NAMED = 3  # variables in one sentence


@dataclass(frozen=True)
class Verdict:
    """`outcome` has the value and the status that hold for the problem under `assumptions`."""

    outcome: Outcome
    rests_on: str = ""
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Charged:
    """An outcome with a certificate, and a `box` around every point that could make it false.

    `radii` are those of `box`, and `near` has the moments' sizes for the ν and where `box` is open.
    `known` has the sizes of a point that must be covered too. If it `is_empty`, there is no such
    point in `box`.
    """

    prepared: Prepared
    outcome: Outcome
    box: Box
    known: Vector | float = 0.0
    is_empty: bool = False

    @property
    def moments(self) -> Moments:
        assert self.outcome.moments is not None
        return self.outcome.moments

    @cached_property
    def seen(self) -> Vector:
        seen = np.maximum(self.moments.spread(self.prepared.request.program.size), 1.0)
        size = len(self.box)
        # The second moment of a ν may run off where no constraint holds it.
        mean = np.abs(self.moments.of([(v,) for v in range(size, len(seen))]))
        seen[size:] = np.fmax(np.minimum(seen, np.maximum(self.radii, 1))[size:], mean)
        seen[:size] = np.maximum(seen[:size], np.abs(np.clip(self.known, *np.array(self.box).T)))
        return seen

    @cached_property
    def radii(self) -> Vector:
        return radii_in(self.prepared, self.box)

    @cached_property
    def is_open(self) -> np.ndarray:
        return (self.radii > _NO_SIDE * self.seen) | (np.arange(len(self.radii)) >= len(self.box))

    @cached_property
    def near(self) -> Vector:
        return np.where(self.is_open, self.seen, self.radii)

    def _charge(self, radii: Vector) -> float:
        charge = self.moments.charge(radii)
        if not SOLVED * self.size < charge < math.inf:
            return charge
        return discounted(self.moments, self.prepared.source.program, radii).charge(radii)

    @cached_property
    def sure_charge(self) -> float:
        return 0.0 if self.is_empty else self._charge(np.maximum(self.radii, self.near))

    @cached_property
    def likely_charge(self) -> float:
        """Over `near`. That covers the moments of an inaccurate solve only if they have settled."""
        if self.is_empty or not self.is_open.any():
            return self.sure_charge
        charge, status = self._charge(self.near), self.outcome.status
        if status in ("solved", "infeasible"):
            return charge
        assert self.moments.residual is not None
        worth = float(np.abs(self.moments.residual) @ np.nan_to_num(np.abs(self.moments.values)))
        is_settled = status == "inaccurate" and worth <= _SETTLED * self.size
        return max(charge, worth) if is_settled else self.sure_charge

    @property
    def size(self) -> float:
        """What errors are relative to."""
        return max(1.0, abs(self.outcome.value)) if self.outcome.value < math.inf else 1.0

    @cached_property
    def allowance(self) -> float:
        """The charge that leaves the value as it is. A ray shows 0 ≥ 1 + r, so it has room."""
        if self.outcome.status != "solved":
            return 0.5 * (self.outcome.status == "infeasible")
        terms = self.prepared.request.program.objective.terms.values()
        largest = max((abs(as_float(c)) for c in terms), default=1.0)
        return SOLVED * max(min(1.0, largest), abs(self.outcome.value))

    def less(self, charge: float) -> Outcome:
        outcome = self.outcome
        if charge <= self.allowance:
            return outcome
        if outcome.status == "infeasible":
            return replace(outcome, status="failed", value=-math.inf)
        if outcome.status == "solved" and charge > _STILL_SOLVED * SOLVED * self.size:
            outcome = replace(outcome, status="inaccurate")
        return replace(outcome, value=outcome.value - charge)

    @property
    def sure(self) -> Outcome:
        return self.less(self.sure_charge)

    @property
    def likely(self) -> Outcome:
        return self.less(self.likely_charge)


def verdict_on(prepared: Prepared, outcome: Outcome, deadline: Deadline) -> Verdict:
    """The value is lowered, or the relaxation solved again, until it is a bound."""
    if not (outcome.status == "failed" or _has_residual(outcome)):
        return Verdict(replace(outcome, value=-math.inf))
    with np.errstate(all="ignore"):
        if (box := enclosure(prepared.source.program)) is None:
            return Verdict(outcome, "Intervals alone show that no point is feasible.")
        if outcome.status == "failed":
            radii = radii_in(prepared, box)
            units = np.where(radii < _NO_SIDE, radii, 1)
            outcome = rescaled(prepared, outcome, units, deadline)
        if not _has_residual(outcome):
            return Verdict(replace(outcome, value=-math.inf))
        return _challenged(_narrowed(_Charged(prepared, outcome, box), deadline), box, deadline)


def _has_residual(outcome: Outcome) -> bool:
    return outcome.moments is not None and outcome.moments.residual is not None


def _narrowed(charged: _Charged, deadline: Deadline) -> _Charged:
    """With the box of the points below its value, unless the feasible set's is good enough."""
    outcome = charged.outcome
    if charged.sure_charge > charged.allowance and outcome.value < math.inf:
        with suppress(OutOfTime), enforced(deadline):
            box = sublevel_box(charged.prepared.source, charged.box, outcome.value)
            if box is None:
                return replace(charged, is_empty=True)
            return replace(charged, box=box)
    return charged


def _challenged(
    charged: _Charged, feasible: Box, deadline: Deadline, refuting: float = math.inf
) -> Verdict:
    """`refuting` is the value of a feasible point that was below an earlier answer."""
    charged = _in_better_units(charged, feasible, deadline)
    likely, sure = charged.likely, charged.sure
    level = likely.value - SOLVED * charged.size
    if sure.value >= level and level <= refuting:
        return Verdict(sure, _over_the_box(charged))
    from pycslme.relaxer.refutation import point_below  # loads SciPy's solvers

    point, source, size = None, charged.prepared.source, len(charged.box)
    try:
        with enforced(deadline):
            if level <= refuting:
                point = point_below(source, charged.box, level, charged.seen[:size])
    except OutOfTime:
        return Verdict(replace(sure, status="limit"), _over_the_box(charged))
    if point is None and level <= refuting:
        return _unrefuted(charged)
    if point is not None and refuting == math.inf:
        return _challenged(replace(charged, known=2 * point.x), feasible, deadline, point.value)
    refuting = refuting if point is None else point.value
    if -math.inf < sure.value <= refuting:
        return Verdict(sure, _over_the_box(charged))
    sign = charged.prepared.problem.sign
    return Verdict(
        replace(sure, status="failed", value=-math.inf),
        f"The relaxation's value, {sign * likely.value:.7g}, is no bound: "
        f"a feasible point has the value {sign * refuting:.7g}.",
    )


def _in_better_units(first: _Charged, feasible: Box, deadline: Deadline) -> _Charged:
    """The better of `first` and of the same relaxation scaled to its box, where that may help."""
    if first.is_empty or first.likely.status in ("solved", "infeasible", "limit"):
        return first
    units = np.where(first.radii < _NO_SIDE * first.seen, first.radii, first.seen)
    outcome = rescaled(first.prepared, first.outcome, units, deadline)
    if outcome is first.outcome:
        return first
    spent = replace(first.outcome, solve_seconds=outcome.solve_seconds)
    options = [replace(first, outcome=spent)]
    if _has_residual(outcome):
        options.append(_narrowed(replace(first, outcome=outcome, box=feasible), deadline))
    return max(options, key=lambda each: each.likely.value)


def _over_the_box(charged: _Charged) -> str:
    charge, size = charged.sure_charge, len(charged.box)
    if charged.is_empty:
        return "Intervals alone show that no feasible point is better."
    if charge == math.inf:
        return "No box was found over which the certificate's residual could be charged."
    where = f"a box of radius {charged.radii[:size].max():.2g} around all better points"
    where += ", with each ν as large as the objective's slope" * (len(charged.radii) > size)
    return f"The certificate's residual is worth at most {charge:.1e} over {where}."


def _unrefuted(charged: _Charged) -> Verdict:
    rests_on = (
        f"The certificate's residual is worth at most {charged.likely_charge:.1e} near the "
        "moments. Farther out, a local search found no better point."
    )
    loose = np.flatnonzero(charged.is_open)
    if loose[0] >= len(charged.box) and charged.sure_charge <= _HARMLESS * charged.size:
        return Verdict(charged.likely, rests_on)
    reach, most = 1.0, max(charged.allowance, charged.likely_charge)
    while reach < _NO_SIDE and charged.moments.charge(_stretched(charged, 2 * reach)) <= most:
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


def _stretched(charged: _Charged, reach: float) -> Vector:
    return np.where(charged.is_open, reach * charged.seen, charged.radii)
