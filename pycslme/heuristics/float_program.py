"""A program as the local methods see it: floats, derivatives, and the size of each variable."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import lsqr

from pycslme.algebra.evaluation import Evaluator
from pycslme.algebra.polynomial import as_float, powers
from pycslme.domains.domain import Box, bound_of, is_simple_bound
from pycslme.domains.slabs import slabs_of
from pycslme.heuristics.discrete import Levels, levels_of
from pycslme.model.program import Constraint, Program

Vector = NDArray[np.float64]

# Up to this size dense methods are the quicker ones, and random starts are worth their cost.
_MAX_DENSE_VARIABLES = 50
# Coefficients that suggest a size within this many octaves of 1 leave a variable as it is.
_ORDINARY_OCTAVES = 3
_MAX_OCTAVES = 60
_ROUNDING = 1e-15
# An affine equality of unit length is dependent if less than this is left of it beside the others.
_DEPENDENT = 1e-12


class FloatProgram:
    """`rows` are the constraints, with each slab as one equality that may miss by its `widths`.

    `box` holds every feasible point. `uncertainty` is the share by which the objective's
    coefficients may differ from those that were meant.
    """

    def __init__(self, exact: Program, box: Box, uncertainty: float = 0.0) -> None:
        self.exact, self.box, self.uncertainty = exact, np.array(box).reshape(-1, 2), uncertainty
        self.slabs = slabs_of(exact)
        paired = {k for slab in self.slabs for k in (slab.first, slab.second)}
        self.rows = [c for k, c in enumerate(exact.constraints) if k not in paired]
        self.widths = np.array([0.0] * len(self.rows) + [as_float(s.width) for s in self.slabs])
        self.rows += [Constraint(slab.middle, equality=True) for slab in self.slabs]
        self.objective = Evaluator([exact.objective], exact.size)
        self.constraints = Evaluator([c.polynomial for c in self.rows], exact.size)
        self.is_equality = np.array([c.equality for c in self.rows], bool)
        self.terms = len(exact.objective.terms) + sum(len(c.polynomial.terms) for c in self.rows)
        self.is_large = exact.size > _MAX_DENSE_VARIABLES
        self.natural_sizes = _natural_sizes(exact)
        self.sizes = np.minimum(self.natural_sizes, np.maximum(np.diff(self.box).ravel(), 1e-100))

    @cached_property
    def stated_ends(self) -> list[list[fmpq]]:
        """For each variable, the ends of its simple bounds."""
        ends: list[list[fmpq]] = [[] for _ in self.sizes]
        for polynomial in filter(is_simple_bound, (c.polynomial for c in self.rows)):
            variable, _, end = bound_of(polynomial)
            ends[variable].append(end)
        return ends

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.exact)

    @cached_property
    def is_redundant(self) -> NDArray[np.bool_]:
        """For each row, whether it is an affine equality whose slope the others' already give."""
        redundant = self.is_equality & np.array([c.polynomial.degree == 1 for c in self.rows], bool)
        if len(affine := np.flatnonzero(redundant)):
            slopes = self.constraints.jacobian(self.sizes)[affine].toarray() * self.sizes
            slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
            triangle, order = linalg.qr(np.nan_to_num(slopes.T), mode="r", pivoting=True)
            redundant[affine[order[: (np.abs(triangle.diagonal()) > _DEPENDENT).sum()]]] = False
        return redundant

    def value(self, x: Vector) -> float:
        return float(self.objective.values(x)[0])

    def least_value(self, x: Vector) -> float:
        """The least that the value can be, given its rounding."""
        return self.value(x) - _ROUNDING * float(self.objective.magnitudes(x)[0])

    def gradient(self, x: Vector) -> Vector:
        return self.objective.dense_jacobian(x)[0]

    def violations(self, values: Vector) -> Vector:
        return np.where(self.is_equality, np.abs(values), np.maximum(-values, 0))

    def infeasibility(self, x: Vector) -> float:
        """The largest violation, beside the size that its constraint's terms have or could have."""
        scale = self.constraints.magnitudes(np.maximum(np.abs(x), self.sizes))
        return float((self.violations(self.constraints.values(x)) / scale).max(initial=0))


def _natural_sizes(program: Program) -> Vector:
    """Powers of 2 that make the terms of each polynomial most alike, by least squares in logs."""
    entries: list[tuple[int, int, int]] = []
    sizes: list[float] = []
    polynomials = [program.objective, *(c.polynomial for c in program.constraints)]
    for k, polynomial in enumerate(polynomials):
        for monomial, coefficient in polynomial.terms.items():
            entries += [(exponent, len(sizes), variable) for variable, exponent in powers(monomial)]
            entries.append((1, len(sizes), program.size + k))
            sizes.append(as_float(abs(coefficient)))
    if not entries:
        return np.ones(program.size)
    values, rows, columns = zip(*entries, strict=True)
    system = sparse.csr_array((values, (rows, columns)), (len(sizes), program.size + k + 1), float)
    # The damping pulls undetermined sizes to 1, and must leave the polynomials' own factors free.
    freedom = np.append(np.ones(program.size), np.full(len(polynomials), 100.0))
    target = -np.log2(np.clip(sizes, 1e-300, 1e300))
    octaves = lsqr(system * freedom, target, damp=0.05, atol=1e-9, iter_lim=300)[0][: program.size]
    octaves[np.abs(octaves) < _ORDINARY_OCTAVES] = 0
    return np.exp2(np.round(np.clip(octaves, -_MAX_OCTAVES, _MAX_OCTAVES)))
