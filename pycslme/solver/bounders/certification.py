"""The claims that a solved relaxation gives a search, from those that assume least."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.derivation.facts import Fact, assumed, side
from pycslme.moments.extraction import candidates
from pycslme.moments.solved import DROPPED, FAR, Solved
from pycslme.propagation.domain import Domain
from pycslme.runtime.deadline import current_deadline
from pycslme.solver.bounders.flatness import are_all
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.scale import has_dear_orders
from pycslme.solver.state import Claim, Findings, State, floor_of

# A bound is proved only if it gains this share of the slack.
_WORTH_PROVING = 1e-2
# A long proof gives up this share of the gap that it leaves, or of the room by which it closes it.
_SPARE_GAP, _SPARE_ROOM = 0.005, 0.5
_LONG_CERTIFICATE = 20_000  # Gram entries
# A relaxation above this work is solved only to this share of the slack.
_CHEAP_WORK, _ACCURACY = 0.3, 0.02
# An assumed box is the first of these multiples of the moments' spread that closes the gap.
_ASSUMED_REACHES = (8.0, 4.0, 2.0, 1.5, 1.1)


def findings_of(relaxed: Relaxed, state: State, work: float) -> tuple[Findings, Solved[Relaxed]]:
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
    is_complete = flat and are_all(starts, relaxed, outcome, state)
    claims = partial(claims_of, solved)
    return Findings(work, None, starts, claims, record, flat, is_complete), solved


def claims_of(solved: Solved[Relaxed], state: State) -> Iterator[Claim]:
    """Those that assume least come first, and the rest only if the gap is still open."""
    relaxed, outcome, slack = solved.relaxed, solved.outcome, state.pool.slack
    dual_value = math.inf if solved.is_infeasible else relaxed.unscaled(outcome.value)
    best = state.bound
    if outcome.certificate is None or not dual_value > best + _WORTH_PROVING * slack:
        return
    if solved.is_infeasible and relaxed.settings.uses_kkt:
        return  # as a rule the premises fail, and not the problem
    domain = relaxed.domain_of(state)
    is_far = (relaxed.frame.radii(domain.box) >= FAR).any()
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
        is_closing = state.closes(dual_value) and not solved.is_infeasible
        if is_closing and (margin := solved.margin(domain, slack)):
            again = Solved(relaxed, replace(relaxed, margin=margin).outcome())
            if again.outcome.certificate and not again.is_infeasible:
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
                if box and state.closes(solved.estimate(box) - 2 * DROPPED * slack)
            ),
            None,
        )
        if box and (fact := solved.proved(box, slack)) and not fact.is_false:
            yield relaxed.claim_of(fact, state)


def _long_proof(solved: Solved[Relaxed], state: State, domain: Domain) -> Fact | None:
    """Expanding a long certificate takes as long as solving for it, so it is done only once."""
    certificate, pool, estimate = solved.outcome.certificate, state.pool, solved.estimate(domain)
    assert certificate is not None
    is_as_relaxed = not (pool.program.slabs or solved.relaxed.frame.fixed)
    is_long = has_dear_orders(pool.program) and len(certificate.grams) > _LONG_CERTIFICATE
    if not (is_long and is_as_relaxed):
        return None
    gap = min(pool.value - estimate, max(1.0, abs(estimate)))
    room = pool.slack - max(gap, 0)
    spare = _SPARE_ROOM * room if room > 0 else _SPARE_GAP * gap
    return solved.stated(domain, spare) if estimate - spare > state.bound else None


def _assumed_domain(
    solved: Solved[Relaxed], state: State, domain: Domain, reach: float
) -> Domain | None:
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
