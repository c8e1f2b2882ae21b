"""Raise the order only in the cliques whose moments are not those of a point (Josz and Molzahn).

A small gap on a large problem comes from a few cliques as a rule, and the next order in all of them
would cost ten times as much.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pycslme.core.chordal import Clique
from pycslme.core.evaluation import Vector
from pycslme.core.monomial_keys import keys
from pycslme.model.moments import Moments
from pycslme.moments.solved import Solved
from pycslme.runtime.deadline import until_deadline
from pycslme.runtime.progress import report
from pycslme.solver.bounders.certification import findings_of
from pycslme.solver.bounders.hierarchy import Hierarchy
from pycslme.solver.bounders.pricing import Price, price_of
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.state import Findings, State
from pycslme.solver.technique import Bounder, Root

# A clique is raised if its defect is this share of the largest; and at most this share of them is.
_NOTABLE, _MOST_RAISED = 0.01, 0.4
# Until it is priced, a refinement is taken to cost this many times what it refines.
_GROWTH = 1.5
_FEWEST_CLIQUES, _MAX_RISE = 8, 2
# Means below this, in scaled variables, are those of a problem that is symmetric about 0.
_CENTRED = 1e-4


class Refinement(Bounder):
    """A bounder that goes on from the last relaxation that `source` solved."""

    name, preference = "mixed-orders", PARAMETERS.putinar_preference

    def __init__(self, source: Hierarchy) -> None:
        self.source, self._refined = source, lru_cache(maxsize=1)(_refined)
        self._origin: Solved[Relaxed] | None = None  # the source's solve that `_own` descends from
        self._own: tuple[Relaxed | None, Price] = None, Price(math.inf, False, 0.0)

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(root.putinar)]

    def cost(self, state: State) -> float:
        relaxed, price = self._plan()
        return price.work if relaxed else math.inf

    def step(self, state: State) -> Findings:
        (relaxed, price), self._origin = self._plan(), self.source.last
        assert relaxed is not None
        if not price.is_exact:
            self._own = relaxed, price_of(relaxed, price.work)
            return Findings(self._own[1].spent)
        orders = relaxed.orders or ()
        report(f"raising the order in {sum(o > min(orders) for o in orders):,} cliques")
        findings, solved = findings_of(relaxed, state, price.work)
        self._own = self._after(solved, price.work)
        return findings

    def _plan(self) -> tuple[Relaxed | None, Price]:
        last = self.source.last
        if last is None or last is self._origin:
            return self._own
        return self._after(last, self.source.last_work)

    def _after(self, solved: Solved[Relaxed], work: float) -> tuple[Relaxed | None, Price]:
        return self._refined(solved), Price(_GROWTH * work, False, 0.0)


def _refined(solved: Solved[Relaxed]) -> Relaxed | None:
    relaxed, outcome = solved.relaxed, solved.outcome
    cliques, lowest = relaxed.cliques or (), relaxed.request.order
    if len(cliques) < _FEWEST_CLIQUES or relaxed.settings.backend != "embedded":
        return None
    if outcome.moments is None or outcome.status not in ("solved", "inaccurate"):
        return None
    orders = np.array(relaxed.orders or [lowest] * len(cliques))
    sizes, defects = np.array(list(map(len, cliques))), np.zeros(len(cliques))
    for size in until_deadline(np.unique(sizes)):
        defects[sizes == size] = _defects(outcome.moments, [c for c in cliques if len(c) == size])
    is_notable = defects > _NOTABLE * defects.max()
    # A clique cannot be flat while a neighbour of lower order lets their shared moments spread.
    lagging = is_notable & (orders == orders[is_notable].min(initial=lowest + _MAX_RISE))
    orders = orders + lagging
    if not lagging.any() or orders.max() > lowest + _MAX_RISE:
        return None
    is_local = (orders > lowest).mean() <= _MOST_RAISED
    return replace(relaxed, orders=tuple(orders.tolist())) if is_local else None


def _defects(moments: Moments, cliques: list[Clique]) -> Vector:
    """The variance that is left beside the mean or, where that is 0, beside a pair ±x."""
    own = keys(np.array(cliques, np.int32).reshape(-1, 1)).reshape(len(cliques), -1)
    means = np.nan_to_num(moments.of_keys(own))
    second = np.nan_to_num(moments.of_keys(own[:, :, None] + own[:, None]), posinf=0, neginf=0)
    explained, is_centred = (means**2).sum(axis=1), np.abs(means).max(axis=1) < _CENTRED
    explained[is_centred] = np.linalg.eigvalsh(second[is_centred])[:, -1]
    return second.trace(axis1=1, axis2=2) - explained
