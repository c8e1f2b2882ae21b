"""The most that a certificate's residual can be worth: over a box, and near the moments."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pycslme.backends.preparation import Prepared
from pycslme.core.evaluation import Vector
from pycslme.core.polynomial import as_float
from pycslme.model.moments import Moments
from pycslme.moments.outcome import Outcome
from pycslme.propagation.domain import Box
from pycslme.relaxer.balls import discounted
from pycslme.relaxer.radii import radii_in
from pycslme.sdp.arrays import Flags

# A charge sums the sizes of all the residual's terms, so it may be this many tolerances before the
# relaxation no longer counts as solved, unless that is beyond the second number.
_STILL_SOLVED, _ROUGH = 100, 1e-4
# Where the residual is worth less than this share of the value, the moments are near their limit
# and show the scale. Otherwise they may still be running off, and only a box can bound its worth.
_SETTLED = 1e-3
# A side this far beyond the moments stands for none, as 1e20 does in many files.
NO_SIDE = 1e9


@dataclass(frozen=True, eq=False)
class Charged:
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
        """How large each variable is in the moments, and at least 1."""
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
    def is_open(self) -> Flags:
        return (self.radii > NO_SIDE * self.seen) | (np.arange(len(self.radii)) >= len(self.box))

    @cached_property
    def near(self) -> Vector:
        return np.where(self.is_open, self.seen, self.radii)

    def _charge(self, radii: Vector) -> float:
        charge = self.moments.charge(radii)
        if not self.tolerance * self.size < charge < math.inf:
            return charge
        return discounted(self.moments, self.prepared.source.program, radii).charge(radii)

    @cached_property
    def sure_charge(self) -> float:
        """Over all of `box`."""
        return 0.0 if self.is_empty else self._charge(np.maximum(self.radii, self.near))

    @cached_property
    def likely_charge(self) -> float:
        """Over `near`. That covers the moments of an inaccurate solve only if they have settled."""
        if self.is_empty or not self.is_open.any():
            return self.sure_charge
        charge, status = self._charge(self.near), self.outcome.status
        if status in ("solved", "infeasible"):
            return charge
        is_settled = status == "inaccurate" and self.is_settled
        return max(charge, self.worth) if is_settled else self.sure_charge

    @cached_property
    def worth(self) -> float:
        """What the residual is worth at the moments."""
        assert self.moments.residual is not None
        return float(np.abs(self.moments.residual) @ np.nan_to_num(np.abs(self.moments.values)))

    @property
    def is_settled(self) -> bool:
        return self.worth <= _SETTLED * self.size

    @property
    def tolerance(self) -> float:
        return self.prepared.settings.tolerance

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
        return self.tolerance * max(min(1.0, largest), abs(self.outcome.value))

    def less(self, charge: float) -> Outcome:
        """With the value and the status that are left after this charge."""
        outcome = self.outcome
        if charge <= self.allowance:
            return outcome
        if outcome.status == "infeasible":
            return replace(outcome, status="failed", value=-math.inf)
        widest = max(self.tolerance, min(_STILL_SOLVED * self.tolerance, _ROUGH))
        if outcome.status == "solved" and charge > widest * self.size:
            outcome = replace(outcome, status="inaccurate")
        return replace(outcome, value=outcome.value - charge)

    @property
    def sure(self) -> Outcome:
        return self.less(self.sure_charge)

    @property
    def likely(self) -> Outcome:
        return self.less(self.likely_charge)
