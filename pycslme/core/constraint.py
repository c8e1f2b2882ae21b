"""One constraint on the numbered variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from pycslme.core.polynomial import Polynomial


@dataclass(frozen=True)
class Constraint:
    """polynomial ≥ 0, or polynomial = 0. It is `rounded` if it was written with such a number."""

    polynomial: Polynomial
    equality: bool = False
    rounded: bool = field(default=False, compare=False, repr=False)

    @property
    def always_holds(self) -> bool:
        if self.polynomial.degree:
            return False
        value = self.polynomial.coefficient()
        return value == 0 if self.equality else value >= 0

    @property
    def binary(self) -> int | None:
        """The variable x, if this says that x² = x."""
        terms = self.polynomial.terms
        if not self.equality or len(terms) != 2 or sum(terms.values(), fmpq(0)):
            return None
        (variable, *_) = self.polynomial.variables
        return variable if terms.keys() == {(variable,), (variable, variable)} else None

    def renamed(self, names: Mapping[int, int] | Sequence[int]) -> Constraint:
        polynomial = self.polynomial.renamed(names)
        if polynomial is self.polynomial:
            return self
        return Constraint(polynomial, self.equality, self.rounded)

    def normalised(self) -> Constraint:
        """The same for all constraints that differ from this one only by a factor."""
        return Constraint(self.polynomial.normalised(keep_sign=not self.equality), self.equality)
