"""The SDP of a relaxation: one unknown for each moment that occurs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pycslme.moments.outcome import PackedCertificate
from pycslme.moments.relaxation import Relaxation
from pycslme.moments.rows import Rows
from pycslme.moments.support import numbered
from pycslme.sdp.arrays import Positions, starts_of, triangle
from pycslme.sdp.program import SDP, Solution


@dataclass(frozen=True, eq=False)
class Assembly:
    """An SDP, with the variables of column i's moment in row i of `monomials`, padded with −1."""

    sdp: SDP
    monomials: NDArray[np.int32]
    rows: Rows
    bases: NDArray[np.int32]

    def certificate(self, solution: Solution) -> PackedCertificate | None:
        """The dual solution, with the polynomial and the monomials that each part multiplies."""
        if solution.duals is None or solution.multipliers is None:
            return None
        rows = self.rows
        diagonal, equal = Positions.of(rows.sizes).on_diagonal, slice(rows.first_equality, None)
        return PackedCertificate(
            rows.sizes,
            rows.polynomials[starts_of(triangle(rows.sizes))[:-1]],
            self.bases[rows.left[: rows.first_equality][diagonal]],
            solution.duals,
            rows.polynomials[equal],
            np.hstack([self.bases[side[equal]] for side in (rows.left, rows.right)]),
            solution.multipliers,
        )


def assemble(relaxation: Relaxation, sizes: NDArray[np.float64] | None = None) -> Assembly:
    """`sizes` may guess those of the variables, which gives each moment a unit."""
    tables = relaxation.tables
    rows = relaxation.rows(relaxation.pieces)
    objective = np.arange(tables.term_starts[-2], tables.term_starts[-1])
    # The monomial 1 and the objective's terms come first, as one more row that multiplies 1 by 1.
    terms = np.concatenate([[0], objective, rows.terms])
    head = 1 + len(objective)
    _, columns, first = numbered(np.concatenate([tables.term_keys[terms[:head]], rows.keys]))
    cost = np.zeros(len(first))
    cost[columns[1:head]] = tables.coefficients[objective]
    forms = sparse.csr_array(
        (tables.coefficients[rows.terms], columns[head:], rows.row_starts),
        shape=(len(rows.left), len(first)),
    )
    forms.sort_indices()
    row = np.searchsorted(rows.row_starts, first - head, side="right")
    factors = np.hstack(
        [
            tables.basis_monomials[np.append(0, rows.left)[row]],
            tables.basis_monomials[np.append(0, rows.right)[row]],
            tables.term_monomials[terms[first]],
        ]
    )
    factors = np.sort(factors, axis=1)[:, ::-1]
    monomials = factors[:, : (factors.max(axis=0) >= 0).sum()]
    with np.errstate(over="ignore"):
        units = None if sizes is None else np.append(sizes, 1.0)[monomials].prod(axis=1)
    sdp = SDP(cost, forms[rows.first_equality :], rows.sizes, forms[: rows.first_equality], units)
    return Assembly(sdp, np.ascontiguousarray(monomials), rows, tables.basis_monomials)
