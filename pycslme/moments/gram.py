"""A solver's certificate as terms of an identity: rounded factors of its Gram matrices.

Any factor gives a sum of squares, so rounding and dropping are safe: they only change the
remainder. What is worth next to nothing on the box is dropped, which leaves most of it out.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import exact
from pycslme.core.monomial_keys import monomials_in
from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.derivation.facts import Factor, Multiple, Squares, Term
from pycslme.moments.framed import Framed
from pycslme.moments.outcome import PackedCertificate
from pycslme.runtime.deadline import check_deadline
from pycslme.sdp.arrays import Integers, stacks, starts_of

_BITS = 52


@dataclass(frozen=True)
class _Stack:
    """The blocks of one size: their lines, and the eigenpairs of their Gram matrices."""

    blocks: Integers
    lines: Integers
    values: Vector
    vectors: Vector
    worths: Vector


def terms_of(
    framed: Framed,
    certificate: PackedCertificate,
    radii: Vector,
    budget: float,
    noise: float = 0.0,
) -> list[Term]:
    """Their sum is about the goal less its bound. Dropping may cost `budget` within `radii`.

    A line or a multiplier below `noise` is taken to be 0.
    """
    program = framed.program
    polynomials = [Polynomial.constant(1), *(c.polynomial for c in program.constraints)]
    sizes, reach = Evaluator(polynomials, program.size).magnitudes(radii), np.append(radii, 1.0)
    found = list(_stacks(certificate, reach[certificate.bases].prod(axis=1), sizes, noise))
    weights = certificate.multipliers * (np.abs(certificate.multipliers) > noise)
    worths = (
        np.abs(weights) * reach[certificate.multiples].prod(axis=1) * sizes[certificate.equalities]
    )
    ordered = np.sort(np.concatenate([worths, *(stack.worths.ravel() for stack in found)]))
    least = ordered[np.cumsum(ordered) <= budget].max(initial=0) * (1 - 1e-12)
    largest = max([1e-300, *(float(stack.values.max()) for stack in found)])
    unit = 2.0 ** (math.frexp(math.sqrt(largest))[1] - _BITS)
    factors: dict[int, list[Factor]] = defaultdict(list)
    for stack in found:
        kept = ~(stack.worths <= least) & (stack.values > 0)
        roots = stack.vectors * np.sqrt(stack.values * kept)[:, None, :]
        whole = np.round(roots / unit).astype(np.int64)
        for place in np.flatnonzero(whole.any(axis=(1, 2))).tolist():
            check_deadline()
            used, columns = whole[place].any(axis=1), whole[place].any(axis=0)
            basis = monomials_in(certificate.bases[stack.lines[place][used]])
            owner = int(certificate.inequalities[stack.blocks[place]])
            factors[owner].append((basis, whole[place][used][:, columns].T.tolist()))
    multipliers: dict[int, list[tuple[Monomial, fmpq]]] = defaultdict(list)
    rows = np.flatnonzero(~(worths <= least) & (weights != 0))
    listed = (certificate.equalities[rows].tolist(), monomials_in(certificate.multiples[rows]))
    for owner, monomial, weight in zip(*listed, weights[rows].tolist(), strict=True):
        multipliers[owner].append((monomial, exact(weight)))

    scale = framed.scaling[2]
    terms: list[Term] = []
    for owner, own in factors.items():
        weight, facts = (
            (framed.rows[owner - 1].weight, framed.rows[owner - 1].facts) if owner else (1, ())
        )
        if all(basis == [()] for basis, _ in own):  # a number is far quicker to check
            weight, own = weight * sum(row[0] ** 2 for _, factor in own for row in factor), []
        terms.append(Squares(scale * weight * exact(unit) ** 2, facts, own))
    for owner, pairs in multipliers.items():
        row = framed.rows[owner - 1]
        terms.append(Multiple(Polynomial.collect(pairs) * (scale * row.weight), row.facts))
    return terms


def _stacks(
    certificate: PackedCertificate, reach: Vector, sizes: Vector, noise: float
) -> Iterator[_Stack]:
    first_lines = starts_of(certificate.sizes)
    for _, matrices in stacks(certificate.sizes, certificate.grams):
        check_deadline()
        blocks = np.flatnonzero(certificate.sizes == matrices.shape[1])
        lines = first_lines[blocks, None] + np.arange(matrices.shape[1])
        alive = np.diagonal(matrices, axis1=1, axis2=2) > noise
        values, vectors = np.linalg.eigh(matrices * alive[:, :, None] * alive[:, None, :])
        vectors *= alive[:, :, None]
        spans = np.einsum("bij,bi->bj", np.abs(vectors), reach[lines])
        worths = np.maximum(values, 0) * spans**2 * sizes[certificate.inequalities[blocks], None]
        yield _Stack(blocks, lines, values, vectors, worths)


def with_margin(certificate: PackedCertificate, noise: float) -> Vector:
    """The Gram matrices, less half the least eigenvalue of each moment block on its diagonal.

    A ray lies inside its cone, so this leaves squares with positive coefficients in the remainder.
    """
    grams = certificate.grams.copy()
    for entries, matrices in stacks(certificate.sizes, grams):
        size = matrices.shape[1]
        own = certificate.inequalities[certificate.sizes == size] == 0
        alive = np.diagonal(matrices, axis1=1, axis2=2) > noise
        padded = (
            matrices * alive[:, :, None] * alive[:, None, :] + np.eye(size) * ~alive[:, None, :]
        )
        margins = np.maximum(np.linalg.eigvalsh(padded)[:, 0], 0) / 2 * own
        matrices -= np.eye(size) * (alive * margins[:, None])[:, None, :]
        grams[entries] = matrices[:, np.tri(size, dtype=bool)]
    return grams
