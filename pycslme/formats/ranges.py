"""Rows with two sides, and the numbers that PIP, LP and MPS take as infinite."""

from __future__ import annotations

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.numerals import in_range

# None is no bound.
Side = fmpq | None

INFINITIES = ("inf", "infinity")
# SCIP and CPLEX take a number from here on as infinite.
INFINITY = fmpq(10**20)


def sides_of(relation: int, value: fmpq) -> tuple[Side, Side]:
    """The lower and upper side that ≤, = or ≥ `value` gives, for the `relation` −1, 0 or 1."""
    if abs(value) < INFINITY:
        return value if relation >= 0 else None, value if relation <= 0 else None
    if value * relation >= 0:
        raise InputError("this side is infinite (1e20 or more), so it cannot hold: correct it")
    return None, None


def rows_between(body: Polynomial, lower: Side, upper: Side) -> list[Constraint]:
    if lower is not None and lower == upper:
        return [Constraint(in_range(body - lower), equality=True)]
    above = [] if lower is None else [body - lower]
    below = [] if upper is None else [-body + upper]
    return [Constraint(in_range(row)) for row in above + below]
