"""Give each objective term and each constraint to exactly one block.

The choice decides whether a block is singular, and the degree of its multiplier expressions. So a
constraint goes where the block stays nonsingular with an L of the lowest degree, and a term where
it raises the degree of the KKT conditions least.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.left_inverse import QUICK, left_inverse
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Part, Program

# A variable shared by thousands of blocks must not make the search quadratic.
_CANDIDATES = 8
# The degree given to a block for which a quick search finds no L.
_SINGULAR = 1000


def assign(program: Program, cliques: Sequence[Clique]) -> tuple[Part, ...]:
    """`cliques` must cover every term and every constraint."""
    cover = Cover(cliques)
    members = _Placement(program, cover).members
    shares: list[dict] = [{} for _ in cliques]
    lifts: dict[int, dict[int, int]] = {}

    def lift(block: int, monomial: tuple[int, ...]) -> int:
        if block not in lifts:
            lifts[block] = _lifts([program.constraints[k].polynomial for k in members[block]])
        return max((lifts[block].get(variable, 0) for variable in monomial), default=0)

    for monomial, coefficient in program.objective.terms.items():
        homes = list(islice(cover.containing(monomial), _CANDIDATES))
        home = min(homes, key=lambda block: lift(block, monomial)) if homes[1:] else homes[0]
        shares[home][monomial] = coefficient
    return tuple(
        Part(clique, Polynomial(share), tuple(program.constraints[k] for k in sorted(own)))
        for clique, share, own in zip(cliques, shares, members, strict=True)
    )


def _lifts(constraints: Sequence[Polynomial]) -> dict[int, int]:
    """By how much the KKT conditions outgrow ∂f/∂xᵥ in degree, for each variable v."""
    lifts: dict[int, int] = defaultdict(int)
    for row, constraint in zip(left_inverse(constraints, QUICK) or (), constraints, strict=False):
        for variable, entry in row.on_gradients.items():
            lifts[variable] = max(lifts[variable], entry.degree + constraint.degree)
    return lifts


class _Placement:
    """Constraints placed greedily, those with the least choice first."""

    def __init__(self, program: Program, cover: Cover) -> None:
        self.polynomials = [constraint.polynomial for constraint in program.constraints]
        self.homes = [
            list(islice(cover.containing(p.variables), _CANDIDATES)) for p in self.polynomials
        ]
        self.members: list[list[int]] = [[] for _ in cover.cliques]
        self.degrees: dict[tuple[int, ...], int] = {}
        for k in sorted(range(len(self.homes)), key=lambda k: len(self.homes[k])):
            self._place(k)

    def _degree(self, members: Sequence[int]) -> int:
        key = tuple(sorted(members))
        if key not in self.degrees:
            rows = left_inverse([self.polynomials[k] for k in key], QUICK)
            found = _SINGULAR if rows is None else max((row.degree for row in rows), default=0)
            self.degrees[key] = found
        return self.degrees[key]

    def _harm(self, k: int, block: int) -> int:
        """Adding to a block that is singular already spoils nothing, but gains nothing either."""
        if self._degree(self.members[block]) == _SINGULAR:
            return _SINGULAR - 1
        return self._degree([*self.members[block], k])

    def _place(self, k: int) -> None:
        homes = self.homes[k]
        best = min(homes, key=lambda block: self._harm(k, block)) if homes[1:] else homes[0]
        if not (homes[1:] and self._harm(k, best) == _SINGULAR and self._made_room(k)):
            self.members[best].append(k)

    def _made_room(self, k: int) -> bool:
        """Place k by moving one earlier constraint, if then both blocks are nonsingular."""
        for block in self.homes[k]:
            for moved in self.members[block]:
                exchanged = [k if j == moved else j for j in self.members[block]]
                for target in self.homes[moved]:
                    if (
                        target != block
                        and self._degree(exchanged) < _SINGULAR
                        and self._harm(moved, target) < _SINGULAR
                    ):
                        self.members[block] = exchanged
                        self.members[target].append(moved)
                        return True
        return False
