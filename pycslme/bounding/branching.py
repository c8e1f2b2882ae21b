"""Split the box, and bound each node by a cheap relaxation.

Where that relaxation is nearly exact but the next order is too large, as on a concave quadratic in
twenty variables, a few splits close the gap. The least bound over the leaves holds for the whole.
Nodes are ordered by estimates in floats, and only the leaves' bounds are ever proved.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import count

import numpy as np

from pycslme.algebra.intervals import exact
from pycslme.algebra.polynomial import Polynomial, as_float
from pycslme.bounding.certification import Solved
from pycslme.bounding.contract import Claim, Findings, NodeBound, State, floor_of
from pycslme.bounding.relaxed import plain_relaxation
from pycslme.bounding.remainder import by_intervals
from pycslme.derivation.facts import Fact, assumed, by_cases, side
from pycslme.domains.domain import Domain
from pycslme.domains.propagation import narrowed
from pycslme.domains.summands import Summands
from pycslme.heuristics.extraction import mean
from pycslme.heuristics.float_program import Vector
from pycslme.model.bound import Bound
from pycslme.runtime.deadline import OutOfTime
from pycslme.runtime.progress import report

# A step splits this many nodes, or this share of those that there are. So the leaves that are
# proved after each step are a fixed share of all nodes.
_SPLITS, _GROWTH = 4, 0.15
# A cut stays this share of the width away from the sides; no box is cut below the second share of
# its distance from 0, where floats end.
_MARGIN, _THINNEST = 0.25, 1e-8

_Option = tuple[float, Callable[[], Fact | None]]  # an estimate, and the way to prove it


@dataclass(eq=False)
class _Node:
    """`prove` gives the fact behind `bound`, and `joined` is that which the children give."""

    domain: Domain
    bound: float
    prove: Callable[[], Fact | None]
    cut: tuple[int, float] | None = None
    children: list[tuple[Fact, _Node]] = field(default_factory=list)
    joined: tuple[list[Fact | None], Fact | None] = ([], None)


class Branching:
    """A bounder: each step splits the leaves with the lowest bounds."""

    def __init__(self, relax: Callable[[State, Domain], NodeBound], node_work: float) -> None:
        self.relax, self.node_work, self.obstacle = relax, node_work, ""
        self.nodes: list[_Node] = []
        self.leaves: list[tuple[float, int, _Node]] = []
        self._numbers = count()
        self._last: Bound | None = None

    def cost(self, state: State) -> float:
        stuck = self.leaves and (self.leaves[0][2].cut is None or state.closes(self.leaves[0][0]))
        return (
            math.inf if stuck or not state.domain.is_bounded else 2 * self._splits * self.node_work
        )

    @property
    def _splits(self) -> int:
        return max(_SPLITS, int(_GROWTH * len(self.nodes)))

    def step(self, state: State) -> Findings:
        started, before, starts = time.perf_counter(), len(self.nodes), list[Vector]()
        try:
            if not self.nodes:
                self._add([self._node(state, state.domain, None, starts)])
            for _ in range(self._splits):
                node = self.leaves[0][2]
                if node.cut is None or state.closes(node.bound):
                    break
                report(f"branching: {len(self.nodes):,} boxes")
                variable, at = node.cut
                cases = [assumed(side(variable, sign, exact(at))) for sign in (-1, 1)]
                children = [self._node(state, node.domain.cut([h]), node, starts) for h in cases]
                heapq.heappop(self.leaves)
                node.children = list(zip(cases, children, strict=True))
                self._add(children)
        except OutOfTime:
            if not self.nodes:
                raise
        record = None
        if self._last is not None:
            seconds, bound = time.perf_counter() - started, self.leaves[0][0]
            record = replace(self._last, value=bound, status="solved", seconds=seconds)
            record = replace(record, boxes=len(self.nodes))
        return Findings(
            (len(self.nodes) - before) * self.node_work, None, starts, self._claims, record
        )

    def _add(self, nodes: list[_Node]) -> None:
        self.nodes += nodes
        for node in nodes:
            heapq.heappush(self.leaves, (node.bound, next(self._numbers), node))

    def _node(
        self, state: State, domain: Domain, parent: _Node | None, starts: list[Vector]
    ) -> _Node:
        objective, slack = state.subproblem.program.objective, state.pool.slack
        domain = narrowed(
            state.inequalities, domain.cut(state.domain.facts(range(len(domain.box))))
        )
        if (contradiction := domain.contradiction) is not None:
            return _Node(domain, math.inf, lambda: contradiction)
        by_box = -Summands(-objective).maximum(domain.box)
        options: list[_Option] = [(by_box, partial(by_intervals, objective, (), domain, -math.inf))]
        options += [(parent.bound, parent.prove)] if parent else []
        cut = None
        if not state.closes(by_box):
            found = self.relax(state, domain)
            options.append((found.estimate, found.prove))
            starts += [] if found.point is None or state.closes(found.estimate) else [found.point]
            self._last, cut = found.record, _cut(state, domain, found)
        options.sort(key=lambda option: -option[0])
        return _Node(domain, options[0][0], cache(partial(_best, objective, options, slack)), cut)

    def _claims(self, state: State) -> list[Claim]:
        objective, facts = state.subproblem.program.objective, dict[_Node, Fact | None]()
        if not self.leaves[0][0] > state.bound:
            return []
        for node in reversed(self.nodes):  # children come after their parents
            if not node.children:
                facts[node] = node.prove()
                node.bound = min(node.bound, floor_of(objective, facts[node]))
                continue
            below = [facts[child] for _, child in node.children]
            if below != node.joined[0]:
                node.joined = below, _joined(objective, [h for h, _ in node.children], below)
            facts[node] = node.joined[1]
        self.leaves = sorted((node.bound, number, node) for _, number, node in self.leaves)
        root = facts[self.nodes[0]]
        return [] if root is None else [Claim(root)]


def _best(objective: Polynomial, options: list[_Option], slack: float) -> Fact | None:
    """That of the best option, unless it falls short of its estimate and another does better."""
    best = None
    for estimate, prove in options:
        if estimate > floor_of(objective, best) + slack / 10:
            best = max(best, prove(), key=partial(floor_of, objective))
    options.clear()  # which frees the certificates
    return best


def _joined(objective: Polynomial, cases: list[Fact], facts: list[Fact | None]) -> Fact | None:
    first, second = facts
    if first is None or second is None:
        return None
    weaker = max(first, second, key=lambda f: (not f.is_false, f.polynomial.coefficient()))
    return by_cases(weaker.polynomial, (cases[0], first), (cases[1], second))


def _cut(state: State, domain: Domain, found: NodeBound) -> tuple[int, float] | None:
    """The variable that is most to blame, near the relaxation's point."""
    low, high = np.array(domain.box).T
    sizes = np.maximum(np.maximum(-low, high), 1e-3 * state.pool.program.natural_sizes)
    scores = np.nan_to_num(found.blame) * (high - low > _THINNEST * sizes)
    variable, margin = int(scores.argmax()), _MARGIN * (high - low)
    at = np.clip(
        (low + high) / 2 if found.point is None else found.point, low + margin, high - margin
    )
    return (variable, float(at[variable])) if scores[variable] > 0 else None


def by_sdp(state: State, domain: Domain) -> NodeBound:
    """The cheapest plain relaxation. A variable's blame is its variance, in the nonlinear terms."""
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
