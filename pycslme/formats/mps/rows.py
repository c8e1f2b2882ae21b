"""A row of an MPS file: its entries, its right-hand side and its range."""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.numerals import in_range
from pycslme.formats.ranges import INFINITY, rows_between, sides_of

# The sign of the row minus its right-hand side. An N row is free.
RELATIONS = {"G": 1, "L": -1, "E": 0, "N": None}


@dataclass
class MpsRow:
    """`values` has what the sections RHS and RANGES give it, the last of them at `line`."""

    name: str
    relation: int | None
    line: int
    terms: dict[Monomial, fmpq] = field(default_factory=dict)
    values: dict[str, fmpq] = field(default_factory=dict)

    def add(self, monomial: Monomial, coefficient: fmpq) -> None:
        self.terms[monomial] = self.terms.get(monomial, 0) + coefficient

    def body(self) -> Polynomial:
        return in_range(Polynomial(self.terms))

    def objective(self) -> Polynomial:
        """Its right-hand side is minus its constant."""
        return self.body() - self.values.get("RHS", 0)

    def constraints(self) -> list[Constraint]:
        if self.relation is None:
            return []
        right, width = self.values.get("RHS", fmpq(0)), self.values.get("RANGES")
        lower, upper = sides_of(self.relation, right)
        if width is not None:
            if abs(right) >= INFINITY:
                raise InputError(f"{self.name} has a range from an infinite side: correct it")
            is_finite = abs(width) < INFINITY
            if (self.relation or width) > 0:
                upper = right + abs(width) if is_finite else None
            else:
                lower = right - abs(width) if is_finite else None
        return rows_between(self.body(), lower, upper)
