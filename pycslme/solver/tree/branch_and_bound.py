"""Spatial branch and bound: split the box, and bound each node by a cheap relaxation.

Where that relaxation is nearly exact but the next order is too large, as on a concave quadratic in
twenty variables, a few splits close the gap. The least bound over the leaves holds for the whole.
Nodes are ordered by estimates in floats, and only the leaves' bounds are ever proved.

An integer is split halfway between two values, and the domain rounds each side. Among integers the
search also dives for points, and looks only for those that are better than the incumbent.
"""

from __future__ import annotations

import heapq
import math
import time
from dataclasses import replace
from itertools import count

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, assumed, by_cases, rounded, side
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import Inequality
from pycslme.runtime.deadline import OutOfTime
from pycslme.runtime.progress import report
from pycslme.solver.bounders.cutoff import without_cutoff
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.state import Claim, Findings, NodeBound, Record, State, floor_of
from pycslme.solver.technique import Bounder
from pycslme.solver.tree.nodes import Node, Relax, bounded_node, branching_scores
from pycslme.solver.tree.pseudocosts import Pseudocosts

# A step splits this many nodes, or this share of those that there are. So the leaves that are
# proved after each step are a fixed share of all nodes.
_SPLITS, _GROWTH = 4, 0.15
# About this many of a step's nodes give starts: neighbours descend to the same point.
_STARTS = 8
# A tree whose own gap is this many times the search's gains nothing by the leaves that it closes.
_FAR_BEHIND = 10
# A cut stays this share of the width away from the sides.
_MARGIN = 0.25
# Among integers: the leaves are proved once the tree has grown by this factor, or is closed; a dive
# goes this deep at most; and a step proposes this many fractional points for rounding.
_PROVING_GROWTH, _DEEPEST_DIVE, _ROUNDED_STARTS = 3, 100, 2
# There a step has at least this work in splits, and only nodes below the second work are dived
# through. The work of a node is at least the third.
_STEP_WORK, _DIVING_WORK, _LEAST_WORK = 0.15, 0.03, 5e-3
# An integer with more values than this is split like a real variable, if its score is the highest.
_FEW_VALUES = 8


