"""The moments of a solved relaxation, and the residual of its certificate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pycslme.core.monomial_keys import keys, padded
from pycslme.core.polynomial import Monomial, Polynomial, as_float


@dataclass(frozen=True, eq=False, repr=False)
class Moments:
    """Row i of `monomials` lists the variables of a monomial, with repeats, padded with −1.

    values[i] is its moment, NaN where the relaxation leaves it open. residual[i] is its coefficient
    in the polynomial r with f(x) ≥ value + r(x) at every feasible x; for an infeasible relaxation,
    0 ≥ 1 + r(x). `residual` is None where the solver gave no certificate. rounding[i] is how far
    floating point may have moved residual[i].
    """

    monomials: NDArray[np.int32]
    values: NDArray[np.float64]
    residual: NDArray[np.float64] | None
    rounding: NDArray[np.float64] | None = None

    @cached_property
    def _index(self) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
        return np.unique(keys(self.monomials), return_index=True)

    def of(self, monomials: Sequence[Monomial]) -> NDArray[np.float64]:
        """The moments of `monomials`; NaN for those that the relaxation does not hold."""
        return self.of_keys(keys(padded(monomials)))

    def of_polynomial(self, polynomial: Polynomial) -> float:
        terms = polynomial.terms
        return float(self.of(list(terms)) @ list(map(as_float, terms.values())))

    def of_keys(self, wanted: NDArray[np.uint64]) -> NDArray[np.float64]:
        known, rows = self._index
        at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        return np.where(known[at] == wanted, self.values[rows[at]], np.nan)

    def spread(self, size: int) -> NDArray[np.float64]:
        """How large each variable is on average, by its first two moments; 0 where unknown."""
        first = np.abs(self.of([(v,) for v in range(size)]))
        second = np.sqrt(np.abs(self.of([(v, v) for v in range(size)])))
        return np.nan_to_num(np.fmax(first, second))

    def in_units(self, units: NDArray[np.float64], factor: float = 1.0) -> Moments:
        """For the variables x / units, and the objective over `factor`."""
        sizes = np.append(units, 1.0)[self.monomials].prod(axis=1)
        both = (self.residual, self.rounding)
        residual, rounding = (None if each is None else each * sizes / factor for each in both)
        return Moments(self.monomials, self.values / sizes, residual, rounding)

    def charge(self, radii: NDArray[np.float64]) -> float:
        """An upper bound on −r(x) wherever each |xᵥ| is at most radii[v]."""
        if self.residual is None:
            return np.inf
        most = np.abs(self.residual) + (0 if self.rounding is None else self.rounding)
        counted = most != 0
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.append(radii, 1.0)[self.monomials[counted]].prod(axis=1)
            total = float(most[counted] @ sizes)
        return total if np.isfinite(total) else np.inf
