"""A block as users write and read it, in SymPy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from pycslme.core.program import Constraint, Part
from pycslme.model.symbolic import to_sympy


@dataclass(frozen=True)
class Block:
    """Variables, with the objective terms and the constraints that belong to them."""

    variables: Sequence[sp.Symbol]
    objective: sp.Expr = sp.S.Zero
    constraints: Sequence[sp.Rel] = ()

    def __post_init__(self) -> None:
        """A generator would be empty in the second problem that this block goes into."""
        for name, given in vars(self).items():
            if isinstance(given, Iterator):
                object.__setattr__(self, name, tuple(given))


def block_of(part: Part, variables: Sequence[sp.Symbol], sign: int) -> Block:
    return Block(
        tuple(variables[v] for v in part.variables),
        to_sympy(part.objective * sign, variables),
        tuple(relation_of(constraint, variables) for constraint in part.constraints),
    )


def relation_of(constraint: Constraint, variables: Sequence[sp.Symbol]) -> sp.Rel:
    relation = sp.Eq if constraint.equality else sp.Ge
    return relation(to_sympy(constraint.polynomial, variables), 0, evaluate=False)
