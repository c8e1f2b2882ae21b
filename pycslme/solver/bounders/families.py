"""The hierarchies that a search climbs: Putinar's, its thinner forms, and CS-LME."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pycslme.core.chordal import chordal_cliques
from pycslme.model.settings import Settings
from pycslme.solver.bounders.cs_lme import CsLme
from pycslme.solver.bounders.hierarchy import Hierarchy, plain
from pycslme.solver.bounders.projection import projected
from pycslme.solver.bounders.relaxed import Relaxed, focus, plain_relaxation
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.scale import has_dear_orders
from pycslme.solver.state import State
from pycslme.solver.technique import Bounder, Root

# A constraint on more variables than this is long. To leave such ones out of the cliques pays if
# that shrinks the largest to this share.
_LONG, _NARROWER = 8, 0.7
# Where Putinar's first relaxation is cheap, a thinner one waits as if it cost this many times that.
_DELAY = 10
# Until they are priced, CS-LME's relaxations with and without term sparsity are taken to cost this
# many times Putinar's first.
_SPARSE_KKT_GROWTH, _DENSE_KKT_GROWTH = 3, 5


class Putinar(Hierarchy):
    """Lasserre's hierarchy on the cliques, whose bounds have Putinar's certificates."""

    name, preference = "putinar", PARAMETERS.putinar_preference

    def __init__(self, state: State) -> None:
        super().__init__(plain, state.subproblem.plain, PARAMETERS.first_pricing_work)

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [root.putinar]


class TermSparsity(Hierarchy):
    """Putinar's hierarchy with the blocks split by term sparsity, as in CS-TSSOS."""

    name = "term-sparsity"

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        first = replace(root.state.subproblem.plain, term_sparsity="md")
        return [cls(plain, first, _thinner_guess(root), root.putinar)]


class ConstantMultipliers(Hierarchy):
    """Putinar's hierarchy with a number as the multiplier of each long constraint."""

    name = "constant-multipliers"

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(_narrow, root.state.subproblem.plain, _thinner_guess(root) / 2, root.putinar)]


class Projection(Hierarchy):
    """Putinar's hierarchy without the variables that have no box."""

    name = "projection"

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(projected, root.state.subproblem.plain, root.guess / 4)]


class CsLmeHierarchy(Hierarchy):
    """Qu and Tang's hierarchy, which adds the KKT conditions. Those do not hold among integers."""

    name = "cs-lme"

    def __init__(self, kkt: CsLme, first: Settings, guess: float) -> None:
        super().__init__(kkt.relaxation, first, guess)
        self.kkt = kkt

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        subproblem = root.state.subproblem
        if subproblem.program.integers:
            return []
        kkt, first = CsLme(subproblem), replace(subproblem.plain, method="cs-lme")
        guess = root.guess + kkt.derivation_work / _SPARSE_KKT_GROWTH
        return [
            cls(kkt, replace(first, term_sparsity="md"), _SPARSE_KKT_GROWTH * guess),
            cls(kkt, replace(first, cliques="blocks"), _DENSE_KKT_GROWTH * guess),
        ]

    def assumes(self, state: State) -> bool:
        return self.kkt.assumes(state)


def _thinner_guess(root: Root) -> float:
    """Where Putinar's first relaxation is dear, the thinner ones come before it."""
    is_dear = has_dear_orders(root.state.pool.program) or root.guess < root.work
    return root.guess * (1 if is_dear else _DELAY)


def _narrow(state: State, settings: Settings) -> Relaxed | None:
    """With cliques that the long constraints do not join; None if those are no smaller."""
    program = state.subproblem.program
    supports = [c.polynomial.variables for c in program.constraints]
    if (longest := max(map(len, supports), default=0)) <= _LONG:
        return None
    terms = [monomial for p in program.polynomials for monomial in p.terms]
    cliques = chordal_cliques(program.size, [*terms, *(s for s in supports if len(s) <= _LONG)])
    if max(map(len, cliques)) > _NARROWER * longest:
        return None
    return plain_relaxation(state, settings, focus(state), tuple(cliques))
