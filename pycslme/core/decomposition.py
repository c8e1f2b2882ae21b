"""A program's blocks: those that were given, or else the cliques of its variable graph."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from pycslme.core.assignment import assign
from pycslme.core.chordal import Clique, chordal_cliques
from pycslme.core.clique_tree import with_running_intersection
from pycslme.core.cover import without_nested
from pycslme.core.program import Part, Program


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A program in blocks, in an order that has the running intersection property."""

    program: Program
    given_cliques: tuple[Clique, ...] | None = None
    given_parts: tuple[Part, ...] | None = None

    @cached_property
    def cliques(self) -> tuple[Clique, ...]:
        if self.given_parts is not None:
            return tuple(part.variables for part in self.parts)
        if self.given_cliques is not None:
            cliques = without_nested(self.given_cliques)
        else:
            cliques = sorted(chordal_cliques(self.program.size, coupled_groups(self.program)))
        return tuple(clique for _, clique in with_running_intersection(cliques))

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        if (given := self.given_parts) is None:
            return assign(self.program, self.cliques)
        ordered = with_running_intersection([part.variables for part in given])
        return tuple(replace(given[i], variables=clique) for i, clique in ordered)


def coupled_groups(program: Program) -> list[tuple[int, ...]]:
    """The variables of each objective term, then of each constraint."""
    program.require_scalar("a split into blocks")
    return [*program.objective.terms, *(c.polynomial.variables for c in program.constraints)]
