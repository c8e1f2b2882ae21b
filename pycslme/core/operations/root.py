"""w = p^(1/k) is lifted to wᵏ − p = 0 and w ≥ 0."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from pycslme.core.constraint import Constraint
from pycslme.core.operations.operation import VALUE_BITS, Operation
from pycslme.core.polynomial import Polynomial


class Root(Operation):
    """The root of `left` whose degree is the constant `right`. `left` must not be negative."""

    kind = "root"

    @property
    def degree(self) -> int:
        return int(self.right.coefficient().p)

    def value(self, point: Sequence[fmpq]) -> fmpq:
        return root_below(max(self.left.at(point), fmpq(0)), self.degree, VALUE_BITS)

    def constraints(self, w: Polynomial) -> list[Constraint]:
        return [Constraint(w**self.degree - self.left, equality=True), Constraint(w)]

    @property
    def restricted(self) -> Polynomial:
        return self.left

    def room(self, point: Sequence[fmpq]) -> fmpq:
        return self.left.at(point)

    def is_defined(self, point: Sequence[fmpq], clearance: fmpq) -> bool:
        terms = self.left.terms.items()
        if self.left.degree <= 1 and len(terms) <= 2:  # floats get the sign of these right
            return self.room(point) >= 0
        size = sum((abs(c * math.prod(point[v] for v in m)) for m, c in terms), fmpq(0))
        return self.room(point) >= clearance * size


def root_below(number: fmpq, degree: int, bits: int) -> fmpq:
    """The root of a number that is not negative, rounded down to about so many bits."""
    unit = fmpq(2) ** ((number.p.bit_length() - number.q.bit_length()) // degree - bits)
    return (number / unit**degree).floor().root(degree) * unit
