"""The auxiliary variables ν, which let each block keep KKT conditions of its own.

Each variable that a block shares with its parent gets one ν. It is subtracted from the child's
gradient and added to the parent's, so the blocks' conditions sum to the whole problem's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pycslme.core.chordal import Clique
from pycslme.core.clique_tree import parents
from pycslme.core.polynomial import Polynomial

Link = tuple[int, int, int]


@dataclass(frozen=True)
class Coupling:
    """links[k] is the (child, parent, variable) of the ν numbered size + k; blocks count from 0."""

    links: tuple[Link, ...]
    shifts: tuple[dict[int, Polynomial], ...]


def coupling(cliques: Sequence[Clique], size: int) -> Coupling:
    """`cliques` must have the running intersection property."""
    tree = parents(cliques)
    assert tree is not None
    links = tuple(
        (child, parent, variable)
        for child, parent in tree.items()
        for variable in sorted(set(cliques[child]).intersection(cliques[parent]))
    )
    terms: list[dict[int, list[Polynomial]]] = [{} for _ in cliques]
    for number, (child, parent, variable) in enumerate(links, size):
        terms[child].setdefault(variable, []).append(-Polynomial.variable(number))
        terms[parent].setdefault(variable, []).append(Polynomial.variable(number))
    shifts = tuple({v: Polynomial.sum(signed) for v, signed in block.items()} for block in terms)
    return Coupling(links, shifts)
