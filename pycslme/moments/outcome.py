"""What solving a relaxation gives, in the same form from every backend."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pycslme.core.chordal import Clique
from pycslme.model.moments import Moments
from pycslme.sdp.arrays import Floats, Integers, Positions
from pycslme.sdp.program import Status


@dataclass(frozen=True, eq=False)
class PackedCertificate:
    """The SOS side's solution: objective − value is about Σ σₖ·gₖ + Σ λᵣ·mᵣ·hᵣ.

    Block k has sizes[k] rows of `bases`, its Gram matrix packed in `grams`, and multiplies the
    constraint inequalities[k], counted from 1; 0 is the constant 1. Row r multiplies the constraint
    equalities[r] by multipliers[r] and the monomial multiples[r]. Monomials are padded with −1.
    For an infeasible relaxation the sum is about −1.
    """

    sizes: Integers
    inequalities: Integers
    bases: Integers
    grams: Floats
    equalities: Integers
    multiples: Integers
    multipliers: Floats

    def in_units(self, units: Floats, weights: Floats) -> PackedCertificate:
        """For the variables x / units, and with the multiplier of polynomial k times weights[k]."""
        sizes, at = np.append(units, 1.0), Positions.of(self.sizes)
        lines = sizes[self.bases].prod(axis=1)
        entries = lines[at.first_line + at.row] * lines[at.first_line + at.column]
        rows = sizes[self.multiples].prod(axis=1) * weights[self.equalities]
        grams = self.grams * entries * weights[self.inequalities[at.block]]
        return replace(self, grams=grams, multipliers=self.multipliers * rows)


@dataclass(frozen=True)
class Outcome:
    """`value` is the SOS side's optimum: −∞ where there is none, +∞ for "infeasible".

    `level` is the one that was solved, which is the stable one if the request went past it.
    """

    status: Status
    value: float
    level: int
    solver: str | None
    cliques: tuple[Clique, ...] = ()
    moment_blocks: tuple[tuple[int, ...], ...] = ()
    psd_blocks: Mapping[int, int] = field(default_factory=dict)
    moments: Moments | None = None
    solve_seconds: float = 0.0
    compile_seconds: float = 0.0
    revision: str | None = None
    certificate: PackedCertificate | None = None
