"""Divide an inequality by a factor that is kept away from 0."""

from __future__ import annotations

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, Squares, assumed, by_cases, identity, times


def divided(product: Fact, floor: Fact, quotient: Polynomial, least: fmpq | None = None) -> Fact:
    """q ≥ 0, from m·q ≥ 0 and from m − δ ≥ 0. δ > 0 is `least`, or else m has no constant term.

    If q ≤ 0, then δ·q = m·q + (m − δ)·(−q) is not negative either.
    """
    above, below = assumed(quotient), assumed(-quotient)
    weight = 1 / (least or -floor.polynomial.coefficient())
    anyway = identity(quotient, [times(weight, product), Squares(weight, (floor, below))])
    return by_cases(quotient, (above, above), (below, anyway))
