"""Read a model as it was typed and, if that differs, as it was meant. See `model/numbers.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.model.numbers import Reading
from pycslme.runtime.collection import rare_collections

if TYPE_CHECKING:
    from pycslme.model.problem import Problem

# Doubles serve for the constants if no coefficient is then off by more than this share.
_ACCURATE = fmpq(1, 2**44)


@rare_collections()
def both_readings(read: Callable[[Reading], Problem], *, may_be_long: bool = True) -> Problem:
    """The typed problem, which holds the other. `read` is called once for each way."""
    typed = read(reading := Reading())
    if may_be_long and reading.has_irrationals:
        long = read(Reading("long"))
        typed = typed if _agree(typed.program, long.program) else long
    if reading.has_irrationals or reading.fractions:
        meant = read(reading := Reading("meant", reading.fractions))
        vars(meant).update(fractions=tuple(reading.fractions.items()), start=typed.start)
        vars(typed).update(second_reading=meant)
    return typed


def replayable(items: Any) -> Any:
    """With lists for its containers, in which a second reading might find a generator empty."""
    if isinstance(items, np.ndarray):
        return replayable(items.tolist()) if items.dtype == object and items.ndim else items
    is_whole = isinstance(items, str | bytes | Mapping | sp.Basic | sp.MatrixBase | sp.NDimArray)
    return list(map(replayable, items)) if isinstance(items, Iterable) and not is_whole else items


def _agree(short: Program, long: Program) -> bool:
    def polynomials(program: Program) -> list[Polynomial]:
        return [*program.polynomials, *(p for o in program.operations for p in (o.left, o.right))]

    firsts, seconds = polynomials(short), polynomials(long)
    return len(firsts) == len(seconds) and all(
        abs(miss) <= _ACCURATE * abs(second.coefficient(monomial))
        for first, second in zip(firsts, seconds, strict=True)
        for monomial, miss in (first - second).terms.items()
    )
