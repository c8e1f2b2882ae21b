"""How much smaller a monomial is on a ball than at the corner of a box.

Where Σ (xᵥ/ρᵥ)² ≤ 1, the inequality of the means gives |xᵃ| ≤ Π (ρᵥ·√(aᵥ/|a|))^aᵥ.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pycslme.core.cover import Cover
from pycslme.core.evaluation import Vector
from pycslme.core.polynomial import Polynomial, as_float, powers
from pycslme.core.program import Program
from pycslme.model.moments import Moments

# Only so many of the residual's terms are looked at, the dearest first.
_MAX_TERMS = 2000


def discounted(moments: Moments, program: Program, radii: Vector) -> Moments:
    """With a residual whose charge over `radii` allows for the balls among the constraints."""
    balls = [axes for c in program.constraints if (axes := _semiaxes(c.polynomial))]
    if not balls or moments.residual is None:
        return moments
    cover, residual = Cover(tuple(axes) for axes in balls), moments.residual.copy()
    worths = np.abs(residual) * np.append(radii, 1.0)[moments.monomials].prod(axis=1)
    for row in np.argsort(-worths)[:_MAX_TERMS].tolist():
        own = tuple(sorted(v for v in moments.monomials[row].tolist() if 0 <= v < program.size))
        if own and (k := next(cover.containing(own), None)) is not None:
            factors = (
                (balls[k][v] * math.sqrt(a / len(own)) / radii[v]) ** a for v, a in powers(own)
            )
            residual[row] *= np.fmin(1.0, math.prod(factors))
    return replace(moments, residual=residual)


def _semiaxes(g: Polynomial) -> dict[int, float]:
    """The ρᵥ, if g ≥ 0 is such a ball in several variables; otherwise none."""
    constant, squares = g.coefficient(), {m: c for m, c in g.terms.items() if m}
    is_ball = all(len(m) == 2 and m[0] == m[1] and c < 0 for m, c in squares.items())
    if not (is_ball and constant > 0 and len(squares) > 1):
        return {}
    return {m[0]: math.sqrt(as_float(constant / -c)) for m, c in sorted(squares.items())}
