"""The bases and the terms of a moment program as flat arrays, in which all later work is done."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pycslme.core.monomial_keys import keys, padded
from pycslme.core.polynomial import as_float
from pycslme.errors import InputError
from pycslme.moments.basis import basis
from pycslme.moments.measure import Localiser
from pycslme.moments.program import MomentProgram
from pycslme.sdp.arrays import starts_of, triangle

Indices = NDArray[np.int64]
Keys = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Tables:
    """Clique i's basis starts at row basis_starts[i], and polynomial k's terms at term_starts[k].

    Row 0 of both tables is the monomial 1. The cost is the last polynomial.
    """

    basis_monomials: NDArray[np.int32]
    basis_keys: Keys
    basis_starts: Indices
    term_monomials: NDArray[np.int32]
    term_keys: Keys
    term_starts: Indices
    coefficients: NDArray[np.float64]

    def keys_of(self, matrix: Localiser) -> tuple[Keys, Keys]:
        """Those of its lines and of its terms. Two lines and a term of their entry sum to a moment.

        Each row of a matrix has a random key, which is added to its lines and taken from its
        entries' terms. So with a term of another entry, the sum is the key of no moment.
        """
        first, number, width = self.basis_starts[matrix.clique], matrix.polynomial, matrix.width
        lines = self.basis_keys[first : first + matrix.size // width]
        last = number + triangle(width)
        terms = self.term_keys[self.term_starts[number] : self.term_starts[last]]
        if width == 1:
            return lines, terms
        rows = np.random.PCG64(1).random_raw(width)  # the variables' keys have the seed 0
        entries = (rows[:, None] + rows)[np.tril_indices(width)]
        counts = np.diff(self.term_starts[number : last + 1])
        return (lines[:, None] + rows).ravel(), terms - np.repeat(entries, counts)


def tables(program: MomentProgram) -> Tables:
    degrees = [0] * len(program.cliques)
    for matrix in program.localisers:
        degrees[matrix.clique] = max(degrees[matrix.clique], matrix.degree)
    local = [basis(len(c), degree) for c, degree in zip(program.cliques, degrees, strict=True)]
    basis_starts = starts_of(np.array([len(table) for table in local]))
    monomials = np.full((basis_starts[-1], max(degrees)), -1, np.int32)
    for clique, table, start in zip(program.cliques, local, basis_starts, strict=False):
        monomials[start : start + len(table), : table.shape[1]] = np.array([*clique, -1])[table]
    polynomials = program.polynomials
    terms = padded([monomial for p in polynomials for monomial in p.terms])
    coefficients = np.array([as_float(c) for p in polynomials for c in p.terms.values()])
    if not (np.isfinite(coefficients) & (coefficients != 0)).all():
        raise InputError("a coefficient is beyond the range of floats: rescale the problem")
    term_starts = starts_of(np.array([len(p.terms) for p in polynomials]))
    return Tables(
        monomials, keys(monomials), basis_starts, terms, keys(terms), term_starts, coefficients
    )
