"""The squares that a file's expression is written with, kept beside its expansion."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq

from pycslme.core.polynomial import Polynomial, Square


class Written(Polynomial):
    """Among its summands are weight·root² for each of `squares`, with weights of either sign."""

    squares: Sequence[Square] = ()


def with_squares(value: Polynomial, squares: Iterable[Square]) -> Polynomial:
    if not (kept := [(weight, root) for weight, root in squares if weight and len(root.terms) > 1]):
        return value
    written = Written(value.terms)
    written.squares = kept
    return written


def squares_of(value: Polynomial, factor: fmpq | int = 1) -> list[Square]:
    """Those of factor·value."""
    squares = value.squares if isinstance(value, Written) else ()
    return [(weight * factor, root) for weight, root in squares]
