"""A box whose sides are facts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from pycslme.core.intervals import EVERYTHING, Interval, rounded_down
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, combination, rounded
from pycslme.proof.intervals import End, range_of
from pycslme.proof.limits import Work
from pycslme.runtime.deadline import check_deadline

Box = list[Interval]
Sides = tuple[Fact | None, Fact | None]


@dataclass(frozen=True, eq=False)
class Domain:
    """sides[v] has the facts that bound xᵥ from below and above; `box` rounds them outwards.

    With a `contradiction` it is empty, and its box means nothing. The sides of the `integral`
    variables are whole numbers.
    """

    box: Box
    sides: Sequence[Sides]
    contradiction: Fact | None = None
    integral: frozenset[int] = frozenset()

    @classmethod
    def everything(cls, size: int, integral: frozenset[int] = frozenset()) -> Domain:
        return cls([EVERYTHING] * size, [(None, None)] * size, None, integral)

    @property
    def open_sides(self) -> list[tuple[int, int]]:
        return open_sides(self.box)

    @property
    def is_bounded(self) -> bool:
        return all(high - low < math.inf for low, high in self.box)

    def facts(self, variables: Iterable[int]) -> list[Fact]:
        return [fact for v in variables for fact in self.sides[v] if fact is not None]

    def exact_box(self, variables: Iterable[int]) -> dict[int, tuple[End, End]]:
        """The ends that the checker reads off the sides. None is infinite."""

        def end(side: Fact | None) -> End:
            return None if side is None else bound_of(side.polynomial)[2]

        return {v: (end(self.sides[v][0]), end(self.sides[v][1])) for v in variables}

    def range_of(self, p: Polynomial) -> tuple[End, End]:
        """Exactly as the checker finds it."""
        return range_of(p.terms, self.exact_box(p.variables), Work.unlimited(check_deadline))

    def ends_of(self, p: Polynomial) -> tuple[fmpq, fmpq]:
        """For one whose variables have both sides."""
        low, high = self.range_of(p)
        assert low is not None and high is not None
        return low, high

    def extended(self, size: int) -> Domain:
        """With free variables added, up to `size`."""
        more = Domain.everything(size - len(self.box))
        return replace(self, box=self.box + more.box, sides=[*self.sides, *more.sides])

    def cut(self, facts: Iterable[Fact]) -> Domain:
        """With each of these bounds on one variable that is tighter than the side it has."""
        box, sides = list(self.box), list(self.sides)
        for fact in () if self.contradiction else facts:
            if contradiction := tighten(box, sides, rounded(fact, self.integral)):
                return replace(self, contradiction=contradiction)
        return replace(self, box=box, sides=sides)


def tighten(box: Box, sides: list[Sides], fact: Fact) -> Fact | None:
    """`Domain.cut` by one fact, in place. Returns a contradiction if the sides cross."""
    variable, slope, end = bound_of(fact.polynomial)
    sign = 1 if slope > 0 else -1
    own, opposite = sides[variable][::sign]
    if own is not None and sign * bound_of(own.polynomial)[2] >= sign * end:
        return None
    if opposite is not None:
        _, other_slope, other_end = bound_of(opposite.polynomial)
        if sign * end > sign * other_end:
            return combination([(abs(other_slope), fact), (abs(slope), opposite)])
    if sign > 0:
        box[variable], sides[variable] = (rounded_down(end), box[variable][1]), (fact, opposite)
    else:
        box[variable], sides[variable] = (box[variable][0], -rounded_down(-end)), (opposite, fact)
    return None


def bound_of(polynomial: Polynomial) -> tuple[int, fmpq, fmpq]:
    """The variable, slope and root of a simple bound."""
    (variable,) = polynomial.variables
    slope = polynomial.terms[variable,]
    return variable, slope, -polynomial.coefficient() / slope


def is_simple_bound(polynomial: Polynomial) -> bool:
    return polynomial.degree == 1 and len(polynomial.variables) == 1


def open_sides(box: Box) -> list[tuple[int, int]]:
    """(variable, 1) where there is no lower bound, and (variable, −1) where there is no upper."""
    return [
        (variable, sign)
        for variable, ends in enumerate(box)
        for sign, end in zip((1, -1), ends, strict=True)
        if math.isinf(end)
    ]
