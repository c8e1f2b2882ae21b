"""The bases and the terms of a layout as flat arrays, in which all later work is done."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pycslme.core.monomial_keys import keys, padded
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.errors import InputError
from pycslme.moments.basis import basis
from pycslme.moments.layout import Layout

Indices = NDArray[np.int64]
Keys = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Tables:
    """Clique i's basis starts at row basis_starts[i], and polynomial k's terms at term_starts[k].

    Row 0 of both tables is the monomial 1. The objective is the last polynomial.
    """

    basis_monomials: NDArray[np.int32]
    basis_keys: Keys
    basis_starts: Indices
    term_monomials: NDArray[np.int32]
    term_keys: Keys
    term_starts: Indices
    coefficients: NDArray[np.float64]

    def basis_of(self, clique: int, size: int) -> Keys:
        start = self.basis_starts[clique]
        return self.basis_keys[start : start + size]

    def terms_of(self, polynomial: int) -> Keys:
        return self.term_keys[self.term_starts[polynomial] : self.term_starts[polynomial + 1]]


def tables(layout: Layout) -> Tables:
    degrees = [0] * len(layout.cliques)
    for matrix in layout.matrices:
        degrees[matrix.clique] = max(degrees[matrix.clique], matrix.degree)
    local = [basis(len(c), degree) for c, degree in zip(layout.cliques, degrees, strict=True)]
    basis_starts = starts(np.array([len(table) for table in local]))
    monomials = np.full((basis_starts[-1], max(degrees)), -1, np.int32)
    for clique, table, start in zip(layout.cliques, local, basis_starts, strict=False):
        monomials[start : start + len(table), : table.shape[1]] = np.array([*clique, -1])[table]
    program = layout.program
    polynomials = [Polynomial.constant(1), *(c.polynomial for c in program.constraints)]
    polynomials.append(program.objective)
    terms = padded([monomial for p in polynomials for monomial in p.terms])
    coefficients = np.array([as_float(c) for p in polynomials for c in p.terms.values()])
    if not (np.isfinite(coefficients) & (coefficients != 0)).all():
        raise InputError("a coefficient is beyond the range of floats: rescale the problem")
    term_starts = starts(np.array([len(p.terms) for p in polynomials]))
    return Tables(
        monomials, keys(monomials), basis_starts, terms, keys(terms), term_starts, coefficients
    )


def starts(lengths: Indices) -> Indices:
    """Where each of several runs starts when they are laid end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def runs(lengths: Indices) -> tuple[Indices, Indices]:
    """For runs laid end to end: each element's run, and its position within that run."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - starts(lengths)[owner]
