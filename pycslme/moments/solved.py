"""From a solver's answer to facts.

The certificate gives f ≥ value + r on the feasible set, with a small residual polynomial r. The
most that r can be worth in the domain is taken off, so the bound holds however the solve went. Far
out, even a residual of 1e-11 can hide a lower minimum. So in a variable with no box, or a ν, it
must be absorbed exactly; or else a box is assumed, and the bound says so.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, identity
from pycslme.moments.absorption import absorbed
from pycslme.moments.framed import Framed
from pycslme.moments.gram import terms_of, with_margin
from pycslme.moments.outcome import Outcome, PackedCertificate
from pycslme.moments.remainder import bounded_below, remainder_of
from pycslme.propagation.domain import Domain
from pycslme.sdp.arrays import Positions

# Shares of the slack: what leaving small terms out of a proof may cost, and what a margin may.
DROPPED, _MARGIN = 1e-3, 0.4
# This share of what a stated bound spares is spent on leaving terms out. The rest covers rounding.
_SPARE_DROPPED = 0.9
# A scaled variable that can be larger than this is absorbed rather than charged.
FAR = 4.0
# Entries of a scaled certificate below these are tried as 0, in turn, where the rest must be exact.
_NOISES = (1e-8, 1e-5)

AnyFramed = TypeVar("AnyFramed", bound=Framed)


@dataclass(frozen=True, eq=False)
class Solved(Generic[AnyFramed]):
    """A framed program with the outcome of its relaxation."""

    relaxed: AnyFramed
    outcome: Outcome

    @property
    def is_infeasible(self) -> bool:
        return self.outcome.status == "infeasible"

    def estimate(self, domain: Domain) -> float:
        """What `proved` would give, in floats."""
        moments = self.outcome.moments
        if moments is None or self.outcome.certificate is None:
            return -math.inf
        charge = moments.charge(self.relaxed.frame.radii(domain.box))
        if self.is_infeasible:
            return math.inf if charge < 1 / 2 else -math.inf
        return self.relaxed.unscaled(self.outcome.value - charge)

    def proved(self, domain: Domain, slack: float) -> Fact | None:
        """goal ≥ γ or a contradiction, with the remainder charged over the domain."""
        if self.outcome.certificate is None:
            return None
        relaxed, goal = self.relaxed, self._goal
        radii = np.nan_to_num(relaxed.frame.radii(domain.box), posinf=FAR)
        terms = terms_of(relaxed, self.outcome.certificate, radii, self._budget(slack))
        rest = remainder_of(goal, terms, relaxed.frame.pairs)
        return self._useful(bounded_below(goal, terms, rest, domain, relaxed.frame.pairs))

    def stated(self, domain: Domain, spare: float) -> Fact | None:
        """`proved`, less `spare`, with the remainder left for the checker alone to expand."""
        relaxed, certificate = self.relaxed, self.outcome.certificate
        floor = self.estimate(domain) - spare
        if certificate is None or not math.isfinite(floor):
            return None
        radii = relaxed.frame.radii(domain.box)
        terms = terms_of(relaxed, certificate, radii, _SPARE_DROPPED * spare / relaxed.factor)
        box = domain.facts(range(len(domain.box)))
        return identity(relaxed.goal - exact(floor), terms, box=box, frame=relaxed.frame.pairs)

    def proved_by_absorption(self, domain: Domain, slack: float) -> Fact | None:
        relaxed, certificate, goal = self.relaxed, self.outcome.certificate, self._goal
        assert certificate is not None
        radii, frame = relaxed.frame.radii(domain.box), relaxed.frame.pairs
        far, unboxed = (set(np.flatnonzero(radii >= least).tolist()) for least in (FAR, np.inf))
        for noise in _NOISES:
            grams = with_margin(certificate, noise) if self.is_infeasible else certificate.grams
            terms = terms_of(
                relaxed, replace(certificate, grams=grams), np.minimum(radii, FAR), 0, noise
            )
            terms, rest = absorbed(terms, remainder_of(goal, terms, frame), far, unboxed, frame)
            if fact := self._useful(bounded_below(goal, terms, rest, domain, frame)):
                return fact
        return None

    def margin(self, domain: Domain, slack: float) -> Polynomial:
        """ε·Σ b² over the basis monomials b in far variables. f less that leaves room to absorb."""
        relaxed, moments, certificate = self.relaxed, self.outcome.moments, self.outcome.certificate
        assert moments is not None and certificate is not None
        squares, diagonal = _far_squares(certificate, relaxed.frame.radii(domain.box))
        if not squares:
            return Polynomial()
        weight = float(np.maximum(np.nan_to_num(moments.of(squares)), 1e-2).sum())
        epsilon = min(_MARGIN * slack / relaxed.factor / weight, diagonal / 10)
        return Polynomial(dict.fromkeys(squares, exact(epsilon)))

    @property
    def _goal(self) -> Polynomial:
        return Polynomial() if self.is_infeasible else self.relaxed.goal

    def _budget(self, slack: float) -> float:
        return 1e-3 if self.is_infeasible else DROPPED * slack / self.relaxed.factor

    def _useful(self, fact: Fact | None) -> Fact | None:
        return None if self.is_infeasible and fact and not fact.is_false else fact


def _far_squares(
    certificate: PackedCertificate, radii: Vector
) -> tuple[list[tuple[int, ...]], float]:
    """The squares of such monomials in the moment blocks, and the least of their Gram entries."""
    at = Positions.of(certificate.sizes)
    diagonal = certificate.grams[at.on_diagonal]
    is_far = np.append(radii >= FAR, False)[certificate.bases].any(axis=1)
    chosen = (
        is_far
        & (certificate.inequalities[at.block[at.on_diagonal]] == 0)
        & (diagonal > _NOISES[-1])
    )
    squares = {
        tuple(sorted(2 * [v for v in row if v >= 0])) for row in certificate.bases[chosen].tolist()
    }
    return sorted(squares), float(diagonal[chosen].min(initial=np.inf))
