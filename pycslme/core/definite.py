"""Sparse Cholesky factors in floats, by SuperLU with its pivots held on the diagonal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

_INVERSE_ITERATIONS = 12


def symmetric_factor(matrix: sparse.sparray, shift: float = 0.0) -> SuperLU | None:
    """LDLᵀ of matrix + shift·I; None if a pivot is 0."""
    from scipy.sparse.linalg import splu  # slow to import, and `import pycslme` loads this module

    shifted = (matrix + shift * sparse.eye_array(matrix.shape[0])).tocsc()
    try:
        factor = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:  # exactly singular
        return None
    return factor if (factor.perm_r == factor.perm_c).all() else None


def definite_factor(matrix: sparse.sparray, shift: float = 0.0) -> SuperLU | None:
    """None unless matrix + shift·I is positive definite, which its diagonal pivots show."""
    factor = symmetric_factor(matrix, shift)
    return factor if factor is not None and (factor.U.diagonal() > 0).all() else None


def lower_factor(factor: SuperLU) -> sparse.csc_array:
    """An L with LLᵀ equal to the matrix, in the matrix's own order of rows."""
    lower = sparse.csr_array(factor.L) @ sparse.diags_array(np.sqrt(factor.U.diagonal()))
    return sparse.csc_array(sparse.csr_array(lower)[factor.perm_r])


def least_eigenvalue(factor: SuperLU) -> float:
    """An estimate from above, by inverse iteration."""
    vector, length = np.random.default_rng(0).standard_normal(factor.shape[0]), 1.0
    for _ in range(_INVERSE_ITERATIONS):
        vector = factor.solve(vector / np.linalg.norm(vector))
        length = float(np.linalg.norm(vector))
    return 1 / length
