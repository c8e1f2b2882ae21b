"""The generalised moment problem, cut off at an order: what every relaxation is made from.

    minimise Σₖ ∫ cₖ dμₖ   over measures μₖ, each on its own set,   with equations Σₖ ∫ pₖ dμₖ = 0.

μ₀ has the mass 1, so an equation's constant is an integral against it. The other masses are free.
A plain relaxation has μ₀ alone. A sum of ratios has one more measure for each ratio. An SOS program
is the dual of a program with a measure for each claim, and with no variables in μ₀.

Each μₖ but μ₀ has a variable tₖ, which marks its moments: ∫ p dμₖ is the moment of p·tₖ. So all
later work sees polynomials and one vector of moments. Only sizes are computed here, so a program is
cheap however large its SDP would be.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain

from pycslme.core.chordal import Clique
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.moments.measure import Localiser, Measure, cliques_of, localisers_of, multiples_of
from pycslme.moments.rules import RULES, Rule

# Σₖ ∫ pₖ dμₖ, as the polynomial pₖ for each measure k.
Integral = Mapping[int, Polynomial]


@dataclass(frozen=True)
class Equation:
    """`integral` is 0, also when its polynomials are multiplied by a monomial up to `degree`.

    Those monomials are from the cliques of the measure that it names first.
    """

    integral: Integral
    degree: int = 0


@dataclass(frozen=True, eq=False)
class MomentProgram:
    """Minimise `cost` over the moments of `measures`, subject to `equations`."""

    measures: tuple[Measure, ...]
    cost: Integral
    equations: tuple[Equation, ...] = ()
    rule: Rule = RULES["current"]

    @classmethod
    def of(
        cls,
        program: Program,
        order: int,
        rule: Rule,
        cliques: Sequence[Clique] | None = None,
        orders: Sequence[int] | None = None,
    ) -> MomentProgram:
        """Lasserre's relaxation of `program`, in which polynomial k is the k-th constraint."""
        program.require_scalar("a relaxation")
        measure = Measure(program.size, order, program.constraints, (), cliques, orders)
        return cls((measure,), {0: program.objective}, rule=rule)

    @property
    def order(self) -> int:
        return max(measure.order for measure in self.measures)

    def marked(self, integral: Integral) -> Polynomial:
        """The polynomial Σₖ pₖ·tₖ, whose moment is the integral."""
        if integral.keys() == {0}:
            return integral[0]
        last = max(measure.size for measure in self.measures) - 1
        return Polynomial.sum(
            p * Polynomial.variable(last + k) if k else p for k, p in integral.items()
        )

    @cached_property
    def polynomials(self) -> tuple[Polynomial, ...]:
        """Those of each measure in turn, then of each equation, and last the cost; all marked."""
        own = (self.marked({k: p}) for k, m in enumerate(self.measures) for p in m.polynomials)
        return (*own, *(self.marked(e.integral) for e in self.equations), self.marked(self.cost))

    @cached_property
    def cliques(self) -> tuple[Clique, ...]:
        """Those of each measure in turn."""
        return tuple(chain.from_iterable(self._cliques))

    @cached_property
    def _cliques(self) -> list[Sequence[Clique]]:
        groups: list[list[Clique]] = [[] for _ in self.measures]
        for k, polynomial in self.cost.items():
            groups[k] += polynomial.terms
        for equation in self.equations:
            for k, polynomial in equation.integral.items():
                groups[k] += [polynomial.variables] if equation.degree else polynomial.terms
        return [cliques_of(m, own, self.rule) for m, own in zip(self.measures, groups, strict=True)]

    @cached_property
    def localisers(self) -> tuple[Localiser, ...]:
        """They start with the moment matrix of each of `cliques`, in their order."""
        firsts = list(accumulate(map(len, self._cliques), initial=0))
        moment_matrices, others, number = list[Localiser](), list[Localiser](), 0
        for measure, cliques, first in zip(self.measures, self._cliques, firsts, strict=False):
            own = list(localisers_of(measure, dict(enumerate(cliques, first)), number, self.rule))
            moment_matrices += own[: len(cliques)]
            others += own[len(cliques) :]
            number += len(measure.polynomials)
        for place, equation in enumerate(self.equations, number):
            k, polynomial = next(iter(equation.integral.items()))
            numbered = dict(enumerate(self._cliques[k], firsts[k])) if equation.degree else {}
            others += multiples_of(polynomial, place, equation.degree, numbered)
        return (*moment_matrices, *others)
