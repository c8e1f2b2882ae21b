"""A·x and xᵀQx from NumPy or SciPy arrays, with no SymPy arithmetic for each entry."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import sympy as sp
from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.polynomial import Polynomial, rational
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.model.form import Form, Terms
from pycslme.model.symbolic import canonical, entries_of, is_variable, quoted


@dataclass(frozen=True, repr=False)
class RowConstraints:
    """Constraints whose variable i is symbols[i]."""

    symbols: Sequence[sp.Expr]
    constraints: Sequence[Constraint]

    def __bool__(self) -> NoReturn:
        raise InputError("a chain such as l <= A·x <= u loses one side: give two constraints")

    def __repr__(self) -> str:
        return f"<{len(self.constraints):,} linear constraints>"


@dataclass(frozen=True, eq=False, repr=False)
class Rows:
    """A·x. Compare it with a number or a vector by <=, >= or ==."""

    symbols: Sequence[sp.Expr]
    rows: Sequence[Constraint]

    __array_ufunc__ = None  # so that NumPy leaves b >= A·x to this class

    def __le__(self, limits: Any) -> RowConstraints:
        return self._compared(limits, -1)

    def __ge__(self, limits: Any) -> RowConstraints:
        return self._compared(limits, 1)

    def __eq__(self, limits: Any) -> RowConstraints:  # type: ignore[override]
        return self._compared(limits, 0)

    def __ne__(self, limits: Any) -> NoReturn:
        raise InputError("!= is no constraint: use <=, >= or ==")

    def __repr__(self) -> str:
        return f"<A·x, of {len(self.rows):,} rows: compare it with a vector>"

    def _compared(self, limits: Any, sign: int) -> RowConstraints:
        ends = _numbers(limits, "the right side").ravel()
        if len(ends) not in (1, len(self.rows)):
            raise InputError(
                f"the right side has {len(ends):,} entries for {len(self.rows):,} rows: "
                "give one for each row, or one for all"
            )
        ends = np.broadcast_to(ends, len(self.rows))
        kept = np.flatnonzero(ends != -sign * np.inf if sign else np.ones(len(ends)))
        rows = (self.rows[k] for k in kept.tolist())
        constraints = [
            Constraint((row.polynomial - end) * (sign or 1), not sign, row.rounded or is_rounded)
            for row, (end, is_rounded) in zip(
                rows, _exact(ends[kept], "the right side"), strict=True
            )
        ]
        return RowConstraints(self.symbols, constraints)


def linear(coefficients: Any, variables: Iterable[sp.Expr]) -> Any:
    """For a vector c, the SymPy expression cᵀx. For a matrix A, the rows A·x.

    Rows are compared with a number or a vector by <=, >= or ==, which gives an item for a problem's
    constraints. A matrix may be dense or sparse.
    """
    symbols = _symbols(variables)
    if not hasattr(coefficients, "tocoo"):
        coefficients = _numbers(coefficients, "the array")
    is_vector = coefficients.ndim == 1
    count, places = _entries(coefficients.reshape(1, -1) if is_vector else coefficients, symbols)
    terms: list[list[tuple[tuple[int, ...], fmpq]]] = [[] for _ in range(count)]
    rounded = set()
    for row, column, (value, is_rounded) in places:
        terms[row].append(((column,), value))
        rounded.update([row] * is_rounded)
    rows = [Constraint(Polynomial.collect(own), False, k in rounded) for k, own in enumerate(terms)]
    if is_vector:
        return Form(Terms(rows[0].polynomial, rows[0].rounded), *symbols)
    return Rows(symbols, rows)


def quadratic(matrix: Any, variables: Iterable[sp.Expr]) -> sp.Expr:
    """The SymPy expression xᵀQx, with no factor ½. Q may be dense or sparse, and not symmetric."""
    symbols = _symbols(variables)
    count, places = _entries(matrix, symbols)
    if count != len(symbols):
        raise InputError(
            f"the matrix has {count:,} rows and {len(symbols):,} columns: make it square"
        )
    terms = (((i, j) if i <= j else (j, i), value) for i, j, (value, _) in places)
    is_rounded = any(number[1] for _, _, number in places)
    return Form(Terms(Polynomial.collect(terms), is_rounded), *symbols)


def _symbols(variables: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    symbols = tuple(entries_of(variables))
    for symbol in symbols:
        if not is_variable(symbol):
            raise InputError(f"the variables hold {quoted(symbol)}: list SymPy symbols only")
    if len(set(map(canonical, symbols))) < len(symbols):
        raise InputError("a symbol stands twice among the variables: add its columns together")
    return symbols


def _entries(
    matrix: Any, symbols: Sequence[sp.Expr]
) -> tuple[int, list[tuple[int, int, tuple[fmpq, bool]]]]:
    """The number of rows, and each entry that is not 0 with its row and column."""
    matrix = matrix.tocoo() if hasattr(matrix, "tocoo") else _numbers(matrix, "the array")
    if matrix.ndim != 2 or matrix.shape[1] != len(symbols):
        raise InputError(
            f"the array has the shape {matrix.shape}, and there are {len(symbols):,} variables: "
            "give a matrix with a column for each"
        )
    if isinstance(matrix, np.ndarray):
        rows, columns = matrix.nonzero()
        values = matrix[rows, columns]
    else:
        rows, columns, values = matrix.row, matrix.col, _numbers(matrix.data, "the array")
    places = zip(rows.tolist(), columns.tolist(), _exact(values, "the array"), strict=True)
    return matrix.shape[0], list(places)


def _numbers(array: Any, called: str) -> np.ndarray:
    try:
        numbers = np.asarray(array)
    except ValueError:  # its rows differ in length
        numbers = np.array(None)
    if numbers.dtype.kind not in "biuf":
        raise InputError(
            f"{called} is {quoted(array)}: give an array of floats or integers, "
            "and write anything else in SymPy"
        )
    return numbers.astype(int) if numbers.dtype.kind == "b" else numbers


def _exact(values: np.ndarray, called: str) -> list[tuple[fmpq, bool]]:
    """Each as the decimal that it prints as, and whether that looks rounded."""
    if not np.isfinite(values).all():
        raise InputError(f"{called} has a number that is not finite: correct it")
    distinct, places = np.unique(values, return_inverse=True)
    numbers = [(n, looks_rounded(n)) for n in map(rational, distinct.tolist())]
    return [numbers[place] for place in places.tolist()]
