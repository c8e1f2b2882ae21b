"""A node of a branching tree: its box, narrowed, and its bound, as an estimate and as a proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.derivation.facts import Fact, rounded, unit_of
from pycslme.moments.extraction import mean
from pycslme.moments.remainder import by_intervals
from pycslme.moments.solved import Solved
from pycslme.propagation.domain import Domain, is_simple_bound
from pycslme.propagation.fbbt import Inequality, narrowed
from pycslme.propagation.summands import Summands
from pycslme.solver.bounders.relaxed import plain_relaxation
from pycslme.solver.state import NodeBound, State, floor_of

# No box is cut below this share of its distance from 0, where floats end.
_THINNEST = 1e-8
# An estimate is rounded up to a value that the objective can take, unless it is above the last
# one by less than this share of the step.
_ROUNDING_MARGIN = 1e-3
Relax = Callable[[State, Domain], NodeBound]
_Option = tuple[float, Callable[[], Fact | None]]  # an estimate, and the way to prove it


@dataclass(eq=False)
class Node:
    """`prove` gives the fact behind `bound`, and `joined` is that which the children give."""

    domain: Domain
    bound: float
    prove: Callable[[], Fact | None]
    found: NodeBound | None = None
    can_split: bool = False
    basis: tuple[Domain, Inequality | None] | None = None  # the box and the cutoff that narrowed it
    share: float = 1.0  # of the whole tree
    children: list[tuple[Fact, Node]] = field(default_factory=list)
    joined: tuple[list[Fact | None], Fact | None] = ([], None)


def bounded_node(
    state: State,
    domain: Domain,
    rows: Sequence[Inequality],
    relax: Relax,
    parent: Node | None,
    moved: int | None,
) -> Node:
    """`moved` is the variable that was cut to get `domain` from the parent's."""
    objective, slack = state.subproblem.program.objective, state.pool.slack
    share = parent.share / 2 if parent else 1.0
    basis = (state.domain, rows[-1] if rows else None)
    if parent and parent.basis == basis:
        domain = narrowed(
            [g for g in rows if not is_simple_bound(g.fact.polynomial)], domain, moved
        )
    else:
        domain = narrowed(rows, domain.cut(state.domain.facts(range(len(domain.box)))))
    if (contradiction := domain.contradiction) is not None:
        return Node(domain, math.inf, lambda: contradiction, share=share)
    by_box = -Summands(-objective).maximum(domain.box)
    options: list[_Option] = [(by_box, partial(by_intervals, objective, (), domain, -math.inf))]
    options += [(parent.bound, parent.prove)] if parent else []
    found = None
    if not state.closes(by_box):
        found = relax(state, domain)
        options.append((found.estimate, found.prove))
    options.sort(key=lambda option: -option[0])
    bound = _rounded_up(objective, domain.integral, options[0][0])
    prove = cache(partial(_best, objective, domain.integral, options, slack))
    can_split = bool(found and branching_scores(state, domain, found).any())
    return Node(domain, bound, prove, found, can_split, basis, share)


def branching_scores(state: State, domain: Domain, found: NodeBound) -> Vector:
    """The score of each variable that can still be split."""
    low, high = np.array(domain.box).T
    sizes = np.maximum(np.maximum(-low, high), 1e-3 * state.pool.program.natural_sizes)
    is_wide, whole = high - low > _THINNEST * sizes, list(domain.integral)
    is_wide[whole] = ((high - low > 0.5) & (sizes < 2.0**51))[whole]
    return np.maximum(np.nan_to_num(found.scores), 0) * is_wide


def _rounded_up(objective: Polynomial, integral: frozenset[int], estimate: float) -> float:
    if not (objective.degree and integral.issuperset(objective.variables)):
        return estimate
    unit, constant = as_float(unit_of(objective)), as_float(objective.coefficient())
    if not (unit and math.isfinite(steps := (estimate - constant) / unit)):
        return estimate
    return max(estimate, constant + unit * math.ceil(steps - _ROUNDING_MARGIN))


def _best(
    objective: Polynomial, integral: frozenset[int], options: list[_Option], slack: float
) -> Fact | None:
    """That of the best option, unless it falls short of its estimate and another does better."""
    best = None
    for estimate, prove in options:
        if estimate > floor_of(objective, best) + slack / 10:
            fact = prove()
            best = max(best, fact and rounded(fact, integral), key=partial(floor_of, objective))
    options.clear()  # which frees the certificates
    return best


def by_sdp(state: State, domain: Domain) -> NodeBound:
    """The cheapest plain relaxation. A variable's score is its variance, in the nonlinear terms."""
    here, size = replace(state, domain=domain), len(domain.box)
    relaxed = plain_relaxation(here, state.subproblem.plain)
    solved, weights = Solved(relaxed, outcome := relaxed.outcome()), np.full(size, 1e-9)
    stated = (row.constraint.polynomial for row in relaxed.rows if len(row.facts) == 1)
    for polynomial in (relaxed.scaling[0], *stated):
        for monomial, coefficient in polynomial.terms.items():
            if len(monomial) > 1:
                weights[list(monomial)] += abs(as_float(coefficient))
    point, variance = None, np.zeros(size)
    if outcome.moments is not None:
        centre = mean(outcome.moments, size) if math.isfinite(outcome.value) else np.zeros(size)
        point = relaxed.frame.original(centre) if math.isfinite(outcome.value) else None
        variance = np.clip(outcome.moments.spread(size) ** 2 - centre**2, 0, 1)
    estimate = solved.estimate(domain)
    prove = partial(solved.proved, relaxed.domain_of(here), state.pool.slack)
    record = relaxed.record(outcome, estimate, 0.0)
    return NodeBound(estimate, prove, point, weights * (variance + 1e-4), record)
