"""Values and sparse derivatives of a list of polynomials, in floats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pycslme.core.monomial_keys import padded
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.runtime.deadline import check_deadline

Vector = NDArray[np.float64]
Places = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class _Terms:
    """Terms c·xᵐ, one a column. `places` has the integers that say where each is to be added."""

    coefficients: Vector
    monomials: Places  # sorted, and padded with −1
    places: Places

    def at(self, x: Vector) -> Vector:
        return self.coefficients * np.append(x, 1.0)[self.monomials].prod(axis=0)

    def derivatives(self) -> _Terms:
        """By each variable, which is added to the places."""
        check_deadline()
        factors = self.monomials
        is_first = factors >= 0
        is_first[1:] &= factors[1:] != factors[:-1]
        term, position = np.nonzero(is_first.T)
        own, variable = factors[:, term], factors[position, term]
        rest = np.where(np.arange(len(own) - 1)[:, None] < position, own[:-1], own[1:])
        coefficients = self.coefficients[term] * (own == variable).sum(axis=0)
        return _Terms(coefficients, rest, np.vstack([self.places[:, term], variable]))


class Evaluator:
    """Overflow gives infinities or NaN, with NumPy's usual warnings."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int) -> None:
        self.shape = (len(polynomials), size)
        self._terms = _Terms(
            np.array([as_float(c) for p in polynomials for c in p.terms.values()], float),
            np.ascontiguousarray(padded([m for p in polynomials for m in p.terms]).T, np.intp),
            np.repeat(np.arange(len(polynomials)), [len(p.terms) for p in polynomials])[None],
        )

    @cached_property
    def slopes(self) -> _Terms:
        """Their places are the polynomial and the variable."""
        return self._terms.derivatives()

    @cached_property
    def curvatures(self) -> _Terms:
        return self.slopes.derivatives()

    def values(self, x: Vector) -> Vector:
        return _summed(self._terms.places[0], self._terms.at(x), self.shape[0])

    def terms(self, x: Vector) -> Vector:
        return self._terms.at(x)

    def incidence(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Which variables each term has, and which terms each polynomial has."""
        factor, term = np.nonzero(self._terms.monomials >= 0)
        count, (polynomials, size) = len(self._terms.coefficients), self.shape
        members = (term, self._terms.monomials[factor, term])
        owners = (self._terms.places[0], np.arange(count))
        return (
            sparse.csr_array((np.ones(len(term)), members), (count, size)),
            sparse.csr_array((np.ones(count), owners), (polynomials, count)),
        )

    def magnitudes(self, x: Vector) -> Vector:
        """The sum of the terms' absolute values: the scale of the rounding in each value."""
        return _summed(self._terms.places[0], np.abs(self._terms.at(x)), self.shape[0])

    def jacobian(self, x: Vector) -> sparse.csr_array:
        return sparse.csr_array((self.slopes.at(x), tuple(self.slopes.places)), self.shape)

    def dense_jacobian(self, x: Vector) -> Vector:
        row, column = self.slopes.places
        rows, size = self.shape
        return _summed(row * size + column, self.slopes.at(x), rows * size).reshape(self.shape)


def _summed(places: Places, values: Vector, length: int) -> Vector:
    return np.bincount(places, values, length).astype(np.float64, copy=False)
