"""The affine constraints of a program as arrays: bounds on one variable, and rows in several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from pycslme.core.constraint import Constraint
from pycslme.core.polynomial import as_float


@dataclass(frozen=True, eq=False)
class Bounds:
    """Constraint places[i] says that signs[i]·(x − ends[i]) ≥ 0 for the variable variables[i].

    The sign 0 says that x = ends[i].
    """

    places: NDArray[np.intp]
    variables: NDArray[np.intp]
    signs: NDArray[np.intp]
    ends: Sequence[fmpq]

    @classmethod
    def among(cls, constraints: Sequence[Constraint]) -> Bounds:
        found, ends = [], []
        for place, constraint in enumerate(constraints):
            p = constraint.polynomial
            if p.degree == 1 == len(p.variables):
                slope = p.terms[p.variables]
                sign = 0 if constraint.equality else 1 if slope.p > 0 else -1
                found.append((place, *p.variables, sign))
                ends.append(-p.coefficient() / slope)
        places, variables, signs = np.array(found, np.intp).reshape(-1, 3).T
        return cls(places, variables, signs, ends)

    def box(self, size: int) -> NDArray[np.float64]:
        """The tightest ends that the inequalities give each variable, as the nearest floats."""
        box, ends = np.tile([-np.inf, np.inf], (size, 1)), np.array(list(map(as_float, self.ends)))
        np.maximum.at(box[:, 0], self.variables[self.signs > 0], ends[self.signs > 0])
        np.minimum.at(box[:, 1], self.variables[self.signs < 0], ends[self.signs < 0])
        return box


@dataclass(frozen=True, eq=False)
class LinearRows:
    """Constraint places[i] is row i of A·x + constants. A has `slopes` at (`rows`, `variables`).

    These are the affine equations, and the affine inequalities that are no bounds. The numbers are
    the nearest floats.
    """

    places: NDArray[np.intp]
    rows: NDArray[np.intp]
    variables: NDArray[np.intp]
    slopes: NDArray[np.float64]
    constants: NDArray[np.float64]

    @classmethod
    def among(cls, constraints: Sequence[Constraint]) -> LinearRows:
        affine = ((k, c) for k, c in enumerate(constraints) if c.polynomial.degree == 1)
        kept = {k: c.polynomial for k, c in affine if c.equality or len(c.polynomial.variables) > 1}
        return cls(
            np.array(list(kept), np.intp),
            np.repeat(np.arange(len(kept)), [len(p.variables) for p in kept.values()]),
            np.array([v for p in kept.values() for v in p.variables], np.intp),
            np.array([as_float(p.terms[v,]) for p in kept.values() for v in p.variables]),
            np.array([as_float(p.coefficient()) for p in kept.values()]),
        )
