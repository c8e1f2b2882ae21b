"""The points that a relaxation's moments describe, where they are feasible and attain its bound."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp

from pycslme.backends.preparation import Prepared
from pycslme.core.chordal import Clique
from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.values import inside_domain
from pycslme.model.moments import Moments
from pycslme.model.point import Point
from pycslme.moments.extraction import CLEAR_RANK, RANK_TOLERANCE, candidates, mean
from pycslme.moments.outcome import Outcome
from pycslme.propagation.enclosure import enclosure
from pycslme.relaxer.radii import moment_units
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.polishing import Start, polished
from pycslme.solver.heuristics.pool import Pool

# A point attains the bound if its value is within this many tolerances of it.
_ATTAINING = 10


def minimisers_of(
    prepared: Prepared, outcome: Outcome
) -> tuple[tuple[dict[sp.Symbol, float], ...], bool]:
    """The points, best first; and whether they are the atoms of flat moments."""
    original, moments = prepared.original, outcome.moments
    if original is None or moments is None or not math.isfinite(outcome.value):
        return (), False
    if (box := enclosure(original.lifted.program)) is None:
        return (), False
    size, units = prepared.source.program.size, moment_units(prepared, moments)
    scaled = moments.in_units(units)
    level = outcome.value
    if outcome.status == "solved":  # whose value may have been lowered by a charge
        level = float(np.fmax(level, moments.of_polynomial(prepared.source.program.objective)))
    slack = _ATTAINING * prepared.settings.tolerance * max(1.0, abs(level))
    with np.errstate(all="ignore"):
        atoms, is_flat = _atoms(scaled, outcome.cliques, size, prepared.request.order)
        pool = Pool(FloatProgram(original.lifted.program, box), slack)
        for atom in atoms:
            x = atom * units[:size]
            if named := prepared.objective_variable:
                place = original.lifted.variables.index(named.symbol)
                x = np.insert(x, place, Evaluator([named.value], size).values(x))
            pool, _ = polished(pool, Start(x, warm=True))
    attaining = (p.x for p in pool.points if p.value <= level + slack)
    own = (
        inside_domain(original.program, x[: len(original.variables)].tolist()) for x in attaining
    )
    points = tuple(Point(zip(original.variables, x, strict=True)) for x in own if x is not None)
    return points, is_flat and bool(points)


def _atoms(
    moments: Moments, cliques: Sequence[Clique], size: int, order: int
) -> tuple[list[Vector], bool]:
    """A single atom shows in the variances, even where term sparsity leaves out other moments."""
    centre = mean(moments, size)
    if (moments.of([(v, v) for v in range(size)]) - centre**2 <= RANK_TOLERANCE).all():
        return [centre], True
    atoms, is_flat = candidates(moments, cliques, size, order)
    if is_flat:
        again, is_flat = candidates(moments, cliques, size, order, CLEAR_RANK)
        is_flat &= len(again) == len(atoms)
    return atoms, is_flat
