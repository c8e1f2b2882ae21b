"""Decide feasibility apart from the objective.

An objective that falls without limit makes every relaxation unbounded, which hides whether the
constraints can hold at all. So where no point and no box are known, they are relaxed alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from pycslme.core.intervals import monomial_range
from pycslme.core.polynomial import Monomial, Polynomial, powers
from pycslme.derivation.facts import Fact, times
from pycslme.model.settings import Settings
from pycslme.moments.remainder import by_intervals
from pycslme.propagation.polyhedron import bounding_weights
from pycslme.solver.bounders.hierarchy import Hierarchy, plain
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.state import Findings, State
from pycslme.solver.technique import Bounder, Root

_LP_WORK = 5e-3  # in nominal seconds


class Infeasibility(Bounder):
    """A bounder: first a linear program, and then relaxations of rising order with no objective."""

    name = "infeasibility"

    def __init__(self, settings: Settings, guess: float) -> None:
        self.hierarchy, self.has_linearised = Hierarchy(_without_objective, settings, guess), False

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(root.state.subproblem.plain, root.guess)]

    def cost(self, state: State) -> float:
        if state.pool.points or (state.domain.is_bounded and self.has_linearised):
            return math.inf
        return self.hierarchy.cost(state) if self.has_linearised else 0.0

    def step(self, state: State) -> Findings:
        if not self.has_linearised:
            self.has_linearised = True
            false = _linearised_contradiction(state)
            return Findings(_LP_WORK, replace(state.domain, contradiction=false) if false else None)
        findings = self.hierarchy.step(state)
        if (claims := findings.claims) is None:
            return findings
        # Of this relaxation's bounds, only a contradiction speaks of the objective.
        return replace(
            findings,
            record=None,
            flat=False,
            claims=lambda now: (
                claim for claim in claims(replace(now, bound=0.0)) if claim.fact.is_false
            ),
        )


def _without_objective(state: State, settings: Settings) -> Relaxed:
    return replace(plain(state, settings), goal=Polynomial())


def _linearised_contradiction(state: State) -> Fact | None:
    """If the constraints contradict each other with each monomial as a variable of its own."""
    facts = [g.fact for g in state.subproblem.inequalities]
    numbers: dict[Monomial, int] = {}
    affine = [
        Polynomial(
            {m and (numbers.setdefault(m, len(numbers)),): c for m, c in f.polynomial.terms.items()}
        )
        for f in facts
    ]
    box = [monomial_range(1.0, powers(monomial), state.domain.box) for monomial in numbers]
    for weights in bounding_weights(affine, box, [(0, 1)]):
        terms = [times(weight, facts[k]) for k, weight in weights.items()]
        if (fact := by_intervals(Polynomial(), terms, state.domain, 0.0)) and fact.is_false:
            return fact
    return None
