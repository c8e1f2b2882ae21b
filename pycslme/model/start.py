"""A starting point, from the user's mapping or sequence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pycslme.core.polynomial import as_float
from pycslme.core.values import with_values
from pycslme.errors import InputError
from pycslme.model.intake import listing
from pycslme.model.problem import Problem
from pycslme.model.symbolic import name_of, quoted

Start = Mapping[Any, float] | Iterable[float]


def starting_point(problem: Problem, start: Start | None) -> NDArray[np.float64] | None:
    """What `start` leaves out is the problem's own start, or else 0."""
    variables = problem.variables
    point = np.array(problem.start or [0.0] * len(variables))
    if start is None:
        return _with_values(problem, point) if problem.start else None
    if not isinstance(start, Mapping):
        values = listing(start, "start", "numbers")
        if len(values) != len(variables):
            raise InputError(
                f"start has {len(values):,} numbers for {len(variables):,} variables: give one for "
                "each of problem.variables, or a dictionary"
            )
        start = dict(zip(variables, values, strict=True))
    numbers: dict[sp.Symbol | str, int] = {symbol: k for k, symbol in enumerate(variables)}
    numbers |= {name_of(symbol): k for k, symbol in enumerate(variables)}
    for key, value in start.items():
        if key not in numbers:
            raise InputError(f"start names {quoted(key)}, which is not a variable of the problem")
        point[numbers[key]] = _finite(value, key)
    return _with_values(problem, point)


def _with_values(problem: Problem, point: NDArray[np.float64]) -> NDArray[np.float64]:
    """Those of the operations follow, with 0 where there is none."""
    if not problem.program.operations:
        return point
    whole = with_values(problem.program, point.tolist())
    return np.clip(list(map(as_float, whole)), -1e300, 1e300)


def _finite(value: Any, key: object) -> float:
    try:
        if not isinstance(value, str | bytes) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"start has {quoted(value)} for {quoted(key)}: give a finite real number")
