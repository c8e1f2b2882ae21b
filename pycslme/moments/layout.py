"""The matrices of a relaxation before term sparsity: which polynomial is localised in which clique.

Only sizes are computed here, so a layout is cheap however large its relaxation would be.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pycslme.core.chordal import Clique, chordal_cliques
from pycslme.core.cover import Cover
from pycslme.core.program import Constraint, Program
from pycslme.moments.basis import basis_size
from pycslme.moments.rules import Rule


class Matrix(NamedTuple):
    """A polynomial times a clique's basis of `degree`, which has `size` monomials.

    Polynomial 0 is the constant 1, for the moment matrix, and k is the k-th constraint. A
    constraint that lies in no clique has the basis (1), and is listed with clique 0.
    """

    clique: int
    polynomial: int
    equality: bool
    degree: int
    size: int


@dataclass(frozen=True, eq=False)
class Layout:
    """`matrices` starts with the moment matrix of each clique, in their order."""

    program: Program
    order: int
    rule: Rule
    cliques: tuple[Clique, ...]
    matrices: tuple[Matrix, ...]


def layout(program: Program, order: int, rule: Rule, given: Sequence[Clique] | None) -> Layout:
    degrees = [
        rule.multiplier_degree(order, c.polynomial.degree, c.equality) for c in program.constraints
    ]
    cliques = _detected(program, degrees, rule) if given is None else given
    matrices = [
        Matrix(i, 0, False, order, basis_size(len(c), order)) for i, c in enumerate(cliques)
    ]
    cover = Cover(cliques)
    copies: Counter[Constraint] = Counter()
    for k, (constraint, degree) in enumerate(zip(program.constraints, degrees, strict=True), 1):
        holders = cover.containing(constraint.polynomial.variables)
        if degree == 0:  # every clique would give the same scalar multiplier
            homes = [next(holders, 0)]
        elif rule.localises_everywhere:
            homes = list(holders)
        elif given is None:
            homes = list(islice(holders, 1))
        else:  # a constraint that is repeated in other blocks moves on to the next clique
            copies[constraint] += 1
            homes = list(islice(holders, copies[constraint]))[-1:]
        matrices += [
            Matrix(i, k, constraint.equality, degree, basis_size(len(cliques[i]), degree))
            for i in homes
        ] or [Matrix(0, k, constraint.equality, 0, 1)]
    return Layout(program, order, rule, tuple(cliques), tuple(matrices))


def _detected(program: Program, degrees: Sequence[int], rule: Rule) -> list[Clique]:
    """A constraint joins all its variables, unless its multiplier is a scalar."""
    groups = list(program.objective.terms)
    for constraint, degree in zip(program.constraints, degrees, strict=True):
        groups += [constraint.polynomial.variables] if degree else constraint.polynomial.terms
    return chordal_cliques(program.size, groups, minimal=rule.minimal_cliques)
