"""A problem in the form that all computation uses: exact polynomials in numbered variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from pycslme.core.constraint import Constraint, MatrixInequality
from pycslme.core.linear import Bounds, LinearRows
from pycslme.core.operations import Operation
from pycslme.core.polynomial import Polynomial
from pycslme.errors import InputError


@dataclass(frozen=True)
class Part:
    """A block: its variables in rising order, its share of the objective, and its constraints."""

    variables: tuple[int, ...]
    objective: Polynomial
    constraints: tuple[Constraint, ...]

    def renamed(self, names: Mapping[int, int] | Sequence[int]) -> Part:
        return Part(
            tuple(sorted(names[variable] for variable in self.variables)),
            self.objective.renamed(names),
            tuple(constraint.renamed(names) for constraint in self.constraints),
        )


@dataclass(frozen=True)
class Program:
    """Minimise `objective` over the variables 0 … size−1. A maximisation is stored negated.

    The last variables are the values of `operations`. Lifting replaces those by constraints, and
    by the denominators that must be `nonzero`. A point must then serve for every value that the
    `enclosed` constants can have between their ends.

    `constraints` are zero or nonnegative, and in the order that proofs and files keep. `bounds` and
    `linear_rows` have the affine ones as arrays. `matrices` are positive semidefinite.
    """

    size: int
    objective: Polynomial
    constraints: tuple[Constraint, ...]
    integers: frozenset[int] = frozenset()
    operations: tuple[Operation, ...] = ()
    nonzero: tuple[Polynomial, ...] = ()
    enclosed: tuple[tuple[int, tuple[fmpq, fmpq]], ...] = ()
    matrices: tuple[MatrixInequality, ...] = ()

    @classmethod
    def of_parts(cls, size: int, parts: Sequence[Part]) -> Program:
        return cls(
            size,
            Polynomial.sum(part.objective for part in parts),
            tuple(constraint for part in parts for constraint in part.constraints),
        )

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        """The objective, and then the constraints."""
        return (self.objective, *(c.polynomial for c in self.constraints))

    @property
    def numbered_operations(self) -> list[tuple[int, Operation]]:
        return list(enumerate(self.operations, self.size - len(self.operations)))

    @cached_property
    def constants(self) -> dict[int, Operation]:
        """The operations whose values are irrational numbers, by their variables."""
        return {v: operation for v, operation in self.numbered_operations if operation.name}

    @cached_property
    def integral(self) -> frozenset[int]:
        """The integers, and the variables with x² = x."""
        return self.integers.union(v for c in self.constraints if (v := c.binary) is not None)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds.among(self.constraints)

    @cached_property
    def linear_rows(self) -> LinearRows:
        return LinearRows.among(self.constraints)

    @cached_property
    def inequalities(self) -> tuple[Polynomial, ...]:
        return tuple(c.polynomial for c in self.constraints if not c.equality)

    @cached_property
    def equalities(self) -> tuple[Polynomial, ...]:
        return tuple(c.polynomial for c in self.constraints if c.equality)

    @cached_property
    def degree(self) -> int:
        return max([self.objective.degree, *(c.polynomial.degree for c in self.constraints)])

    @property
    def lowest_order(self) -> int:
        """The lowest relaxation order that is defined."""
        return max(1, (self.degree + 1) // 2)

    def require_scalar(self, user: str) -> None:
        """For a `user` that would overlook the matrices."""
        if self.matrices:
            raise InputError(
                f"{user} cannot take a positive semidefinite constraint: "
                "state that each of its principal minors is nonnegative"
            )

    def require_order(self, order: int, called: str) -> None:
        """`called` is what the message calls this program."""
        if order < self.lowest_order:
            raise InputError(
                f"order {order} is too low: the {called} has degree {self.degree}, "
                f"so use order {self.lowest_order} or more"
            )


def distinct(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
    """Without those that always hold, or repeat an earlier one up to a factor."""
    first: dict[Constraint, Constraint] = {}
    for constraint in constraints:
        if not constraint.always_holds:
            first.setdefault(constraint.normalised(), constraint)
    return tuple(first.values())
