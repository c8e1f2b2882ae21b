"""What a feasible value gives with no SDP: a smaller domain under f ≤ c, and bounds by intervals.

The hypothesis f ≤ c costs nothing in the end: a bound γ ≤ c that holds under it holds everywhere.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.core.quadratic import completed_squares
from pycslme.derivation.facts import (
    Fact,
    Term,
    assumed,
    by_cases,
    combination,
    identity,
    square,
    times,
)
from pycslme.moments.remainder import by_intervals
from pycslme.propagation.domain import Domain, is_simple_bound
from pycslme.propagation.enclosure import enclosed
from pycslme.propagation.fbbt import Inequality
from pycslme.propagation.growth import convex_part, separating
from pycslme.solver.bounders.lagrangian import Weighted, weighted_constraints
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.state import Claim, State, exact_floor

# Completing squares exactly is quick for a quadratic in this many variables.
_MAX_COMPLETED = 30
# Of an objective in a box whose cutoff is propagated, and of the squares that each give a fact.
_MAX_PROPAGATED_TERMS, _MAX_SQUARES = 1500, 50
# A box this many times as wide as its variable is large counts as none.
_FAR = 1e3


def lower_cutoff(state: State) -> Inequality | None:
    """Just above the incumbent, which keeps every near-optimal point. None if it is low enough."""
    pool = state.pool
    if not pool.points:
        return None
    margin = 2 * pool.slack + 1e-12 * abs(pool.value)
    below = -state.subproblem.program.objective + exact(pool.value + margin)
    enough = below.coefficient() + exact(margin)
    if state.cutoff and state.cutoff.fact.polynomial.coefficient() <= enough:
        return None
    return Inequality(assumed(below))


def lagrangian_facts(state: State) -> Weighted:
    """Σ λⱼcⱼ ≥ 0 at the incumbent, where f less that may bound f or confine its minimisers."""
    if not state.subproblem.monitor.allows("lagrangian"):
        return []
    if np.isfinite(state.pool.program.box).all() and state.subproblem.program.degree > 2:
        return []
    return weighted_constraints(state)


def lagrangian_claims(state: State, weighted: Weighted) -> Iterator[Claim]:
    """Those that close the gap, of a Lagrangian that is separable or a convex quadratic."""
    pool, objective = state.pool, state.subproblem.program.objective
    # The multipliers are constants, so those of affine constraints change no curvature.
    curved = (fact.polynomial * -w for w, fact in weighted if fact.polynomial.degree > 1)
    squares = convex_part(
        Polynomial.sum([objective, *curved]), state.domain, pool.centre, pool.slack
    )
    terms = _without_bounds(weighted)
    options = [[*terms, *squares], terms] if squares else [terms]
    for option in filter(None, options):
        if fact := by_intervals(objective, option, state.domain, pool.value - pool.slack):
            yield Claim(fact)


def _without_bounds(weighted: Weighted) -> list[Term]:
    """A bound needs no multiplier where what is left is bounded on the domain by intervals."""
    return [
        times(weight, fact) for weight, fact in weighted if not is_simple_bound(fact.polynomial)
    ]


def is_worth_propagating(state: State) -> bool:
    """In a long sum on a box, one term's share of the gap is far more than its whole range."""
    is_long = len(state.subproblem.program.objective.terms) > _MAX_PROPAGATED_TERMS
    return not (is_long and np.isfinite(state.pool.program.box).all())


def under_cutoff(
    state: State, cutoff: Inequality, weighted: Weighted | None
) -> tuple[State, list[Sequence[Term]]]:
    """The state with its domain narrowed, and terms that may bound f by intervals."""
    pool, objective, wide = state.pool, state.subproblem.program.objective, state.domain
    state, is_boxed = replace(state, cutoff=cutoff), np.isfinite(pool.program.box).all()
    if is_worth_propagating(state):
        singles = map(Inequality, _single_squares(state, cutoff.fact))
        state = replace(state, domain=enclosed([*state.inequalities, *singles], wide))
    if state.domain.contradiction or (is_boxed and state.subproblem.program.degree > 2):
        return state, []
    if weighted is None or (not weighted and state.domain is not wide):
        weighted = lagrangian_facts(state)  # in a box, fewer terms must cancel exactly
    lagrangian = Polynomial.sum([objective, *(fact.polynomial * -w for w, fact in weighted)])
    if weighted and not state.domain.is_bounded:
        implied = Inequality(combination([(1, cutoff.fact), *weighted]))
        state = replace(state, domain=enclosed([*state.inequalities, implied], state.domain))
    options: list[Sequence[Term]] = []
    terms = [times(weight, fact) for weight, fact in weighted]
    if (added := _separating(-lagrangian, wide, pool)) is not None and (weighted or added):
        options.append([*terms, *(times(1, fact) for fact in added)])
    if squares := convex_part(lagrangian, state.domain, pool.centre, pool.slack):
        options.append([*_without_bounds(weighted), *squares])
    if len(lagrangian.variables) <= _MAX_COMPLETED and (found := completed_squares(lagrangian)):
        options.append([*terms, *(square(w, root) for _, w, root in found[0])])
    return state, options


def _separating(g: Polynomial, domain: Domain, pool: Pool) -> list[Fact] | None:
    """Where some sides are far out, a concave quadratic does best with none at all."""
    reach = _FAR * np.maximum(pool.program.sizes, np.abs(pool.centre))
    if g.degree == 2 and (np.diff(domain.box).ravel() > reach).any():
        everywhere = separating(g, Domain.everything(len(reach)))
        if everywhere is not None:
            return everywhere
    return separating(g, domain)


def _single_squares(state: State, cutoff: Fact) -> list[Fact]:
    """The cutoff without all but one of the squares that f was written with, for each of them."""
    squares = state.subproblem.squares
    if state.domain.is_bounded or not 1 < len(squares) <= _MAX_SQUARES:
        return []
    terms = [square(weight, root) for weight, root in squares]
    values = [root * root * weight for weight, root in squares]
    total = Polynomial.sum([cutoff.polynomial, *values])
    return [
        identity(total - value, [times(1, cutoff), *terms[:k], *terms[k + 1 :]])
        for k, value in enumerate(values)
    ]


def interval_claims(state: State, options: Sequence[Sequence[Term]] = ()) -> Iterator[Claim]:
    """Of f itself, of f less the squares that it was written with, and of f less each option."""
    if state.domain.contradiction is not None:
        yield Claim(state.domain.contradiction)
        return
    written = [square(weight, root) for weight, root in state.subproblem.squares]
    yield from claims_by(state, [[], *([written] if written else []), *options])


def claims_by(state: State, options: Sequence[Sequence[Term]]) -> Iterator[Claim]:
    objective, least = state.subproblem.program.objective, state.bound + state.pool.slack / 100
    for terms in options:
        if fact := by_intervals(objective, terms, state.domain, least):
            yield Claim(fact)


def without_cutoff(objective: Polynomial, fact: Fact, cutoff: Fact) -> Fact:
    """f ≥ min(γ, c), from f ≥ γ or a contradiction under the hypothesis c − f ≥ 0."""
    above, floor = assumed(-cutoff.polynomial), exact_floor(objective, fact)
    level = objective.coefficient() + cutoff.polynomial.coefficient()
    least = level if floor is None else min(level, floor)
    return by_cases(objective - least, (cutoff, fact), (above, above))
