"""Check that the blocks which a user gave hold every term and constraint."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.decomposition import coupled_groups
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Part, Program
from pycslme.errors import InputError
from pycslme.model.block import relation_of
from pycslme.model.symbolic import quoted, to_sympy


def require_cover(
    program: Program, cliques: Sequence[Clique], variables: Sequence[sp.Symbol]
) -> None:
    cover = Cover(cliques)
    terms = len(program.objective.terms)
    for position, group in enumerate(coupled_groups(program)):
        if next(cover.containing(group), None) is None:
            if position < terms:
                term = Polynomial({group: program.objective.terms[group]})
                term = term.normalised(keep_sign=False)
                culprit = f"the objective's term {quoted(to_sympy(term, variables))}"
            else:
                relation = relation_of(program.constraints[position - terms], variables)
                culprit = f"the constraint {quoted(relation)}"
            names = ", ".join(str(variables[v]) for v in sorted(set(group)))
            raise InputError(
                f"no clique covers {culprit}: put {names} in one clique, "
                "or leave out `cliques` to have them detected"
            )


def require_own_variables(parts: Sequence[Part], variables: Sequence[sp.Symbol]) -> None:
    for number, part in enumerate(parts, 1):
        used = set(part.objective.variables)
        used.update(*(c.polynomial.variables for c in part.constraints))
        if outside := sorted(used.difference(part.variables)):
            names = ", ".join(str(variables[v]) for v in outside)
            raise InputError(f"block {number} uses {names}: add that to the block's variables")
