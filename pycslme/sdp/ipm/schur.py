"""The matrix of the Newton system, H + EᵀDE, and its factor.

H is the Schur complement of the blocks. The equalities E may be dependent, so they enter as a
penalty, whose weights D are large beside H's diagonal; the Krylov method removes its error.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pycslme.runtime.deadline import Deadline
from pycslme.sdp.arrays import Floats, Integers, Positions, starts_of, triangle
from pycslme.sdp.ipm.assembly import fill_panels, gram_matrices, workspace
from pycslme.sdp.ipm.scaling import Scaling
from pycslme.sdp.ipm.terms import terms_of
from pycslme.sdp.linalg.cholesky import Cholesky
from pycslme.sdp.linalg.lanes import LANES
from pycslme.sdp.linalg.ordering import elimination_tree
from pycslme.sdp.linalg.panels import Panels, panels_of

# A larger penalty drowns H in rounding errors; a smaller one leaves more to the Krylov method.
_PENALTY = 1e3

# The diagonal is raised by this share, just above the rounding in forming and factoring H.
_SHIFT = 1e-14

# The first H is well conditioned unless unknowns depend on each other. There, pivots below
# _DEPENDENT mark such unknowns; their larger shift keeps y from drifting where nothing holds it.
_FIRST_SHIFT, _DEPENDENT, _DEPENDENT_SHIFT = 1e-13, 1e-10, 1e-8


def factor_shape(rows: sparse.csr_array, sizes: Integers, deadline: Deadline) -> Panels:
    """`rows` holds the entries of blocks of these sizes. Each block is one dense element."""
    starts = rows.indptr[starts_of(triangle(sizes))]
    shape = (len(sizes), rows.shape[1])
    elements = sparse.csr_array((np.ones(rows.nnz, bool), rows.indices.copy(), starts), shape)
    elements.sum_duplicates()
    return panels_of(elimination_tree(elements, deadline))


class SchurComplement:
    """`rows` are the blocks' entries, then the equalities, with columns in the factor's order."""

    def __init__(self, rows: sparse.csr_array, scaling: Scaling, panels: Panels) -> None:
        self._scaling = scaling
        sizes, _, square_starts, _ = scaling.layout.T
        at = Positions.of(sizes)
        self._terms = terms_of(rows.T.tocsr(), scaling.layout, at, panels)
        self.cholesky = Cholesky(panels, self._terms.work())
        self._grams = np.empty(sizes @ sizes)
        self._shifts, self._factored = np.full(rows.shape[1], _FIRST_SHIFT), False
        self._largest = int(sizes.max())

        if len(scaling.equality_scales):
            self._squares = rows[: scaling.entries].power(2).T.tocsr()
            self._equality_squares = rows[scaling.entries :].power(2)
            corner = square_starts[at.block]
            step = sizes[at.block] + 1
            self._row_diagonal = (corner + at.row * step)[: scaling.entries]
            self._column_diagonal = (corner + at.column * step)[: scaling.entries]

    def factor(self, deadline: Deadline) -> None:
        """Factor at the current scaling, and set its weights for the equalities."""
        scaling, cholesky = self._scaling, self.cholesky
        gram_matrices(scaling.layout[: scaling.blocks], scaling.factors, self._grams)
        if count := len(scaling.equality_scales):
            self._grams[-count:] = scaling.equality_scales[:] = np.sqrt(self._penalties())

        def fill(first: int, last: int) -> None:
            places = np.empty(len(cholesky.diagonal) + LANES, np.int64)
            matrix = (cholesky.storage, cholesky.diagonal, self._terms, self._grams, self._shifts)
            fill_panels(*matrix, first, last, places, workspace(self._largest))

        cholesky.factor(fill, deadline)
        if not self._factored:
            self._factored = True
            self._shifts = np.where(cholesky.pivots() < _DEPENDENT, _DEPENDENT_SHIFT, _SHIFT)

    def _penalties(self) -> Floats:
        """Weights that make each equality a fixed multiple of H, once H has a unit diagonal."""
        grams = self._grams
        diagonal = self._squares @ (grams[self._row_diagonal] * grams[self._column_diagonal])
        inverse = np.divide(1, diagonal, out=np.zeros(len(diagonal)), where=diagonal > 0)
        softness = self._equality_squares @ inverse
        typical = np.median(softness[softness > 0]) if softness.any() else 1.0
        return _PENALTY / np.where(softness > 0, softness, typical)
