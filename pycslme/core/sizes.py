"""The size that each variable is likely to have, from the coefficients alone.

The sizes make the terms of each polynomial most alike, by least squares in their logarithms (Curtis
and Reid).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from pycslme.core.evaluation import Vector
from pycslme.core.monomial_keys import padded
from pycslme.core.polynomial import Polynomial, as_float

_MAX_OCTAVES = 60
# The damping pulls undetermined sizes to 1. It must leave each polynomial's own factor free, so
# that has this weight.
_DAMPING, _FACTOR_WEIGHT = 0.05, 100.0


def natural_octaves(polynomials: Sequence[Polynomial], size: int) -> Vector:
    """The sizes' logarithms to the base 2."""
    monomials = padded([monomial for p in polynomials for monomial in p.terms])
    if not len(monomials):
        return np.zeros(size)
    coefficients = np.abs([as_float(c) for p in polynomials for c in p.terms.values()])
    owners = np.repeat(np.arange(len(polynomials)), [len(p.terms) for p in polynomials])
    terms, places = np.nonzero(monomials >= 0)
    system = sparse.csr_array(
        (
            np.append(np.ones(len(terms)), np.full(len(owners), _FACTOR_WEIGHT)),
            (
                np.append(terms, np.arange(len(owners))),
                np.append(monomials[terms, places], size + owners),
            ),
        ),
        (len(owners), size + len(polynomials)),
    )
    target = -np.log2(np.clip(coefficients, 1e-300, 1e300))
    octaves = lsqr(system, target, damp=_DAMPING, atol=1e-9, iter_lim=300)[0][:size]
    return np.clip(octaves, -_MAX_OCTAVES, _MAX_OCTAVES)
