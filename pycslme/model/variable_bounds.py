"""The forms that `bounds` may have, as a pair of ends for each variable that it names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from pycslme.errors import InputError
from pycslme.model.symbolic import entries_of, is_variable, name_of, quoted

_FORMS = "give (lower, upper), such a pair for each variable, or a dictionary of pairs"


def ends_in(bounds: Any, variables: Sequence[sp.Expr]) -> Iterator[tuple[sp.Expr, Any, Any]]:
    """(variable, lower, upper). A dictionary may name symbols that are not among `variables`."""
    if not isinstance(bounds, Mapping):
        yield from _spread(bounds, variables)
        return
    named = {name_of(symbol): symbol for symbol in variables}
    for key, ends in bounds.items():
        symbols = [
            named.get(each, each) if isinstance(each, str) else each for each in entries_of(key)
        ]
        if not all(map(is_variable, symbols)):
            raise InputError(f"bounds names {quoted(key)}, which is not a variable of the problem")
        yield from _spread(ends, symbols)


def _spread(ends: Any, symbols: Sequence[sp.Expr]) -> Iterator[tuple[sp.Expr, Any, Any]]:
    if hasattr(ends, "lb") and hasattr(ends, "ub"):  # SciPy's Bounds
        ends = np.asarray(ends.lb), np.asarray(ends.ub)
    if not _is_sequence(ends):
        raise InputError(f"bounds has {quoted(ends)}: {_FORMS}")
    has_arrays = isinstance(ends, tuple) and any(isinstance(end, np.ndarray) for end in ends)
    if len(ends) == 2 and (has_arrays or not all(map(_is_sequence, ends))):
        lowers, uppers = (list(entries_of(end)) for end in ends)
        lowers, uppers = (end * len(symbols) if len(end) == 1 else end for end in (lowers, uppers))
    elif all(_is_sequence(pair) and len(pair) == 2 for pair in ends):
        lowers, uppers = [pair[0] for pair in ends], [pair[1] for pair in ends]
    else:
        raise InputError(f"bounds has {quoted(ends)}: {_FORMS}")
    for listed in (lowers, uppers):
        if len(listed) != len(symbols):
            raise InputError(
                f"bounds has {len(listed):,} ends for {len(symbols):,} variables: "
                "give one for each of problem.variables, or a dictionary"
            )
    return zip(symbols, lowers, uppers, strict=True)


def _is_sequence(thing: object) -> bool:
    return isinstance(thing, list | tuple | sp.Tuple) or (
        isinstance(thing, np.ndarray) and thing.ndim > 0
    )
