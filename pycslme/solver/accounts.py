"""The account of a bounder's work, by which the bounders of a search are ranked.

A bounder's rank is the work that it has had and that its next step needs, weighted by whether its
last steps narrowed the gap.
"""

from __future__ import annotations

from dataclasses import dataclass

from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.state import Findings, State
from pycslme.solver.technique import Bounder


@dataclass
class Account:
    """A bounder, with the work that it has `spent` and the `weight` that its steps have earned."""

    bounder: Bounder
    weight: float = 1.0
    spent: float = 0.0

    def reweigh(self, findings: Findings, gap: float, left: float, state: State) -> bool:
        """Returns whether the step helped. With no box, KKT conditions may give a first bound."""
        is_gaining = findings.open_share < PARAMETERS.gaining_share
        may_be_first = left == float("inf") and self.bounder.assumes(state)
        helped = is_gaining or left < PARAMETERS.helped_share * gap or may_be_first
        self.weight = 1.0 if helped else min(2 * self.weight, self.bounder.max_weight)
        self.spent /= 2 if is_gaining else 1
        return helped

    def rank(self, state: State) -> float:
        work = self.spent + self.bounder.cost(state)
        return self.bounder.weight(state, self.weight) * work / self.bounder.preference
