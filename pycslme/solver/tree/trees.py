"""The two trees of branch and bound: one with an SDP at each node, and one with McCormick's LP."""

from __future__ import annotations

from collections.abc import Sequence

from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.state import State
from pycslme.solver.technique import Bounder, Root
from pycslme.solver.tree.branch_and_bound import BranchAndBound, is_wide
from pycslme.solver.tree.mccormick import McCormick
from pycslme.solver.tree.nodes import by_sdp

# In a large tree, what a node with an SDP takes is mostly to build it and to prove its bound.
_LEAST_SDP_NODE_WORK = 0.04
# The work of a node with a linear relaxation, and of that for each term.
_LP_WORK, _LP_TERM_WORK, _MAX_LINEARISED_TERMS = 4e-3, 2e-5, 3000


class SdpTree(BranchAndBound):
    """Branch and bound, with Putinar's first relaxation at each node."""

    name = "branch-and-bound"

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        least = _LEAST_SDP_NODE_WORK if root.state.domain.integral else 0.0
        return [cls(by_sdp, max(root.work, least), _preference(root.state))]


class LinearTree(BranchAndBound):
    """Branch and bound, with McCormick's linear relaxation at each node."""

    name = "mccormick"

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        state = root.state
        if (terms := state.pool.program.terms) > _MAX_LINEARISED_TERMS:
            return []
        linear = McCormick(state.subproblem)
        node_work = _LP_WORK + _LP_TERM_WORK * (terms + 4 * len(linear.factors))
        factor = PARAMETERS.integer_branching_preference if state.domain.integral else 1.0
        tree = cls(linear.bound, node_work, factor * _preference(state))
        if not is_wide(state):
            tree.max_weight = PARAMETERS.max_linear_tree_weight
        return [tree]


def _preference(state: State) -> float:
    is_slow = is_wide(state) and not state.subproblem.program.integers
    return PARAMETERS.wide_branching_preference if is_slow else 1.0
