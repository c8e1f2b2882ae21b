"""An irrational number between p and q is lifted to w − p ≥ 0 and q − w ≥ 0.

For a bound that only adds points. A point must serve for every value in the range.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from pycslme.core.constraint import Constraint
from pycslme.core.operations.operation import Operation
from pycslme.core.polynomial import Polynomial


class Constant(Operation):
    """A number that is only known to lie between the constants `left` and `right`."""

    kind = "constant"

    @property
    def range(self) -> tuple[fmpq, fmpq]:
        return self.left.coefficient(), self.right.coefficient()

    def value(self, point: Sequence[fmpq]) -> fmpq:
        return sum(self.range, fmpq(0)) / 2

    def constraints(self, w: Polynomial) -> list[Constraint]:
        return [Constraint(w - self.left), Constraint(self.right - w)]
