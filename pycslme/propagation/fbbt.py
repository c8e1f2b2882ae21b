"""Narrow a domain, one inequality g ≥ 0 at a time, until no side moves much."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from pycslme.core.intervals import Interval, exact
from pycslme.derivation.facts import Fact, combination, propagated, rounded
from pycslme.propagation.domain import Box, Domain, is_simple_bound, tighten
from pycslme.propagation.summands import LARGEST_END, Summands
from pycslme.runtime.deadline import check_deadline

# Narrowing may converge slowly or never. A side that moves by less than the first share of the
# width is not worth a fact, and below the second it wakes no other constraint. Each constraint is
# visited this often on average, at most.
_WORTH_A_FACT, _NOTABLE_CHANGE = 1e-5, 1e-2
_VISITS = 12
# An end nearer to 0 than this is moved outwards, to keep the checker's numbers short.
_SMALLEST_END = 1e-60


@dataclass(frozen=True, eq=False)
class Inequality:
    """A fact g ≥ 0, with what every propagation of it needs."""

    fact: Fact

    @cached_property
    def summands(self) -> Summands:
        return Summands(self.fact.polynomial)

    @cached_property
    def _opposite(self) -> Summands:
        return Summands(-self.fact.polynomial)

    def is_slack(self, box: Box) -> bool:
        """Whether it holds strictly all over the box."""
        return self._opposite.maximum(box) < 0


def one_sided(facts: Iterable[Fact]) -> list[Inequality]:
    """An equation gives two inequalities."""
    facts = list(facts)
    opposites = [combination([(-1, fact)]) for fact in facts if fact.equality]
    return list(map(Inequality, [*facts, *opposites]))


def narrowed(inequalities: Sequence[Inequality], start: Domain, moved: int | None = None) -> Domain:
    """A domain with every point of `start` that satisfies the inequalities.

    If `start` was narrowed by them, and then only the variable `moved` was cut, that is quicker.
    """
    start = start.cut(g.fact for g in inequalities if is_simple_bound(g.fact.polynomial))
    if false := start.contradiction or next(
        (g.fact for g in inequalities if g.fact.is_false), None
    ):
        return replace(start, contradiction=false)
    rows = [g for g in inequalities if not is_simple_bound(g.fact.polynomial)]
    users: dict[int, list[int]] = defaultdict(list)
    for k, g in enumerate(rows):
        for variable in g.fact.polynomial.variables:
            users[variable].append(k)
    first = range(len(rows)) if moved is None else users[moved]
    queue = deque(sorted(first, key=lambda k: len(rows[k].fact.polynomial.variables)))
    waiting, box, sides = set(queue), list(start.box), list(start.sides)
    for _ in range(_VISITS * len(rows)):
        if not queue:
            break
        check_deadline()
        waiting.remove(k := queue.popleft())
        fact, summands = rows[k].fact, rows[k].summands
        tops = summands.highest(box)
        if not (claims := _claims(summands.implied(box, tops), box)):
            continue
        cited = Domain(box, sides).facts(fact.polynomial.variables)
        found = propagated(fact, cited, summands.floors(tops), claims)
        for (variable, sign, _), side in zip(claims, found, strict=True):
            before = box[variable]
            if contradiction := tighten(box, sides, rounded(side, start.integral)):
                return replace(start, contradiction=contradiction)
            if _moved(before, sign, box[variable][sign < 0], _NOTABLE_CHANGE):
                woken = [other for other in users[variable] if other not in waiting]
                waiting.update(woken)
                queue.extend(woken)
    return replace(start, box=box, sides=sides)


def _claims(implied: Iterable[tuple[int, Interval]], box: Box) -> list[tuple[int, int, fmpq]]:
    """The best new sides. Where the constraint cannot hold, any follow: so two that cross."""
    best: dict[tuple[int, int], float] = {}
    for variable, (low, high) in implied:
        if low > high:
            return [(variable, 1, fmpq(1)), (variable, -1, fmpq(0))]
        for sign, end in ((1, low), (-1, -high)):
            if abs(end) < _SMALLEST_END:
                end = 0.0 if end >= 0 else -_SMALLEST_END
            end = min(end, LARGEST_END)
            better = end > best.get((variable, sign), -LARGEST_END)
            if better and _moved(box[variable], sign, sign * end, _WORTH_A_FACT):
                best[variable, sign] = end
    return [(variable, sign, exact(sign * end)) for (variable, sign), end in best.items()]


def _moved(old: Interval, sign: int, end: float, share: float) -> bool:
    width = old[1] - old[0]
    scale = width if width < math.inf else max(abs(end), 1.0)
    return sign * (end - old[sign < 0]) > share * scale
