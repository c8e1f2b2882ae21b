"""The SDP of a relaxation: one unknown for each moment that occurs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pycslme.moments.relaxation import Relaxation
from pycslme.moments.rows import Rows
from pycslme.moments.support import numbered
from pycslme.sdp.program import SDP


@dataclass(frozen=True, eq=False)
class Assembly:
    """Row i of `monomials` has the variables of the moment in column i, padded with −1."""

    sdp: SDP
    monomials: NDArray[np.int32]
    rows: Rows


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
    return Assembly(sdp, np.ascontiguousarray(monomials), rows)
