"""A program as the local methods see it: floats, derivatives, and the size of each variable."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import linalg, sparse

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import TINY
from pycslme.core.polynomial import as_float
from pycslme.core.program import Constraint, Program
from pycslme.core.sizes import natural_octaves
from pycslme.propagation.domain import Box
from pycslme.propagation.slabs import slabs_of
from pycslme.solver.heuristics.discrete import Levels, levels_of

# Coefficients that suggest a size within this many octaves of 1 leave a variable as it is.
_ORDINARY_OCTAVES = 3
_ROUNDING = 1e-15
# An affine equality of unit length is dependent if less than this is left of it beside the others.
_DEPENDENT = 1e-12
# Beyond this size they are left to the regularisation of the interior-point method.
_MAX_QR_ENTRIES = 250_000
_HUB_EQUATIONS = 500


class FloatProgram:
    """`rows` are the constraints, with each slab as one equality that may miss by its `widths`.

    `stated` is the program with those rows.
    `box` holds every feasible point. `uncertainty` is the share by which the objective's
    coefficients may differ from those that were meant.
    """

    def __init__(self, exact: Program, box: Box, uncertainty: float = 0.0) -> None:
        exact.require_scalar("a local solver")
        self.exact, self.box, self.uncertainty = exact, np.array(box).reshape(-1, 2), uncertainty
        self.slabs = slabs_of(exact)
        paired = {k for slab in self.slabs for k in (slab.first, slab.second)}
        self.rows = [c for k, c in enumerate(exact.constraints) if k not in paired]
        self.widths = np.array([0.0] * len(self.rows) + [as_float(s.width) for s in self.slabs])
        self.rows += [Constraint(slab.middle, equality=True) for slab in self.slabs]
        self.stated = replace(exact, constraints=tuple(self.rows)) if self.slabs else exact
        self.objective = Evaluator([exact.objective], exact.size)
        self.constraints = Evaluator([c.polynomial for c in self.rows], exact.size)
        self.is_equality = np.array([c.equality for c in self.rows], bool)
        self.terms = len(exact.objective.terms) + sum(len(c.polynomial.terms) for c in self.rows)
        octaves = natural_octaves(exact.polynomials, exact.size)
        self.natural_sizes = np.exp2(np.round(octaves) * (np.abs(octaves) >= _ORDINARY_OCTAVES))
        self.sizes = np.minimum(self.natural_sizes, np.maximum(np.diff(self.box).ravel(), 1e-100))

    @cached_property
    def stated_ends(self) -> list[list[fmpq]]:
        """For each variable, the ends of its simple bounds."""
        ends: list[list[fmpq]] = [[] for _ in self.sizes]
        bounds = self.stated.bounds
        for variable, end in zip(bounds.variables.tolist(), bounds.ends, strict=True):
            ends[variable].append(end)
        return ends

    @cached_property
    def is_bound(self) -> NDArray[np.bool_]:
        """For each row, whether it is a simple bound that is not part of a slab."""
        simple = np.zeros(len(self.rows), bool)
        simple[self.stated.bounds.places] = True
        return simple & ~self.is_equality

    @cached_property
    def is_hub(self) -> NDArray[np.bool_]:
        """For each variable, whether it stands in so many equations that it would fill a factor."""
        held = [v for c in self.rows if c.equality for v in c.polynomial.variables]
        return np.bincount(held, minlength=len(self.sizes)) > _HUB_EQUATIONS

    @cached_property
    def links(self) -> sparse.csr_array:
        """Which variables each term of the objective has, and then each constraint."""
        members, owners = self.constraints.incidence()
        return sparse.vstack([self.objective.incidence()[0], owners @ members], format="csr")

    @cached_property
    def stated_box(self) -> Vector:
        return self.stated.bounds.box(self.exact.size)

    def around(self, box: Vector) -> Vector:
        """The stated bounds, or else a margin around `box`, whose sides would be degenerate."""
        margin = np.maximum(self.natural_sizes[:, None], np.abs(box))
        low, high = (box + margin * [-1, 1]).T
        return np.array(
            [np.maximum(low, self.stated_box[:, 0]), np.minimum(high, self.stated_box[:, 1])]
        ).T

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.exact)

    @cached_property
    def is_redundant(self) -> NDArray[np.bool_]:
        """For each row, whether it is an affine equality whose slope the others' already give."""
        linear, redundant = self.stated.linear_rows, np.zeros(len(self.rows), bool)
        equations = np.flatnonzero(self.is_equality[linear.places])
        if 0 < len(equations) * self.exact.size <= _MAX_QR_ENTRIES:
            shape = len(linear.places), self.exact.size
            matrix = sparse.csr_array((linear.slopes, (linear.rows, linear.variables)), shape)
            slopes = matrix[equations].toarray() * self.sizes
            slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
            triangle, order = linalg.qr(np.nan_to_num(slopes.T), mode="r", pivoting=True)
            rank = (np.abs(triangle.diagonal()) > _DEPENDENT).sum()
            redundant[linear.places[equations[order[rank:]]]] = True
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
        scale = self.constraints.magnitudes(np.maximum(np.abs(x), self.sizes)) + TINY
        return float((self.violations(self.constraints.values(x)) / scale).max(initial=0))
