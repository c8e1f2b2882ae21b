"""A block-diagonal semidefinite program in linear-matrix-inequality form, and its solution.

With y = (1, y₁, …, yₘ), so that column 0 of all data holds the constants:

    minimise  cost·y   subject to   equalities·y = 0,   Sₖ(y) ⪰ 0 for every block k.

Any matrices Zₖ ⪰ 0 and multipliers λ give a number `value` and a vector `residual` with

    cost·y = value + Σ ⟨Zₖ, Sₖ(y)⟩ + λ·(equalities·y) + residual·y   for every y,

so cost·y ≥ value + residual·y wherever y is feasible. That is the dual certificate.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Status = Literal["solved", "inaccurate", "unbounded", "infeasible", "limit", "failed"]


@dataclass(frozen=True, eq=False)
class SDP:
    """`entries` has one row for each entry Sₖ[i, j] with j ≤ i, unscaled.

    Rows run block by block, and within a block (0,0), (1,0), (1,1), (2,0), …
    A block of size 1 is a linear inequality. `units` may guess the size of each entry of y.
    """

    cost: NDArray[np.float64]
    equalities: sparse.csr_array
    sizes: NDArray[np.int64]
    entries: sparse.csr_array
    units: NDArray[np.float64] | None = None

    @property
    def unknowns(self) -> int:
        return len(self.cost) - 1


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found, in the columns of the SDP that it was given.

    `value` and `residual` (with residual[0] = 0) are the certificate above, from matrices Zₖ that
    are positive semidefinite. `value` is −∞, with no residual, where there is no certificate.
    For "infeasible", `value` is +∞ and every feasible y would have 1 + residual·y ≤ 0.

    `moments` is y, with NaN for an unknown that presolve removed as undetermined.
    `duals` and `multipliers` are the Zₖ and λ behind `value`, in the order of the SDP's rows.
    `error` is the largest of the relative primal residual, dual residual and gap.
    """

    status: Status
    value: float
    moments: NDArray[np.float64] | None = None
    residual: NDArray[np.float64] | None = None
    error: float = np.inf
    iterations: int = 0
    duals: NDArray[np.float64] | None = None
    multipliers: NDArray[np.float64] | None = None
