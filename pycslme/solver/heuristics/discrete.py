"""Variables that an equality in one variable, such as x² = x, confines to a few values."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from flint import fmpq_poly

from pycslme.core.evaluation import Vector
from pycslme.core.program import Program
from pycslme.runtime.deadline import check_deadline

Levels = Mapping[int, Vector]

# An equality of higher degree is left to the continuous methods.
_MAX_DEGREE = 16


def levels_of(program: Program) -> Levels:
    """The values that each discrete variable can take."""
    levels: dict[int, Vector] = {}
    for h in program.equalities:
        if len(h.variables) == 1 and h.degree <= _MAX_DEGREE:
            check_deadline()
            (variable,) = h.variables
            in_one = fmpq_poly([h.coefficient((variable,) * k) for k in range(h.degree + 1)])
            found: list = in_one.numer().complex_roots()  # its stub omits the multiplicities
            roots = [float(z.real) for z, _ in found if z.imag == 0]
            if 0 < len(roots) < len(levels.get(variable, range(_MAX_DEGREE + 1))):
                levels[variable] = np.array(roots)
    return levels


def nearest(levels: Levels, x: Vector) -> Vector:
    rounded = x.copy()
    for variable, values in levels.items():
        rounded[variable] = values[np.abs(values - x[variable]).argmin()]
    return rounded
