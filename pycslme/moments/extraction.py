"""Read points off the moments: atoms in each clique, glued where cliques overlap.

If a clique's moment matrix is flat, the shifted matrices M(xᵥ·y) commute once they are whitened by
M(y), and their joint eigenvalues are the atoms. Where it is not, the same recipe still gives good
starts, as do the mean and samples from the second moments. All of them are polished and checked.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from pycslme.core.chordal import Clique
from pycslme.core.clique_tree import with_running_intersection
from pycslme.core.cover import without_nested
from pycslme.core.evaluation import Vector
from pycslme.core.monomial_keys import keys
from pycslme.model.moments import Moments
from pycslme.moments.basis import basis, basis_size
from pycslme.runtime.deadline import check_deadline

# No more minimisers are listed.
MAX_POINTS = 256
# An eigenvalue this small beside the largest is the solver's noise.
RANK_TOLERANCE = 1e-4
# On a continuum of minimisers the eigenvalues fall steadily, and soon pass for noise. So a rank
# is clear only if it stays the same down to this share of the largest.
CLEAR_RANK = RANK_TOLERANCE / 100
# Atoms of two cliques are one point if they agree this well, in scaled variables.
_AGREEMENT = 3e-2
_MAX_MATRIX = 300
_SAMPLES = 4


def mean(moments: Moments, size: int) -> Vector:
    return np.nan_to_num(moments.of([(v,) for v in range(size)]))


def candidates(
    moments: Moments,
    cliques: Sequence[Clique],
    size: int,
    order: int,
    noise: float = RANK_TOLERANCE,
) -> tuple[list[Vector], bool]:
    """Points in the first `size` variables (so without ν), and whether every clique was flat."""
    own = without_nested([kept for c in cliques if (kept := tuple(v for v in c if v < size))])
    ordered = [clique for _, clique in with_running_intersection(own)]
    random = np.random.default_rng(0)
    single = _single_atoms(moments, ordered, noise)
    found = [
        (single[clique], True)
        if clique in single
        else _atoms(moments, clique, order, noise, random)
        for clique in ordered
    ]
    flat = all(is_flat for _, is_flat in found)
    points = _glued(ordered, [atoms for atoms, _ in found], size, MAX_POINTS if flat else _SAMPLES)
    if not flat:
        centre = mean(moments, size)
        deviation = np.sqrt(np.maximum(moments.spread(size) ** 2 - centre**2, 0))
        points += [centre, *(centre + deviation * random.choice([-1, 1], (_SAMPLES, size)))]
    return points, flat


def _single_atoms(
    moments: Moments, cliques: Sequence[Clique], noise: float
) -> dict[Clique, Vector]:
    """The mean of each clique whose first moment matrix has rank one, as most have."""
    found: dict[Clique, Vector] = {}
    for _, group in groupby(sorted(cliques, key=len), len):
        check_deadline()
        same = list(group)
        lines = np.array([(-1, *clique) for clique in same], np.int32)
        own = keys(lines.reshape(-1, 1)).reshape(lines.shape)
        matrices = moments.of_keys(own[:, :, None] + own[:, None])
        values = np.linalg.eigvalsh(matrices := np.nan_to_num(matrices, posinf=0, neginf=0))
        is_single = values[:, -2] <= noise * values[:, -1]
        found |= {same[k]: matrices[k, :1, 1:] for k in np.flatnonzero(is_single).tolist()}
    return found


def _atoms(
    moments: Moments, clique: Clique, order: int, noise: float, random: np.random.Generator
) -> tuple[Vector, bool]:
    check_deadline()
    top = max([1, *(t for t in range(order + 1) if basis_size(len(clique), t) <= _MAX_MATRIX)])
    monomials = keys(np.array([*clique, -1], np.int32)[basis(len(clique), top)])
    products = monomials[:, None] + monomials
    # A moment that term sparsity leaves out vanishes for a measure with the problem's symmetries.
    matrix = np.nan_to_num(moments.of_keys(products), posinf=0, neginf=0)
    chosen, flat = 1, False
    values, vectors = np.ones(1), np.ones((1, 1))
    for degree in range(1, top + 1):
        size, chosen = basis_size(len(clique), degree), basis_size(len(clique), degree - 1)
        whitening = vectors / np.sqrt(values)
        larger, vectors = np.linalg.eigh(matrix[:size, :size])
        kept = larger > noise * larger[-1]
        if flat := kept.sum() <= len(values):
            break
        values, vectors = larger[kept], vectors[:, kept]
    shifted = moments.of_keys(
        products[:chosen, :chosen] + monomials[1 : len(clique) + 1, None, None]
    )
    operators = whitening.T @ np.nan_to_num(shifted, posinf=0, neginf=0) @ whitening
    _, joint = np.linalg.eigh(np.tensordot(random.standard_normal(len(clique)), operators, 1))
    joint = joint[:, np.argsort(-np.abs(matrix[0, :chosen] @ whitening @ joint))]  # heaviest first
    return np.einsum("ia,vij,ja->av", joint, operators, joint), bool(flat)


def _glued(
    cliques: Sequence[Clique], atoms: Sequence[Vector], size: int, most: int
) -> list[Vector]:
    """Extend each partial point by every atom that agrees with it, or else by the nearest."""
    points, known = np.zeros((1, size)), np.zeros(size, bool)
    for clique, options in zip(cliques, atoms, strict=True):
        check_deadline()
        variables = np.array(clique)
        shared = known[variables]
        apart = np.abs(points[:, None, variables[shared]] - options[:, shared]).max(
            axis=2, initial=0
        )
        fits = apart <= _AGREEMENT
        fits[np.arange(len(points)), apart.argmin(axis=1)] = True
        # Every partial point keeps its first extension before any gets a second.
        partial, option = np.nonzero(fits)
        taken = np.argsort(fits.cumsum(axis=1)[partial, option], kind="stable")[:most]
        if len(taken) > len(points):
            points = points[partial[taken]]
        points[:, variables[~shared]] = options[option[taken]][:, ~shared]
        known[variables] = True
    return list(points)
