"""Exact changes of variables x = centre + scale·u that bring the region of interest to |u| ≤ 1.

Centres and scales are short dyadic numbers, so that the checker's denominators stay small.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial, as_float, is_quick_to_shift
from pycslme.errors import InputError
from pycslme.propagation.domain import Box

# A scaled term this much smaller than its neighbours would underflow, and cannot matter.
_NEGLIGIBLE = fmpq(1, 10**120)
# What is left of a polynomial without its fixed variables is noise, unless it is this much larger.
_ABOVE_NOISE = 10**4


@dataclass(frozen=True)
class Frame:
    """A relaxation leaves out the terms of the `fixed` variables. They fall to the remainder."""

    centres: tuple[fmpq, ...]
    scales: tuple[fmpq, ...]
    fixed: frozenset[int] = frozenset()

    @classmethod
    def of_units(cls, units: Vector) -> Frame:
        """With no shift, which keeps the term sparsity and so the relaxation."""
        return cls((fmpq(0),) * len(units), tuple(map(exact, units.tolist())))

    @cached_property
    def pairs(self) -> dict[int, tuple[fmpq, fmpq]]:
        """The centre and scale of each variable that moves."""
        pairs = enumerate(zip(self.centres, self.scales, strict=True))
        return {variable: pair for variable, pair in pairs if pair != (0, 1)}

    @cached_property
    def _images(self) -> dict[int, Polynomial]:
        return {v: Polynomial({(): c, (v,): s}) for v, (c, s) in self.pairs.items()}

    @cached_property
    def _shifted(self) -> set[int]:
        return {variable for variable, centre in enumerate(self.centres) if centre}

    @cached_property
    def _floats(self) -> tuple[Vector, Vector]:
        return np.array([*map(as_float, self.centres)]), np.array([*map(as_float, self.scales)])

    def original(self, u: Vector) -> Vector:
        """Of the first len(u) variables, as is `scaled`."""
        centres, scales = (each[: u.shape[-1]] for each in self._floats)
        return centres + scales * u

    def scaled(self, x: Vector) -> Vector:
        centres, scales = (each[: x.shape[-1]] for each in self._floats)
        return (x - centres) / scales

    def radii(self, box: Box) -> Vector:
        """How large each scaled variable can be."""
        return np.abs(self.scaled(np.array(box[: len(self.scales)]).T)).max(axis=0)

    def polynomial(self, polynomial: Polynomial, *, keep_constant: bool = False) -> Polynomial:
        """In u. With `keep_constant`, only the rest can be dropped as noise."""
        if not is_quick_to_shift(polynomial, self._shifted):
            raise InputError("a term has too many factors to be shifted")
        moved = polynomial.substituted(self._images)
        if self.fixed.isdisjoint(polynomial.variables):
            return moved
        kept = {m: c for m, c in moved.terms.items() if self.fixed.isdisjoint(m)}
        noise = max((abs(c) for m, c in moved.terms.items() if m not in kept), default=0)
        signal = max((abs(c) for m, c in kept.items() if m or not keep_constant), default=0)
        if signal > _ABOVE_NOISE * noise:
            return Polynomial(kept)
        return Polynomial.constant(moved.coefficient() if keep_constant else 0)

    def with_scales(self, more: Sequence[fmpq]) -> Frame:
        """With further variables, which are not shifted."""
        return Frame((*self.centres, *[fmpq(0)] * len(more)), (*self.scales, *more), self.fixed)


def unit(polynomial: Polynomial) -> tuple[Polynomial, fmpq]:
    """p as factor·q, where the factor is a power of 2 and q has coefficients up to about 1."""
    largest = max(map(abs, polynomial.terms.values()), default=fmpq(1))
    octaves = round(math.log2(int(largest.p)) - math.log2(int(largest.q)))
    factor, floor = fmpq(2) ** octaves, largest * _NEGLIGIBLE
    return Polynomial(
        {m: c / factor for m, c in polynomial.terms.items() if abs(c) > floor}
    ), factor
