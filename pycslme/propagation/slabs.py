"""Pairs of inequalities |h| ≤ w that are so close that floats see the equality h = 0.

Widening a rounded equality gives such a pair. Local solvers and SDP solvers both need the equality.
"""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.propagation.domain import is_simple_bound

# The half-width of a slab is at most this share of its largest coefficient.
_THIN = fmpq(1, 10**10)


@dataclass(frozen=True)
class Slab:
    """The constraints `first` and `second` are width + middle ≥ 0 and width − middle ≥ 0."""

    first: int
    second: int
    middle: Polynomial
    width: fmpq


def slabs_of(program: Program) -> list[Slab]:
    found, waiting = [], dict[Polynomial, int]()
    for k, constraint in enumerate(program.constraints):
        g = constraint.polynomial
        if constraint.equality or is_simple_bound(g) or not g.degree:
            continue
        shape = Polynomial({m: c for m, c in g.terms.items() if m})
        if (first := waiting.get(-shape)) is not None:
            other = program.constraints[first].polynomial
            width = (g.coefficient() + other.coefficient()) / 2
            if 0 < width <= _THIN * max(map(abs, g.terms.values())):
                found.append(Slab(first, k, other - width, width))
                del waiting[-shape]
                continue
        waiting[shape] = k
    return found
