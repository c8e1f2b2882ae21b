"""w = p/q is lifted to w·q − p = 0 and q ≠ 0.

A bound may ignore q ≠ 0, since that only adds points. A point may not.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from pycslme.core.constraint import Constraint
from pycslme.core.operations.operation import VALUE_BITS, Operation
from pycslme.core.operations.root import root_below
from pycslme.core.polynomial import Polynomial


class Quotient(Operation):
    """left/right. A quotient by 1 only names a polynomial."""

    kind = "quotient"

    def value(self, point: Sequence[fmpq]) -> fmpq:
        divisor = self.right.at(point)
        ratio = divisor and self.left.at(point) / divisor
        if ratio.height_bits() <= VALUE_BITS:
            return ratio
        return root_below(abs(ratio), 1, VALUE_BITS) * (1 if ratio > 0 else -1)

    def constraints(self, w: Polynomial) -> list[Constraint]:
        return [Constraint(w * self.right - self.left, equality=True)]

    @property
    def restricted(self) -> Polynomial:
        return self.right

    def room(self, point: Sequence[fmpq]) -> fmpq:
        return abs(self.right.at(point))

    def is_defined(self, point: Sequence[fmpq], clearance: fmpq) -> bool:
        return self.room(point) > 0
