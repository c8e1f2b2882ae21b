"""Presolve in rounds. A round goes down the list until a presolver changes the problem.

The next round starts from the top again, with the presolvers that have not seen that change. Each
has one call for certain, and more only within its share of the work.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.statistics import Monitor
from pycslme.solver.technique import Original, Presolver
from pycslme.solver.techniques import PRESOLVERS


class Presolving:
    """The presolve of one run. `last` names the presolver that last changed `problem`."""

    def __init__(self, problem: Presolved, original: Original, monitor: Monitor) -> None:
        self.problem, self.original, self.monitor = problem, original, monitor
        self.last: str | None = None
        self._spent: dict[str, float] = defaultdict(float)
        self._up_to_date: set[str] = set()

    def exact(self) -> Presolved:
        """The problem just before the first presolver that is not exact."""
        return self._rounds(list(takewhile(lambda presolver: presolver.is_exact, PRESOLVERS)))

    def finished(self, *, stays_exact: bool) -> Presolved:
        self._rounds([each for each in PRESOLVERS[:-1] if each.is_exact or not stays_exact])
        return self._rounds(PRESOLVERS[-1:])

    def _rounds(self, presolvers: Sequence[Presolver]) -> Presolved:
        while any(map(self._reduces, presolvers)):
            pass
        return self.problem

    def _reduces(self, presolver: Presolver) -> bool:
        """Call the presolver if it is due, and say whether it changed the problem."""
        name, before = presolver.name, self.problem
        is_repeat = name in self._spent
        if name in self._up_to_date or (is_repeat and not presolver.repeats):
            return False
        self._spent[name] += presolver.cost(before, self.original)
        share = PARAMETERS.presolve_work if is_repeat else math.inf
        if not (self.monitor.allows(name) and self._spent[name] < share):
            return False
        with self.monitor.calling(name):
            self.problem = presolver.step(before, self.original)
            self.monitor.count(reductions=(reductions := _reductions(before, self.problem)))
        if reductions:
            self.last, self._up_to_date = name, set()
        self._up_to_date.add(name)
        return reductions > 0


def _reductions(before: Presolved, after: Presolved) -> int:
    """The variables that were eliminated or, if those are more, the rows that were changed."""
    if after is before:
        return 0
    old, new = set(before.facts), set(after.facts)
    return max(
        len(after.definitions) - len(before.definitions), len(old - new), len(new - old)
    ) or (after.objective != before.objective)
