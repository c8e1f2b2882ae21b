"""What machine code must know of its arguments, which are numbers and arrays of numbers."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np

# The bits of an array's flags, as NumPy's C interface has them.
BY_ROWS, BY_COLUMNS, ALIGNED, WRITABLE = 0x1, 0x2, 0x100, 0x400

_LETTERS = "?bBhHiIlLqQfd"
_NUMBERS: dict[type, str] = {np.dtype(letter).type: np.dtype(letter).name for letter in _LETTERS}
_NUMBERS |= {bool: "bool", int: "int64", float: "float64"}


class Array(NamedTuple):
    letter: str
    dimensions: int
    layout: Literal["C", "F", "A"]  # by rows, else by columns, else any other
    writable: bool


Signature = tuple[str | Array, ...]


def signature_of(arguments: tuple[Any, ...]) -> Signature | None:
    """None if an argument is of another kind."""
    kinds: list[str | Array] = []
    for argument in arguments:
        kind = _array(argument) if type(argument) is np.ndarray else _NUMBERS.get(type(argument))
        if kind is None:
            return None
        kinds.append(kind)
    return tuple(kinds)


def _array(array: Any) -> Array | None:
    flags, letter = array.flags.num, array.dtype.char
    if letter not in _LETTERS or not array.dtype.isnative or not flags & ALIGNED:
        return None
    return Array(
        letter,
        array.ndim,
        "C" if flags & BY_ROWS else "F" if flags & BY_COLUMNS else "A",
        bool(flags & WRITABLE),
    )
