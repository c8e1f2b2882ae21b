"""The constraints on the numbered variables: zero, nonnegative and positive semidefinite."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.errors import InputError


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


@dataclass(frozen=True)
class MatrixInequality:
    """The symmetric matrix with these `rows` is positive semidefinite."""

    rows: tuple[tuple[Polynomial, ...], ...]

    def __post_init__(self) -> None:
        if not self.rows or any(len(row) != len(self.rows) for row in self.rows):
            raise InputError("a semidefinite matrix is empty or not square: correct its shape")
        for i, j in combinations(range(len(self.rows)), 2):
            if self.rows[i][j] != self.rows[j][i]:
                raise InputError(
                    f"the entries ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}) of a semidefinite "
                    "matrix differ: make it symmetric"
                )
