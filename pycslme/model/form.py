"""An expanded polynomial as one node of a SymPy expression, which shows SymPy only its symbols.

Those are its arguments, so that whatever looks for a symbol, or replaces one, finds it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from pycslme.core.decimals import looks_rounded
from pycslme.core.polynomial import Polynomial, as_float, powers


class Terms(sp.Atom):
    """A polynomial in numbered variables, which SymPy never looks into."""

    polynomial: Polynomial
    is_rounded: bool

    def __new__(cls, polynomial: Polynomial, is_rounded: bool) -> Terms:
        terms = super().__new__(cls)
        terms.polynomial, terms.is_rounded = polynomial, is_rounded
        return terms

    def __getnewargs__(self) -> tuple:
        return self.polynomial, self.is_rounded

    def _hashable_content(self) -> tuple:
        """SymPy also sorts by this, so it holds only what can be ordered."""
        if "_content" not in vars(self):
            terms = ((m, int(c.p), int(c.q)) for m, c in self.polynomial.terms.items())
            self._content = tuple(terms), self.is_rounded
        return self._content

    def _sympystr(self, _: object) -> str:
        return f"{len(self.polynomial.terms):,} terms"

    def written_out(self, values: Sequence[sp.Expr]) -> sp.Expr:
        """A rounded coefficient is a float again, or it would pass for exact."""
        summands = []
        for monomial, coefficient in self.polynomial.terms.items():
            if self.is_rounded and looks_rounded(coefficient):
                factors = (values[v] ** e for v, e in powers(monomial))
                summands.append(sp.Mul(sp.Float(as_float(coefficient)), *factors))
            else:
                summands.append(to_sympy(Polynomial({monomial: coefficient}), values))
        return sp.Add(*summands)


class Form(sp.Expr):
    """Variable i of `terms` is symbols[i].

    `doit` writes it out, and so does putting anything but a symbol in the place of one.
    """

    is_commutative = is_real = True
    is_number = False

    def __new__(cls, terms: Terms, *symbols: sp.Expr) -> sp.Expr:
        if all(getattr(symbol, "is_symbol", False) for symbol in symbols):
            return super().__new__(cls, terms, *symbols)
        return terms.written_out(list(map(sp.sympify, symbols)))

    @property
    def terms(self) -> Terms:
        return self.args[0]

    @property
    def symbols(self) -> tuple[sp.Expr, ...]:
        return self.args[1:]

    def doit(self, **_: Any) -> sp.Expr:
        return self.terms.written_out(self.symbols)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.doit().diff(symbol)

    def _sympystr(self, printer: object) -> str:
        kind = "quadratic" if self.terms.polynomial.degree > 1 else "linear"
        return f"{kind}({self.terms._sympystr(printer)})"


def to_sympy(polynomial: Polynomial, symbols: Sequence[sp.Expr] | Mapping[int, sp.Expr]) -> sp.Expr:
    return sp.Add(
        *(
            sp.Mul(sp.Rational(int(c.p), int(c.q)), *(symbols[v] ** e for v, e in powers(m)))
            for m, c in polynomial.terms.items()
        )
    )
