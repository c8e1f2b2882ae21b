"""What every kind of operation has. The checker has its own copy of each, in proof/operations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from flint import fmpq

from pycslme.core.constraint import Constraint
from pycslme.core.polynomial import Polynomial

# Values are cut to this many bits, or nested operations would make them ever longer.
VALUE_BITS = 200


@dataclass(frozen=True)
class Operation:
    """A function of two polynomials. If its value is an irrational number, `name` is that number's.

    `kind` is what proofs call it.
    """

    kind: ClassVar[str]

    left: Polynomial
    right: Polynomial
    name: str = ""

    @abstractmethod
    def value(self, point: Sequence[fmpq]) -> fmpq:
        """Its value to many digits, or 0 where it is not defined."""

    @abstractmethod
    def constraints(self, w: Polynomial) -> list[Constraint]:
        """The lifted constraints, which say that w is its value, in the checker's order."""

    @property
    def restricted(self) -> Polynomial | None:
        """The argument that may not take every value, if there is one."""
        return None

    def room(self, point: Sequence[fmpq]) -> fmpq:
        """How far the `restricted` argument is inside the values that it may take."""
        return fmpq(0)

    def is_defined(self, point: Sequence[fmpq], clearance: fmpq) -> bool:
        """Whether it has a value, even if the arguments' terms err by the share `clearance`."""
        return True

    @property
    def variables(self) -> set[int]:
        return {*self.left.variables, *self.right.variables}

    def renamed(self, names: Mapping[int, int] | Sequence[int]) -> Operation:
        return replace(self, left=self.left.renamed(names), right=self.right.renamed(names))

    @staticmethod
    def of_kind(kind: str) -> type[Operation]:
        return {each.kind: each for each in Operation.__subclasses__()}[kind]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "kind" in state:  # earlier releases had one class for all kinds
            object.__setattr__(self, "__class__", Operation.of_kind(state.pop("kind")))
        vars(self).update(state)
