"""The two ways in which TSSOS has built its relaxation: at the time of the paper, and today."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    # A constraint is localised in every clique that contains it, or only in the first.
    localises_everywhere: bool
    # An equality's multiplier is any polynomial of degree 2d − deg h, or a symmetric matrix on the
    # basis of degree d − ⌈deg h / 2⌉, in term-sparse blocks.
    free_equality_multipliers: bool
    # At level 1 each clique gets a whole first-order moment block, and the next level's support
    # comes from the moment blocks alone.
    first_order_start: bool
    # At a new level a clique's localising blocks are renewed always, or only if the sizes of its
    # moment blocks changed.
    always_renews: bool
    # The chordal extension of the variable graph is made minimal.
    minimal_cliques: bool

    def multiplier_degree(self, order: int, degree: int, equality: bool) -> int:
        """The degree of the basis that multiplies a constraint; 0 for a scalar multiplier."""
        if equality and self.free_equality_multipliers:
            return 2 * order - degree
        return order - (degree + 1) // 2


RULES = {
    "paper": Rule(
        localises_everywhere=False,
        free_equality_multipliers=False,
        first_order_start=True,
        always_renews=False,
        minimal_cliques=False,
    ),
    "current": Rule(
        localises_everywhere=True,
        free_equality_multipliers=True,
        first_order_start=False,
        always_renews=True,
        minimal_cliques=True,
    ),
}
