"""Take variables that are all but fixed, such as irrational constants, out of an inequality.

A term c·m, whose coefficient c has such variables and lies within ε of the fraction c̃, is replaced
by c̃·m + ε·B, where B ≥ |m|. That only adds points. B is a number on a box, ±m plus a number on a
half-line, or (a² + b²)/2 for m = a·b.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Set
from dataclasses import dataclass

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.derivation.facts import Fact, Squares, Term, identity, square, times
from pycslme.propagation.domain import Domain

_COEFFICIENT_BITS = 110
# A slab is this many times as thick as it must be, so that dependent ones have points in common.
_THICKNESS = 2**20
_HALF, _ONE = fmpq(1, 2), Polynomial.constant(1)


@dataclass(frozen=True)
class Between:
    """middle ± radius holds a polynomial, by the facts that it is `below` and `above` the ends."""

    middle: Polynomial
    radius: Polynomial
    below: Fact
    above: Fact

    @classmethod
    def of(cls, p: Polynomial, middle: Polynomial, radius: Polynomial, domain: Domain) -> Between:
        box = domain.facts(p.variables)
        below, above = (identity(radius + (middle - p) * sign, [], box=box) for sign in (1, -1))
        return cls(middle, radius, below, above)


class Outward:
    """`domain` has close sides on the `thin` variables."""

    def __init__(self, thin: Set[int], domain: Domain) -> None:
        self.thin, self.domain = thin, domain
        self._coefficients: dict[Polynomial, Between] = {}

    def rounded(self, fact: Fact) -> list[Fact]:
        """An equation becomes a thin slab. A fact for which no B is known stays as it is."""
        if self.thin.isdisjoint(fact.polynomial.variables):
            return [fact]
        sides = []
        for sign in (1, -1)[: 1 + fact.equality]:
            if (found := self.above(fact.polynomial * sign, is_slab=fact.equality)) is None:
                return [fact]
            sides.append(identity(found[0], [times(sign, fact), *found[1]]))
        return sides

    def above(
        self, p: Polynomial, *, is_slab: bool = False
    ) -> tuple[Polynomial, list[Term]] | None:
        """A polynomial without the thin variables, and the terms by which it exceeds p."""
        parts, summands, terms = coefficients_of(p, self.thin), [], list[Term]()
        for monomial, coefficient in parts.items():
            m = Polynomial({monomial: fmpq(1)})
            if not coefficient.degree:
                summands.append(m * coefficient)
                continue
            if (size := self._size(monomial, parts, is_slab)) is None:
                return None
            c = self._coefficient(coefficient)
            summands.append(c.middle * m + c.radius * size.radius)
            pairs = (c.below, size.above), (c.above, size.below)
            terms += [Squares(_HALF, pair) for pair in pairs if pair[1].polynomial]
        return Polynomial.sum(summands), terms

    def middle(self, p: Polynomial) -> Polynomial:
        """With c̃ for each coefficient."""
        parts = coefficients_of(p, self.thin).items()
        rounded = ((m, self._coefficient(c).middle if c.degree else c) for m, c in parts)
        return Polynomial({monomial: c.coefficient() for monomial, c in rounded})

    def _coefficient(self, c: Polynomial) -> Between:
        if c not in self._coefficients:
            low, high = self.domain.ends_of(c)
            unit = octave(max(-low, high)) / 2**_COEFFICIENT_BITS
            middle = 0 if low <= 0 <= high else ((low + high) / 2 / unit + _HALF).floor() * unit
            radius = 2 * octave(max(high - middle, middle - low))
            self._coefficients[c] = Between.of(c, _ONE * middle, _ONE * radius, self.domain)
        return self._coefficients[c]

    def _size(self, monomial: Monomial, present: Container, is_slab: bool) -> Between | None:
        """B, as a radius around 0. Squares serve only if they add no tiny terms of their own."""
        m, zero = Polynomial({monomial: fmpq(1)}), Polynomial()
        sides = zip((1, -1), self.domain.range_of(m), strict=True)
        ends = [(sign, end) for sign, end in sides if end is not None]
        signs = [sign for sign, end in ends if sign * end >= 0]
        if len(ends) == 2 and (is_slab or not signs):
            most = 2 * _THICKNESS * octave(max(abs(end) for _, end in ends))
            return Between.of(m, zero, _ONE * most, self.domain)
        if is_slab:
            return None
        if ends:
            size = m * signs[0] if signs else m * ends[0][0] + 4 * octave(ends[0][1])
            return Between.of(m, zero, size, self.domain)
        a, b = (Polynomial({half: fmpq(1)}) for half in (monomial[::2], monomial[1::2]))
        if not all(each in present for each in (a * a + b * b).terms if each):
            return None
        below, above = (identity(r * r * _HALF, [square(_HALF, r)]) for r in (a - b, a + b))
        return Between(zero, (a * a + b * b) * _HALF, below, above)


def coefficients_of(p: Polynomial, thin: Container[int]) -> dict[Monomial, Polynomial]:
    """Of the monomials in the other variables."""
    parts: dict[Monomial, dict[Monomial, fmpq]] = defaultdict(dict)
    for monomial, number in p.terms.items():
        plain = tuple(v for v in monomial if v not in thin)
        parts[plain][tuple(v for v in monomial if v in thin)] = number
    return {monomial: Polynomial(own) for monomial, own in parts.items()}


def octave(number: fmpq) -> fmpq:
    """A power of 2 that is more than half the number's size, and less than twice; or 0."""
    return number and fmpq(2) ** int(number.p.bit_length() - number.q.bit_length())
