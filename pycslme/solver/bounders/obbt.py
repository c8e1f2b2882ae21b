"""Optimisation-based bound tightening (OBBT): minimise ±xᵥ over the points as good as the best.

Each of those problems is relaxed. A smaller box makes every later relaxation tighter and better
scaled.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact
from pycslme.moments.extraction import mean
from pycslme.moments.solved import Solved
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import narrowed
from pycslme.runtime.deadline import check_deadline
from pycslme.runtime.progress import report
from pycslme.solver.bounders.certification import findings_of
from pycslme.solver.bounders.relaxed import plain_relaxation
from pycslme.solver.state import Findings, State, Subproblem
from pycslme.solver.technique import Bounder, Root

# Another round follows only if some side moved by this share of the width. A side that would move
# by less than the second is not proved.
_WORTHWHILE, _WORTH_PROVING = 0.1, 1e-3
# A side that a relaxed optimum has reached this closely, in scaled variables, cannot be moved.
_REACHED = 0.02


class Obbt(Bounder):
    """A bounder: a step is one round over the sides, then the plain relaxation on the new box."""

    name = "obbt"

    def __init__(self, subproblem: Subproblem, probe_work: float) -> None:
        self.variables = subproblem.nonlinear_variables or range(subproblem.program.size)
        self.probe_work, self.work = probe_work, probe_work * (1 + len(self.variables))
        self.exhausted_at: object = self

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(root.state.subproblem, root.work)]

    def cost(self, state: State) -> float:
        usable = state.domain.is_bounded and self.exhausted_at is not state.cutoff
        return self.work if usable else math.inf

    def step(self, state: State) -> Findings:
        report("tightening the box")
        domain, probes = self._round(state)
        self.work = self.probe_work * (1 + probes)
        before = np.array(state.domain.box)
        moved = np.abs(np.array(domain.box) - before).max(axis=1)
        if not (moved > _WORTHWHILE * (before[:, 1] - before[:, 0])).any():
            self.exhausted_at = state.cutoff
        if domain.contradiction or not moved.any():
            return Findings(
                self.work, domain if domain.contradiction else None, claims=lambda _: ()
            )
        state = replace(state, domain=domain)
        findings, _ = findings_of(plain_relaxation(state, state.subproblem.plain), state, self.work)
        return replace(findings, domain=domain)

    def _round(self, state: State) -> tuple[Domain, int]:
        relaxed = plain_relaxation(state, state.subproblem.plain)
        box, domain = state.domain.box, relaxed.domain_of(state)
        ends = relaxed.frame.scaled(np.array(box).T)
        pending = {
            (v, side) for v in self.variables if v not in relaxed.frame.fixed for side in (0, 1)
        }
        reached = [relaxed.frame.scaled(incumbent.x) for incumbent in state.pool.points]
        sides, probes = list[Fact](), 0
        while True:
            check_deadline()
            for u in reached:
                pending -= {(v, side) for side, v in np.argwhere(np.abs(ends - u) < _REACHED)}
            if not pending:
                return narrowed(state.inequalities, state.domain.cut(sides)), probes
            pending.remove(next_side := min(pending))
            variable, side = next_side
            sign, width = 1 - 2 * side, box[variable][1] - box[variable][0]
            probe = relaxed.minimising(Polynomial.variable(variable) * sign, state)
            solved, probes = Solved(probe, probe.outcome()), probes + 1
            moments = solved.outcome.moments
            reached = (
                [mean(moments, len(box))] if moments and math.isfinite(solved.outcome.value) else []
            )
            gains = solved.estimate(domain) > sign * box[variable][side] + _WORTH_PROVING * width
            if gains and (fact := solved.proved(domain, _WORTH_PROVING * width)):
                if fact.is_false:
                    return replace(state.domain, contradiction=fact), probes
                sides.append(fact)
