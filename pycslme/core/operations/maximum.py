"""w = max(p, q) is lifted to w − p ≥ 0, w − q ≥ 0 and (w − p)(w − q) = 0."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from pycslme.core.constraint import Constraint
from pycslme.core.operations.operation import Operation
from pycslme.core.polynomial import Polynomial


class Maximum(Operation):
    """max(left, right)."""

    kind = "max"

    @property
    def is_absolute_value(self) -> bool:
        return self.left == -self.right

    def value(self, point: Sequence[fmpq]) -> fmpq:
        return max(self.left.at(point), self.right.at(point))

    def constraints(self, w: Polynomial) -> list[Constraint]:
        first, second = w - self.left, w - self.right
        return [Constraint(first), Constraint(second), Constraint(first * second, equality=True)]
