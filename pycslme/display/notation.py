"""Numbers, names and polynomials, written in the signs of plain text, HTML or LaTeX.

Polynomials are written from their exact form and cut short, so a large one costs no SymPy.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Inexact

import sympy as sp
from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial, powers
from pycslme.core.program import Constraint
from pycslme.model.symbolic import is_variable, name_of, quoted

_TERMS = 12  # of one polynomial
_FACTORS = 12  # of one term
_DIGITS = 10  # of a coefficient or a value
_SMALL_DENOMINATOR = 1000  # 1/3 reads better as a fraction, and 1/3001 no better than a decimal


@dataclass(frozen=True)
class Notation:
    """The signs of one output language. `words` escapes text; the patterns take finished parts."""

    words: Callable[[str], str]
    sentence: Callable[[str], str]
    name: Callable[[str], str]
    power: str
    fraction: str
    scientific: str
    times: str
    minus: str
    at_least: str
    arrow: str
    dots: str
    infinity: str

    def symbol(self, symbol: sp.Symbol) -> str:
        if not is_variable(symbol):  # a quotient, a root or a maximum
            return self.words(f"({printable(quoted(symbol))})")
        return self.name(printable(name_of(symbol)))

    def value(self, number: float, digits: int = _DIGITS) -> str:
        if math.isnan(number):
            return self.words("nan")
        size = self.infinity if math.isinf(number) else self._decimal(f"{abs(number):.{digits}g}")
        return self.minus + size if number < 0 else size

    def series(self, parts: Sequence[str], total: int) -> str:
        """`parts`, which are the first of `total`, with commas."""
        more = [self.more(total - len(parts))] if total > len(parts) else []
        return self.words(", ").join([*parts, *more])

    def more(self, number: int) -> str:
        return self.dots + self.words(f" ({number:,} more)")

    def polynomial(self, polynomial: Polynomial, symbols: Sequence[sp.Symbol]) -> str:
        terms = polynomial.terms
        shown = heapq.nsmallest(_TERMS, terms, key=lambda monomial: (-len(monomial), monomial))
        written = ""
        for monomial in shown:
            if written:
                written += f" {self.minus} " if terms[monomial] < 0 else " + "
            elif terms[monomial] < 0:
                written = self.minus
            written += self._term(abs(terms[monomial]), monomial, symbols)
        if len(terms) > len(shown):
            written += " + " + self.more(len(terms) - len(shown))
        return written or "0"

    def constraint(self, constraint: Constraint, symbols: Sequence[sp.Symbol]) -> str:
        relation = "=" if constraint.equality else self.at_least
        return f"{self.polynomial(constraint.polynomial, symbols)} {relation} 0"

    def _term(self, size: fmpq, monomial: Monomial, symbols: Sequence[sp.Symbol]) -> str:
        pairs = powers(monomial)
        factors = [
            self.symbol(symbols[v]) if e == 1 else self.power.format(self.symbol(symbols[v]), e)
            for v, e in pairs[:_FACTORS]
        ]
        if size != 1 or not factors:
            factors.insert(0, self._coefficient(size))
        return self.times.join([*factors, self.dots] if len(pairs) > _FACTORS else factors)

    def _coefficient(self, size: fmpq) -> str:
        numerator, denominator = int(size.p), int(size.q)
        context = Context(prec=_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
        decimal = context.divide(numerator, denominator).normalize(context)
        if context.flags[Inexact] and denominator < _SMALL_DENOMINATOR and numerator < 10**_DIGITS:
            return self.fraction.format(numerator, denominator)
        return self._decimal(format(decimal, "f" if -5 < decimal.adjusted() < _DIGITS else "e"))

    def _decimal(self, digits: str) -> str:
        mantissa, _, exponent = digits.partition("e")
        if not exponent:
            return mantissa
        return self.scientific.format(mantissa, str(int(exponent)).replace("-", self.minus))


def printable(words: str) -> str:
    """With escapes for line ends and control characters, so that a name cannot forge a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in words)


def counted(number: int, singular: str, plural: str | None = None) -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
