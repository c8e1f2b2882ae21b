"""A measure on a semialgebraic set, and the matrices that its moments must make semidefinite.

With a basis b of monomials, g ≥ 0 gives Putinar's localising matrix ∫ g·b·bᵀ dμ ⪰ 0, and a matrix
G ⪰ 0 gives Scherer and Hol's ∫ b·bᵀ ⊗ G dμ ⪰ 0. The moment matrix is that of g = 1.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from pycslme.core.chordal import Clique, chordal_cliques
from pycslme.core.cover import Cover
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint
from pycslme.moments.basis import basis_size
from pycslme.moments.rules import Rule

# Row i has the entries (i, 0), …, (i, i). Any entries beyond those are not read.
SymmetricMatrix = Sequence[Sequence[Polynomial]]


@dataclass(frozen=True, eq=False)
class Measure:
    """A measure in the variables 0 … size−1, where `constraints` hold and `matrices` are ⪰ 0.

    `cliques` is None where they are to be detected. With `orders`, none above `order`, each clique
    has its own, as Josz and Molzahn propose.
    """

    size: int
    order: int
    constraints: Sequence[Constraint] = ()
    matrices: Sequence[SymmetricMatrix] = ()
    cliques: Sequence[Clique] | None = None
    orders: Sequence[int] | None = None

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """The constant 1, the constraints, and the lower triangle of each matrix by rows."""
        entries = (entry for matrix in self.matrices for entry in _lower_triangle(matrix))
        return [Polynomial.constant(1), *(c.polynomial for c in self.constraints), *entries]

    @cached_property
    def shapes(self) -> list[tuple[Constraint, int]]:
        """Each constraint with its width. For a matrix, one with all its terms stands in."""
        shapes = [(constraint, 1) for constraint in self.constraints]
        for matrix in self.matrices:
            terms = {m: fmpq(1) for entry in _lower_triangle(matrix) for m in entry.terms}
            shapes.append((Constraint(Polynomial(terms)), len(matrix)))
        return shapes


class Localiser(NamedTuple):
    """A polynomial, or a matrix of `width` rows, times a clique's basis of `degree`.

    It is semidefinite, or 0 for an `equality`. It has `size` lines: line i·width + a is monomial i
    with row a. `polynomial` is a number in `MomentProgram.polynomials`, of a matrix's first entry.
    One that `is_vector` multiplies by each monomial, and not by each pair of them. At the degree 0
    every clique would give the same, so it is listed with clique 0.
    """

    clique: int
    polynomial: int
    degree: int
    size: int
    width: int = 1
    equality: bool = False
    is_vector: bool = False


def cliques_of(measure: Measure, groups: Sequence[Clique], rule: Rule) -> Sequence[Clique]:
    """Each group lies in one. A constraint joins its variables, unless its multiplier is scalar."""
    if measure.cliques is not None or not measure.size:
        return measure.cliques or ()
    groups = list(groups)
    for c, _ in measure.shapes:
        degree = rule.multiplier_degree(measure.order, c.polynomial.degree, c.equality)
        groups += [c.polynomial.variables] if degree else c.polynomial.terms
    return chordal_cliques(measure.size, groups, minimal=rule.minimal_cliques)


def localisers_of(
    measure: Measure, cliques: Mapping[int, Clique], number: int, rule: Rule
) -> Iterator[Localiser]:
    """The moment matrices, and then the constraints'. Its polynomials count from `number`.

    A constraint that lies in no clique, or is of too high a degree for one, has the basis (1).
    """
    numbers, cover = list(cliques), Cover(cliques.values())
    orders = measure.orders or [measure.order] * len(cliques)
    for (i, clique), order in zip(cliques.items(), orders, strict=True):
        yield Localiser(i, number, order, basis_size(len(clique), order))
    copies: Counter[Constraint] = Counter()
    number += 1
    for c, width in measure.shapes:
        own, kind = c.polynomial.degree, (c.equality, c.equality and rule.free_equality_multipliers)
        holders = cover.containing(c.polynomial.variables)
        if rule.multiplier_degree(measure.order, own, c.equality) == 0:
            homes = []
        elif rule.localises_everywhere:
            homes = list(holders)
        elif measure.cliques is None:
            homes = list(islice(holders, 1))
        else:  # a constraint that is repeated in other blocks moves on to the next clique
            copies[c] += 1
            homes = list(islice(holders, copies[c]))[-1:]
        degrees = ((i, rule.multiplier_degree(orders[i], own, c.equality)) for i in homes)
        # All the cliques that give a scalar multiplier share the place −1.
        places = dict((numbers[i], d) if d > 0 else (-1, 0) for i, d in degrees) or {-1: 0}
        for i, degree in places.items():
            size = width * basis_size(len(cliques[i]), degree) if degree else width
            yield Localiser(max(i, 0), number, degree, size, width, *kind)
        number += width * (width + 1) // 2


def multiples_of(
    polynomial: Polynomial, number: int, degree: int, cliques: Mapping[int, Clique]
) -> list[Localiser]:
    """An equation's multiples in each clique that has the variables of `polynomial`."""
    return [
        Localiser(i, number, degree, basis_size(len(clique), degree), 1, True, True)
        for i, clique in cliques.items()
        if set(clique).issuperset(polynomial.variables)
    ] or [Localiser(0, number, 0, 1, 1, True, True)]


def _lower_triangle(matrix: SymmetricMatrix) -> Iterator[Polynomial]:
    return (entry for i, row in enumerate(matrix) for entry in row[: i + 1])
