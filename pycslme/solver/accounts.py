"""The bounders of a search, each with an account of its work, by which they are ranked.

A bounder's rank is the work that it has had and that its next step needs, weighted by whether its
last steps narrowed the gap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pycslme.solver.bounders.cs_lme import CsLme
from pycslme.solver.bounders.hierarchy import Hierarchy, narrow, plain
from pycslme.solver.bounders.infeasibility import Infeasibility
from pycslme.solver.bounders.obbt import Obbt
from pycslme.solver.bounders.probing import Probing
from pycslme.solver.bounders.projection import projected
from pycslme.solver.bounders.refinement import Refinement
from pycslme.solver.bounders.sonc import Sonc
from pycslme.solver.state import Bounder, Findings, State
from pycslme.solver.tree.branch_and_bound import BranchAndBound
from pycslme.solver.tree.mccormick import McCormick
from pycslme.solver.tree.nodes import by_sdp

# The next plain order closes a gap more often than any other step, and assumes least.
_PLAIN_PREFERENCE = 3.0
# Among many variables a gap has many causes, and splitting one box removes only one.
_LARGE_BRANCHING_PREFERENCE = 0.2
# A tree that has the best bound will close the gap: among integers, however slowly that shrinks,
# and on a small problem, while its steps help.
_LEADING_WEIGHT = 0.3
# In a large tree, what a node with an SDP takes is mostly to build it and to prove its bound.
_LEAST_SDP_NODE_WORK = 0.04
# No relaxation sees that a variable is whole, so many cheap nodes do better than a few dear ones.
_INTEGER_BRANCHING_PREFERENCE = 5.0
# A step helped if it left at most this share of the gap; each that did not doubles the weight.
_HELPED, _MAX_WEIGHT = 0.8, 16.0
# On a small problem, linear nodes show nothing until there are dozens. They get that far before an
# SDP that costs as much as thousands.
_MAX_LINEAR_TREE_WEIGHT = 4.0
# A tree's least leaf may stand still for long. The tree is gaining if a step leaves at most this
# share of what was open, and that halves the work that is held against it.
_GAINING = 0.92
# The work of a node with a linear relaxation, and of that for each term.
_LP_WORK, _LP_TERM_WORK, _MAX_LINEARISED_TERMS = 4e-3, 2e-5, 3000
# A family that closes the gap only some orders after its next is weighted by this for each.
_FURTHER_ORDER_WEIGHT, _MOST_FURTHER_ORDERS = 3.0, 3
# A plain solve that costs more than this many times its own pricing says little about the others.
_PRICINGS_PER_SOLVE = 5


@dataclass
class Account:
    bounder: Bounder
    preference: float = 1.0
    assumes: Callable[[State], bool] = lambda _: False
    weight: float = 1.0
    spent: float = 0.0
    most_weight: float = _MAX_WEIGHT

    def reweigh(self, findings: Findings, gap: float, left: float, state: State) -> bool:
        """Returns whether the step helped. With no box, KKT conditions may give a first bound."""
        is_gaining = findings.open_share < _GAINING
        helped = is_gaining or left < _HELPED * gap or (left == math.inf and self.assumes(state))
        self.weight = 1.0 if helped else min(2 * self.weight, self.most_weight)
        self.spent /= 2 if is_gaining else 1
        return helped

    def rank(self, state: State) -> float:
        weight = self.weight
        if isinstance(self.bounder, Hierarchy) and state.pool.program.is_large:
            further = min(self.bounder.orders_needed(state) - 1, _MOST_FURTHER_ORDERS)
            weight = max(weight, _FURTHER_ORDER_WEIGHT**further)
        is_steady = state.domain.integral or (weight == 1 and not state.pool.program.is_large)
        if isinstance(self.bounder, BranchAndBound) and is_steady and self.bounder.leads(state):
            weight = _LEADING_WEIGHT
        return weight * (self.spent + self.bounder.cost(state)) / self.preference


def accounts_for(
    state: State, dense: Hierarchy, circuits: Sonc, pricing_work: float
) -> list[Account]:
    """The price of the cheapest plain relaxation is the unit in which the others start out."""
    settings, work = state.subproblem.plain, dense.cost(state)
    guess, cs_lme = min(work, _PRICINGS_PER_SOLVE * pricing_work), CsLme(state.subproblem)
    kkt_guess = guess + cs_lme.derivation_work / 3
    sparse_kkt = replace(settings, method="cs-lme", term_sparsity="md")
    dense_kkt = replace(settings, method="cs-lme", cliques="blocks")
    is_large = state.pool.program.is_large
    # Where the first plain relaxation is dear, the thinner ones come before it.
    sparse_guess = guess * (1 if is_large or guess < work else 10)
    narrowed = Hierarchy(narrow, settings, sparse_guess / 2, dense)
    sparse = Hierarchy(plain, replace(settings, term_sparsity="md"), sparse_guess, dense)
    preference = _LARGE_BRANCHING_PREFERENCE if is_large else 1.0
    is_integral = bool(state.domain.integral)
    if state.subproblem.program.integers:
        preference = 1.0
    branchings = [
        Account(BranchAndBound(by_sdp, max(work, _LEAST_SDP_NODE_WORK * is_integral)), preference)
    ]
    preference *= _INTEGER_BRANCHING_PREFERENCE if is_integral else 1
    if (terms := state.pool.program.terms) <= _MAX_LINEARISED_TERMS:
        linear = McCormick(state.subproblem)
        node_work = _LP_WORK + _LP_TERM_WORK * (terms + 4 * len(linear.factors))
        most = _MAX_WEIGHT if is_large else _MAX_LINEAR_TREE_WEIGHT
        branchings.append(
            Account(BranchAndBound(linear.bound, node_work), preference, most_weight=most)
        )
    by_kkt = [
        Account(Hierarchy(cs_lme.relaxation, sparse_kkt, 3 * kkt_guess), 1.0, cs_lme.assumes),
        Account(Hierarchy(cs_lme.relaxation, dense_kkt, 5 * kkt_guess), 1.0, cs_lme.assumes),
    ]
    return [
        Account(dense, _PLAIN_PREFERENCE),
        Account(Refinement(dense), _PLAIN_PREFERENCE),
        Account(circuits),
        Account(Probing(state.subproblem)),
        Account(narrowed),
        Account(sparse),
        Account(Hierarchy(projected, settings, guess / 4)),
        Account(Infeasibility(settings, guess)),
        Account(Obbt(state.subproblem.program, work)),
        *branchings,
        *([] if state.subproblem.program.integers else by_kkt),
    ]
