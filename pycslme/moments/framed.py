"""A program in a frame's variables, with the facts that each of its constraints stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Program
from pycslme.derivation.facts import Fact
from pycslme.moments.frame import Frame, unit
from pycslme.moments.outcome import Outcome
from pycslme.runtime.deadline import check_deadline


@dataclass(frozen=True, eq=False)
class ScaledConstraint:
    """A scaled constraint: weight·Π facts in the frame, but for negligible terms."""

    constraint: Constraint
    weight: fmpq
    facts: tuple[Fact, ...]

    def __mul__(self, other: ScaledConstraint) -> ScaledConstraint:
        product = self.constraint.polynomial * other.constraint.polynomial
        return ScaledConstraint(
            Constraint(product), self.weight * other.weight, self.facts + other.facts
        )


def row_of(fact: Fact, frame: Frame, seen_as: Polynomial | None = None) -> ScaledConstraint:
    scaled, factor = unit(frame.polynomial(fact.polynomial if seen_as is None else seen_as))
    return ScaledConstraint(Constraint(scaled, fact.equality), 1 / factor, (fact,))


def distinct_rows(rows: Iterable[ScaledConstraint]) -> tuple[ScaledConstraint, ...]:
    """Without constants, and those that repeat an earlier one up to a factor."""
    first: dict[Constraint, ScaledConstraint] = {}
    for row in rows:
        check_deadline()
        if row.constraint.polynomial.degree:
            first.setdefault(row.constraint.normalised(), row)
    return tuple(first.values())


@dataclass(frozen=True, eq=False)
class Framed:
    """Minimise `goal` subject to `rows`, in the frame. `margin` is taken off the scaled goal."""

    goal: Polynomial
    rows: tuple[ScaledConstraint, ...]
    frame: Frame
    margin: Polynomial = field(default_factory=Polynomial, kw_only=True)

    @cached_property
    def scaling(self) -> tuple[Polynomial, fmpq, fmpq]:
        """The scaled objective, with the offset and the factor that give the goal back."""
        return scaled_goal(self.goal, self.frame)

    @cached_property
    def program(self) -> Program:
        constraints = tuple(row.constraint for row in self.rows)
        return Program(len(self.frame.scales), self.scaling[0] - self.margin, constraints)

    @property
    def factor(self) -> float:
        return as_float(self.scaling[2])

    def unscaled(self, value: float) -> float:
        return as_float(self.scaling[1]) + self.factor * value

    def into_frame(self, outcome: Outcome) -> Outcome:
        """That of the same relaxation in the original variables. The frame must have no shift."""
        value = (outcome.value - self.unscaled(0)) / self.factor
        return replace(self._rescaled(outcome, 1), value=value)

    def out_of_frame(self, outcome: Outcome) -> Outcome:
        """The way back from `into_frame`."""
        return replace(self._rescaled(outcome, -1), value=self.unscaled(outcome.value))

    def _rescaled(self, outcome: Outcome, power: int) -> Outcome:
        assert outcome.moments is not None
        units = np.array([as_float(scale**power) for scale in self.frame.scales])
        factor = 1.0 if outcome.status == "infeasible" else self.factor**power
        weights = np.array([1.0, *(as_float(row.weight**-power) for row in self.rows)]) / factor
        packed = outcome.certificate and outcome.certificate.in_units(units, weights)
        return replace(outcome, moments=outcome.moments.in_units(units, factor), certificate=packed)


def scaled_goal(goal: Polynomial, frame: Frame) -> tuple[Polynomial, fmpq, fmpq]:
    shifted = frame.polynomial(goal, keep_constant=True)
    objective, factor = unit(shifted - shifted.coefficient())
    return objective, shifted.coefficient(), factor