class BranchAndBound(Bounder):
    """A bounder: each step splits the leaves with the lowest bounds."""

    def __init__(self, relax: Relax, node_work: float, preference: float = 1.0) -> None:
        self.relax, self.node_work, self.preference = relax, node_work, preference
        self.nodes: list[Node] = []
        self.leaves: list[tuple[float, int, Node]] = []
        self._numbers = count()
        self._last: Record | None = None
        self._cutoffs: list[tuple[float, Fact, Inequality]] = []
        self._pseudocosts = Pseudocosts(0, frozenset())
        self._proved_nodes = 0

    def cost(self, state: State) -> float:
        stuck = (
            self.leaves
            and self._is_done(state, self.leaves[0][2])
            and not self._is_cut_too_deep(state)
        )
        return (
            math.inf if stuck or not state.domain.is_bounded else 2 * self._splits * self.node_work
        )

    def weight(self, state: State, earned: float) -> float:
        leads = self.leaves and self.leaves[0][0] >= state.bound - state.pool.slack
        is_steady = state.domain.integral or (earned == 1 and not is_wide(state))
        return PARAMETERS.leading_weight if leads and is_steady else earned

    @property
    def _splits(self) -> int:
        least = _SPLITS
        if len(self._pseudocosts.integral):
            least = max(least, int(_STEP_WORK / max(self.node_work, _LEAST_WORK)))
        return max(least, int(_GROWTH * len(self.nodes)))

    def _is_done(self, state: State, node: Node) -> bool:
        return not node.can_split or state.closes(node.bound)

    def _open_share(self, state: State) -> float:
        leaves = (node for _, _, node in self.leaves if not node.children)
        return sum(node.share for node in leaves if not state.closes(node.bound))

    def _is_cut_too_deep(self, state: State) -> bool:
        """The tolerance has shrunk since, or the incumbent was refuted."""
        return bool(self._cutoffs) and not state.closes(self._cutoffs[-1][0])

    def step(self, state: State) -> Findings:
        if self._is_cut_too_deep(state):
            self.nodes, self.leaves, self._cutoffs, self._proved_nodes = [], [], [], 0
        started, before, starts = time.perf_counter(), len(self.nodes), list[Vector]()
        integral, was_open = state.domain.integral, self._open_share(state) or 1.0
        self._lower_cutoff(state)
        try:
            if not self.nodes:
                self._pseudocosts = Pseudocosts(len(state.domain.box), integral)
                self._add([self._node(state, state.domain, starts)])
            dives = integral and self.node_work < _DIVING_WORK
            for _ in range(self._splits):
                if self._is_done(state, node := self.leaves[0][2]):
                    break
                for _ in range(_DEEPEST_DIVE if dives else 1):
                    if self._is_done(state, node := self._split(state, node, starts)):
                        break
                if integral and len(self.nodes) - before >= 2 * self._splits:
                    break
        except OutOfTime:
            if not self.nodes:
                raise
        record, work = None, (len(self.nodes) - before) * self.node_work
        if self._last is not None:
            seconds = time.perf_counter() - started
            bound = min([self.leaves[0][0], *(level for level, _, _ in self._cutoffs)])
            record = replace(self._last, value=bound, status="solved", seconds=seconds)
            record = replace(record, boxes=len(self.nodes))
        gap, own_gap = (state.pool.value - end for end in (state.bound, self.leaves[0][0]))
        share = 1.0 if own_gap > _FAR_BEHIND * gap else self._open_share(state) / was_open
        if not integral:
            starts = starts[:: max(1, len(starts) // _STARTS)]
            return Findings(work, None, starts, self._claims, record, open_share=share)
        whole = [x for x in starts if not len(self._pseudocosts.fractional(x))]
        starts = [
            *sorted(whole, key=state.pool.program.value)[:_SPLITS],
            *starts[-_ROUNDED_STARTS:],
        ]
        return Findings(work, None, starts, self._occasional_claims, record, open_share=share)

    def _lower_cutoff(self, state: State) -> None:
        """f ≤ c, just below the incumbent. The bound that the tree proves is then at most c."""
        level = state.pool.value - state.pool.slack / 2
        is_lower = not self._cutoffs or level < self._cutoffs[-1][0] - state.pool.slack / 4
        if state.domain.integral and state.pool.points and is_lower:
            hypothesis = assumed(-state.subproblem.program.objective + exact(level))
            below = Inequality(rounded(hypothesis, state.domain.integral))
            self._cutoffs.append((level, hypothesis, below))

    def _split(self, state: State, node: Node, starts: list[Vector]) -> Node:
        """Returns the child with the lower bound."""
        report(f"branching: {len(self.nodes):,} boxes")
        assert node.found is not None
        variable, at = self._cut(state, node.domain, node.found)
        cases = [assumed(side(variable, sign, exact(at))) for sign in (-1, 1)]
        children = [self._node(state, node.domain.cut([h]), starts, node, variable) for h in cases]
        if node.found.point is not None and variable in state.domain.integral:
            # An empty child has risen as far as it could matter.
            most = state.pool.value - node.found.estimate
            ends = [child.found.estimate if child.found else child.bound for child in children]
            rises = [min(end - node.found.estimate, most) for end in ends]
            self._pseudocosts.learn(variable, float(node.found.point[variable]), rises)
        node.children, node.found = list(zip(cases, children, strict=True)), None
        self._add(children)
        return min(reversed(children), key=lambda child: child.bound)

    def _add(self, nodes: list[Node]) -> None:
        self.nodes += nodes
        for node in nodes:
            heapq.heappush(self.leaves, (node.bound, next(self._numbers), node))
        while self.leaves[0][2].children:
            heapq.heappop(self.leaves)

    def _node(
        self,
        state: State,
        domain: Domain,
        starts: list[Vector],
        parent: Node | None = None,
        moved: int | None = None,
    ) -> Node:
        rows = state.inequalities
        if self._cutoffs:
            rows = [*state.subproblem.inequalities, self._cutoffs[-1][2]]
        node = bounded_node(state, domain, rows, self.relax, parent, moved)
        if (found := node.found) is not None:
            starts += [] if found.point is None or state.closes(found.estimate) else [found.point]
            self._last = found.record
        return node

    def _cut(self, state: State, domain: Domain, found: NodeBound) -> tuple[int, float]:
        """A fractional integer, or else the variable with the highest score; near the point."""
        (low, high), scores = np.array(domain.box).T, branching_scores(state, domain, found)
        point = (low + high) / 2 if found.point is None else np.clip(found.point, low, high)
        if found.point is not None and len(candidates := self._pseudocosts.fractional(point)):
            variable = self._pseudocosts.best(candidates, point, scores)
            if high[variable] - low[variable] <= _FEW_VALUES or scores.argmax() != variable:
                return variable, math.floor(point[variable]) + 0.5
        else:
            variable = int(scores.argmax())
        margin = _MARGIN * (high[variable] - low[variable])
        at = float(np.clip(point[variable], low[variable] + margin, high[variable] - margin))
        return variable, math.floor(at) + 0.5 if variable in domain.integral else at

    def _occasional_claims(self, state: State) -> list[Claim]:
        """Most leaves will be split again, and their proofs would be wasted."""
        has_grown = len(self.nodes) >= _PROVING_GROWTH * self._proved_nodes
        if not (has_grown or self._is_done(state, self.leaves[0][2])):
            return []
        self._proved_nodes = len(self.nodes)
        return self._claims(state)

    def _claims(self, state: State) -> list[Claim]:
        objective, facts = state.subproblem.program.objective, dict[Node, Fact | None]()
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
        leaves = ((node.bound, number, node) for _, number, node in self.leaves)
        self.leaves = sorted(leaf for leaf in leaves if not leaf[2].children)
        if (root := facts[self.nodes[0]]) is None:
            return []
        for _, hypothesis, _ in reversed(self._cutoffs):
            root = without_cutoff(objective, root, hypothesis)
        return [Claim(rounded(root, state.domain.integral))]


def is_wide(state: State) -> bool:
    """Whether so many variables need splitting that a tree gains little by each split."""
    return len(state.subproblem.nonlinear_variables) > PARAMETERS.narrow_tree_variables


def _joined(objective: Polynomial, cases: list[Fact], facts: list[Fact | None]) -> Fact | None:
    first, second = facts
    if first is None or second is None:
        return None
    weaker = max(first, second, key=lambda f: (not f.is_false, f.polynomial.coefficient()))
    return by_cases(weaker.polynomial, (cases[0], first), (cases[1], second))
