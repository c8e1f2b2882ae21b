"""The two sides of a solved relaxation, in the user's symbols.

The moment side has a positive semidefinite matrix L(b·bᵀ) for each basis b. The other side writes
f − value, or value − f for a maximum, as Σ σ·g + Σ q·h, where each σ is bᵀ·G·b with G ⪰ 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pycslme.core.polynomial import Polynomial
from pycslme.model.shown import Shown
from pycslme.model.symbolic import to_sympy


@dataclass(frozen=True, eq=False)
class MomentMatrix(Shown):
    """matrix[i, j] is the moment of basis[i]·basis[j]. `rank` leaves out the solver's noise."""

    clique: tuple[sp.Symbol, ...]
    basis: tuple[sp.Expr, ...]
    matrix: NDArray[np.float64] = field(repr=False)
    rank: int


@dataclass(frozen=True, eq=False)
class GramBlock:
    """The sum of squares basisᵀ·matrix·basis multiplies `constraint`: a g with g ≥ 0, or 1."""

    constraint: sp.Expr
    basis: tuple[sp.Expr, ...]
    matrix: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True)
class Multiplier:
    """`polynomial` multiplies `constraint`: an h with h = 0."""

    constraint: sp.Expr
    polynomial: sp.Expr


@dataclass(frozen=True, eq=False)
class Certificate(Shown):
    """The Gram blocks and the equations' multipliers, in floats. `total` is their expansion."""

    blocks: tuple[GramBlock, ...] = field(repr=False)
    multipliers: tuple[Multiplier, ...] = field(repr=False)
    variables: tuple[sp.Symbol, ...]
    total: Polynomial = field(repr=False)

    def expression(self) -> sp.Expr:
        """Σ σ·g + Σ q·h, expanded: f − value, but for the residual; −1 if it is infeasible."""
        return to_sympy(self.total, self.variables).evalf(17)
