"""Values and sparse derivatives of a list of polynomials, in floats."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pycslme.algebra.monomial_keys import padded
from pycslme.algebra.polynomial import Monomial, Polynomial, as_float
from pycslme.runtime.deadline import heed

Vector = NDArray[np.float64]


class _Terms:
    """Terms c·xᵐ, each with the integers that say where it is to be added."""

    def __init__(self, terms: Sequence[tuple[float, Monomial, tuple[int, ...]]], width: int):
        self.listed = terms
        self.coefficients = np.array([c for c, _, _ in terms], float)
        self.monomials = np.ascontiguousarray(padded([m for _, m, _ in terms]).T, np.intp)
        self.places = np.array([place for _, _, place in terms], np.intp).reshape(-1, width).T

    def at(self, x: Vector) -> Vector:
        return self.coefficients * np.append(x, 1.0)[self.monomials].prod(axis=0)


class Evaluator:
    """Overflow gives infinities or NaN, with NumPy's usual warnings."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int) -> None:
        self.shape = (len(polynomials), size)
        self._terms = _Terms(
            [(as_float(c), m, (k,)) for k, p in enumerate(polynomials) for m, c in p.terms.items()],
            1,
        )

    def _derivatives(self, order: int) -> _Terms:
        terms = []
        for coefficient, monomial, (k,) in self._terms.listed:
            heed()
            for variables in combinations_with_replacement(dict.fromkeys(monomial), order):
                factor, rest = coefficient, list(monomial)
                for variable in variables:
                    factor *= rest.count(variable)
                    if factor:
                        rest.remove(variable)
                if factor:
                    terms += [
                        (factor, tuple(rest), (k, *at)) for at in {variables, variables[::-1]}
                    ]
        return _Terms(terms, order + 1)

    @cached_property
    def _slopes(self) -> _Terms:
        return self._derivatives(1)

    @cached_property
    def _curvatures(self) -> _Terms:
        return self._derivatives(2)

    def values(self, x: Vector) -> Vector:
        return _summed(self._terms.places[0], self._terms.at(x), self.shape[0])

    def terms(self, x: Vector) -> Vector:
        return self._terms.at(x)

    def incidence(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Which variables each term has, and which terms each polynomial has."""
        factor, term = np.nonzero(self._terms.monomials >= 0)
        count, (polynomials, size) = len(self._terms.listed), self.shape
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
        return sparse.csr_array((self._slopes.at(x), tuple(self._slopes.places)), self.shape)

    def dense_jacobian(self, x: Vector) -> Vector:
        row, column = self._slopes.places
        rows, size = self.shape
        return _summed(row * size + column, self._slopes.at(x), rows * size).reshape(self.shape)

    def hessian(self, x: Vector, weights: Vector) -> sparse.csr_array:
        """The Hessian of the polynomials' weighted sum."""
        k, row, column = self._curvatures.places
        values = weights[k] * self._curvatures.at(x)
        return sparse.csr_array((values, (row, column)), (self.shape[1],) * 2)


def _summed(places: NDArray[np.intp], values: Vector, length: int) -> Vector:
    return np.bincount(places, values, length).astype(np.float64, copy=False)
