"""From a solver's answer to facts.

The certificate gives f ≥ value + r on the feasible set, with a small residual polynomial r. The
most that r can be worth in the domain is taken off, so the bound holds however the solve went. Far
out, even a residual of 1e-11 can hide a lower minimum. So in a variable with no box, or a ν, it
must be absorbed exactly; or else a box is assumed, and the bound says so.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pycslme.backends.contract import Outcome, PackedCertificate
from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, assumed, identity, side
from pycslme.moments.absorption import absorbed
from pycslme.moments.extraction import candidates
from pycslme.moments.remainder import bounded_below, remainder_of
from pycslme.propagation.domain import Domain
from pycslme.runtime.deadline import current_deadline
from pycslme.sdp.arrays import Positions
from pycslme.solver.bounders.gram import terms_of, with_margin
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.state import Claim, Findings, State, floor_of

# Shares of the slack: what leaving small terms out of a proof may cost; the least gain for which a
# bound is proved; and what a margin may cost.
_DROPPED, _WORTH_PROVING, _MARGIN = 1e-3, 1e-2, 0.4
# A long proof gives up this share of the gap that it leaves, or this share of the room by which it
# closes it. The last share of that is spent on leaving terms out, and the rest covers rounding.
_SPARE_GAP, _SPARE_ROOM, _SPARE_DROPPED = 0.005, 0.5, 0.9
_LONG_CERTIFICATE = 20_000  # Gram entries
# A relaxation above this work is solved only to this share of the slack.
_CHEAP_WORK, _ACCURACY = 0.3, 0.02
# A scaled variable that can be larger than this is absorbed rather than charged.
_FAR = 4.0
# Entries of a scaled certificate below these are tried as 0, in turn, where the rest must be exact.
_NOISES = (1e-8, 1e-5)
# An assumed box is the first of these multiples of the moments' spread that closes the gap.
_ASSUMED_REACHES = (8.0, 4.0, 2.0, 1.5, 1.1)


@dataclass(frozen=True, eq=False)
class Solved:
    relaxed: Relaxed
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
        radii = np.nan_to_num(relaxed.frame.radii(domain.box), posinf=_FAR)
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
        far, unboxed = (set(np.flatnonzero(radii >= least).tolist()) for least in (_FAR, np.inf))
        for noise in _NOISES:
            grams = with_margin(certificate, noise) if self.is_infeasible else certificate.grams
            terms = terms_of(
                relaxed, replace(certificate, grams=grams), np.minimum(radii, _FAR), 0, noise
            )
            terms, rest = absorbed(terms, remainder_of(goal, terms, frame), far, unboxed, frame)
            if fact := self._useful(bounded_below(goal, terms, rest, domain, frame)):
                return fact
        return None

    def with_margin(self, domain: Domain, slack: float) -> Solved | None:
        """Solved again for f − ε·Σ b², over the basis monomials b in far variables that it uses."""
        relaxed, moments, certificate = self.relaxed, self.outcome.moments, self.outcome.certificate
        assert moments is not None and certificate is not None
        squares, diagonal = _far_squares(certificate, relaxed.frame.radii(domain.box))
        if not squares:
            return None
        weight = float(np.maximum(np.nan_to_num(moments.of(squares)), 1e-2).sum())
        epsilon = min(_MARGIN * slack / relaxed.factor / weight, diagonal / 10)
        margin = Polynomial(dict.fromkeys(squares, exact(epsilon)))
        return Solved(relaxed, replace(relaxed, margin=margin).outcome())

    @property
    def _goal(self) -> Polynomial:
        return Polynomial() if self.is_infeasible else self.relaxed.goal

    def _budget(self, slack: float) -> float:
        return 1e-3 if self.is_infeasible else _DROPPED * slack / self.relaxed.factor

    def _useful(self, fact: Fact | None) -> Fact | None:
        return None if self.is_infeasible and fact and not fact.is_false else fact


def _far_squares(
    certificate: PackedCertificate, radii: Vector
) -> tuple[list[tuple[int, ...]], float]:
    """The squares of such monomials in the moment blocks, and the least of their Gram entries."""
    at = Positions.of(certificate.sizes)
    diagonal = certificate.grams[at.on_diagonal]
    is_far = np.append(radii >= _FAR, False)[certificate.bases].any(axis=1)
    chosen = (
        is_far
        & (certificate.inequalities[at.block[at.on_diagonal]] == 0)
        & (diagonal > _NOISES[-1])
    )
    squares = {
        tuple(sorted(2 * [v for v in row if v >= 0])) for row in certificate.bases[chosen].tolist()
    }
    return sorted(squares), float(diagonal[chosen].min(initial=np.inf))


def findings_of(relaxed: Relaxed, state: State, work: float) -> tuple[Findings, Solved]:
    """Solve a relaxation of the whole domain."""
    started = time.perf_counter()
    # Digits are cheap on a small problem; and where there is no box, the residual must be tiny.
    is_rough = work > _CHEAP_WORK and state.domain.is_bounded and not relaxed.settings.uses_kkt
    solved = Solved(relaxed, outcome := relaxed.outcome(is_rough * _ACCURACY * state.pool.slack))
    record = relaxed.record(
        outcome,
        solved.estimate(state.domain.extended(len(relaxed.frame.scales))),
        time.perf_counter() - started,
    )
    starts, flat = list[Vector](), False
    if (
        outcome.moments is not None
        and math.isfinite(outcome.value)
        and not current_deadline().expired
    ):
        size = state.subproblem.program.size
        points, flat = candidates(outcome.moments, outcome.cliques, size, relaxed.request.order)
        starts = [relaxed.frame.original(u) for u in points]
    return Findings(work, None, starts, lambda now: claims_of(solved, now), record, flat), solved


def claims_of(solved: Solved, state: State) -> Iterator[Claim]:
    """Those that assume least come first, and the rest only if the gap is still open."""
    relaxed, outcome, slack = solved.relaxed, solved.outcome, state.pool.slack
    dual_value = math.inf if solved.is_infeasible else relaxed.unscaled(outcome.value)
    best = state.bound
    if outcome.certificate is None or not dual_value > best + _WORTH_PROVING * slack:
        return
    if solved.is_infeasible and relaxed.settings.uses_kkt:
        return  # as a rule the premises fail, and not the problem
    domain = relaxed.domain_of(state)
    is_far = (relaxed.frame.radii(domain.box) >= _FAR).any()
    if (fact := _long_proof(solved, state, domain)) is not None:
        yield relaxed.claim_of(fact, state)
        # If it closed the gap and yet more is asked for, the checker has refused it.
        if not state.closes(dual_value):
            return

    def attempts() -> Iterator[Fact | None]:
        if solved.estimate(domain) > best + _WORTH_PROVING * slack:
            yield solved.proved(domain, slack)
        if not is_far or outcome.status == "limit" or relaxed.settings.uses_kkt:
            return
        if state.closes(dual_value) or best == -math.inf:
            yield solved.proved_by_absorption(domain, slack)
        if state.closes(dual_value) and not solved.is_infeasible:
            again = solved.with_margin(domain, slack)
            if again and again.outcome.certificate and not again.is_infeasible:
                yield again.proved_by_absorption(domain, slack)

    for fact in attempts():
        if fact is not None and (floor := floor_of(relaxed.goal, fact)) > best:
            best = floor
            yield relaxed.claim_of(fact, state)
            if state.closes(best):
                return
    if (
        state.pool.points
        and outcome.status in ("solved", "inaccurate")
        and state.closes(dual_value)
    ):
        boxes = (_assumed_domain(solved, state, domain, reach) for reach in _ASSUMED_REACHES)
        box = next(
            (
                box
                for box in boxes
                if box and state.closes(solved.estimate(box) - 2 * _DROPPED * slack)
            ),
            None,
        )
        if box and (fact := solved.proved(box, slack)) and not fact.is_false:
            yield relaxed.claim_of(fact, state)


def _long_proof(solved: Solved, state: State, domain: Domain) -> Fact | None:
    """Expanding a long certificate takes as long as solving for it, so it is done only once."""
    certificate, pool, estimate = solved.outcome.certificate, state.pool, solved.estimate(domain)
    assert certificate is not None
    is_as_relaxed = not (pool.program.slabs or solved.relaxed.frame.fixed)
    if not (pool.program.is_large and len(certificate.grams) > _LONG_CERTIFICATE and is_as_relaxed):
        return None
    gap = min(pool.value - estimate, max(1.0, abs(estimate)))
    room = pool.slack - max(gap, 0)
    spare = _SPARE_ROOM * room if room > 0 else _SPARE_GAP * gap
    return solved.stated(domain, spare) if estimate - spare > state.bound else None


def _assumed_domain(solved: Solved, state: State, domain: Domain, reach: float) -> Domain | None:
    """With sides assumed around the incumbent and the moments, where the problem states none."""
    frame, moments = solved.relaxed.frame, solved.outcome.moments
    assert moments is not None
    stated, seen = state.pool.program.box, np.maximum(moments.spread(len(frame.scales)), 1)
    seen[: len(stated)] = np.maximum(seen[: len(stated)], np.abs(frame.scaled(state.pool.centre)))
    ends = [frame.original(-sign * reach * seen) for sign in (1, -1)]
    loose = [v for v in range(len(seen)) if v >= len(stated) or np.isinf(stated[v]).any()]
    if not loose or not np.isfinite(ends).all():
        return None
    return domain.cut(
        assumed(side(v, sign, exact(float(own[v]))))
        for v in loose
        for sign, own in zip((1, -1), ends, strict=True)
    )
