"""Polynomials as signed terms, on lines of modest length."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from flint import fmpq

from pycslme.core.polynomial import Polynomial, powers
from pycslme.core.program import Constraint
from pycslme.formats.numerals import in_range

_WIDTH = 100


def signed_terms(
    polynomial: Polynomial,
    numeral: Callable[[fmpq], str],
    power: Callable[[int, int], str],
    times: str,
) -> list[str]:
    """Such as "- 3*x*y", the constant last. `power` spells a variable with its exponent."""
    terms = []
    for monomial, coefficient in sorted(in_range(polynomial).items(), key=lambda t: not t[0]):
        factors = [power(variable, exponent) for variable, exponent in powers(monomial)]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, numeral(abs(coefficient)))
        terms.append(f"{'-' if coefficient < 0 else '+'} {times.join(factors)}")
    return terms


def sides(row: Constraint) -> tuple[Polynomial, fmpq]:
    """The terms with variables, and the constant that they equal or exceed."""
    constant = in_range(row.polynomial).coefficient()
    return row.polynomial - constant, -constant


def wrapped(pieces: Iterable[str]) -> list[str]:
    """Lines that never split a piece. All but the first are indented, so none starts a comment."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"    {piece}" if lines else piece)
    return lines
