"""A backend's packed moments and Gram matrices, block by block and in the user's symbols."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import sympy as sp

from pycslme.backends.preparation import Prepared
from pycslme.core.cover import Cover
from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.monomial_keys import keys, monomials_in, padded
from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.model.certificate import Certificate, GramBlock, MomentMatrix, Multiplier
from pycslme.model.moments import Moments
from pycslme.model.symbolic import to_sympy
from pycslme.moments.extraction import RANK_TOLERANCE
from pycslme.moments.outcome import Outcome, PackedCertificate
from pycslme.moments.rules import RULES
from pycslme.relaxer.radii import moment_units
from pycslme.sdp.arrays import triangle


def moment_matrices_of(prepared: Prepared, outcome: Outcome) -> tuple[MomentMatrix, ...]:
    """One for each block of each clique, without the monomials whose moments are left open."""
    moments, variables = outcome.moments, prepared.problem.variables
    if moments is None or outcome.certificate is None or outcome.status == "infeasible":
        return ()
    cover, wanted = Cover(outcome.cliques), list(map(Counter, outcome.moment_blocks))
    units, found = np.append(moment_units(prepared, moments), 1.0), []
    request = prepared.request
    has_extras = (
        RULES[request.rule].first_order_start and request.term_sparsity and request.level == 1
    )
    extras = {frozenset([(), *zip(clique)]) for clique in outcome.cliques if has_extras}
    for owner, basis, _ in _blocks(outcome.certificate):
        if not owner and frozenset(basis) in extras:
            extras.remove(frozenset(basis))
            continue
        # A backend lists the blocks clique by clique, but does not say where one clique ends.
        holders = () if owner else cover.containing(set().union(*basis))
        if (home := next((i for i in holders if wanted[i][len(basis)]), None)) is None:
            continue
        wanted[home][len(basis)] -= 1
        basis, matrix = _determined(moments, basis)
        if basis:
            sizes = units[padded(basis)].prod(axis=1)
            values = np.linalg.eigvalsh(matrix / np.outer(sizes, sizes))
            rank = int((values > RANK_TOLERANCE * max(1.0, values[-1])).sum())
            clique = tuple(variables[v] for v in outcome.cliques[home])
            found.append(MomentMatrix(clique, _in_sympy(basis, variables), matrix, rank))
    return tuple(found)


def _determined(moments: Moments, basis: list[Monomial]) -> tuple[list[Monomial], Vector]:
    """The basis and its matrix, less the lines with the most open moments until none is left."""
    lines = keys(padded(basis))
    matrix = moments.of_keys(lines[:, None] + lines)
    kept = np.flatnonzero(~np.isnan(matrix.diagonal()))
    while (counts := np.isnan(matrix[np.ix_(kept, kept)]).sum(axis=0)).any():
        kept = np.delete(kept, counts.argmax())
    return [basis[line] for line in kept], matrix[np.ix_(kept, kept)]


def certificate_of(prepared: Prepared, outcome: Outcome) -> Certificate | None:
    if (packed := outcome.certificate) is None:
        return None
    variables = prepared.problem.variables
    factors = [Polynomial.constant(1), *prepared.request.program.polynomials[1:]]
    constraint = cache(lambda owner: to_sympy(factors[owner], variables))
    blocks, weights = [], defaultdict[int, dict[Monomial, float]](lambda: defaultdict(float))
    for owner, basis, matrix in _blocks(packed):
        blocks.append(GramBlock(constraint(owner), _in_sympy(basis, variables), matrix))
        for left, row in zip(basis, matrix.tolist(), strict=True):
            for right, entry in zip(basis, row, strict=True):
                weights[owner][tuple(sorted(left + right))] += entry
    rows = (packed.equalities.tolist(), monomials_in(packed.multiples), packed.multipliers.tolist())
    for owner, monomial, weight in zip(*rows, strict=True):
        weights[owner][monomial] += weight
    polynomials = {
        owner: Polynomial({monomial: exact(weight) for monomial, weight in own.items()})
        for owner, own in weights.items()
    }
    multipliers = tuple(
        Multiplier(constraint(owner), to_sympy(polynomials[owner], variables).evalf(17))
        for owner in sorted(set(rows[0]))
    )
    total = Polynomial.sum(own * factors[owner] for owner, own in polynomials.items())
    return Certificate(tuple(blocks), multipliers, variables, total)


def _blocks(packed: PackedCertificate) -> Iterator[tuple[int, list[Monomial], Vector]]:
    """Each block's constraint, basis and Gram matrix."""
    bases, line, entry = monomials_in(packed.bases), 0, 0
    for size, owner in zip(packed.sizes.tolist(), packed.inequalities.tolist(), strict=True):
        lower = np.zeros((size, size))
        lower[np.tril_indices(size)] = packed.grams[entry : entry + triangle(size)]
        yield owner, bases[line : line + size], lower + np.tril(lower, -1).T
        line, entry = line + size, entry + triangle(size)


def _in_sympy(basis: Sequence[Monomial], variables: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
    return tuple(sp.Mul(*(variables[v] for v in monomial)) for monomial in basis)
