"""Suppose that a point beats the incumbent, and look for a contradiction in equations x·q = 0.

Where one factor keeps its sign in the box, the other is 0. Intervals alone cannot see that once the
product is multiplied out. Eigenvalue problems and complementarity are of this form, and often have
no box, so that no relaxation gives a bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.division import divided
from pycslme.derivation.facts import Fact, assumed, combination
from pycslme.moments.remainder import by_intervals
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import Inequality, narrowed
from pycslme.solver.bounders.cutoff import without_cutoff
from pycslme.solver.state import Claim, Findings, State, Subproblem, exact_floor
from pycslme.solver.technique import Bounder, Root

# The work for each term of the problem, and the most rounds of cancelling and propagating.
_TERM_WORK, _ROUNDS = 1e-4, 10


@dataclass(frozen=True, eq=False)
class Product:
    """The equation `fact`, whose polynomial is the product of `factors`."""

    fact: Fact
    factors: tuple[Polynomial, Polynomial]


class Probing(Bounder):
    """A bounder, with one step for each incumbent. Where it fails, it proposes a start."""

    name = "probing"

    def __init__(self, subproblem: Subproblem) -> None:
        self.products = [p for fact in subproblem.facts if fact.equality for p in _products(fact)]
        self.probed_at: object = None

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        return [cls(root.state.subproblem)]

    def cost(self, state: State) -> float:
        usable = self.products and state.cutoff is not None and state.cutoff is not self.probed_at
        return _TERM_WORK * state.pool.program.terms if usable else math.inf

    def step(self, state: State) -> Findings:
        work, self.probed_at = self.cost(state), state.cutoff
        objective = state.subproblem.program.objective
        better = assumed(-objective + exact(state.pool.value - state.pool.slack / 2))
        rows = [*state.subproblem.inequalities, Inequality(better)]
        domain = _probed(rows, self.products, state.domain)
        if (false := domain.contradiction) is None:
            low, high = np.array(domain.box).T
            near = np.random.default_rng(0).normal(state.pool.centre, state.pool.program.sizes)
            return Findings(work, starts=[np.clip(near, low, high)])
        return Findings(work, claims=lambda _: [Claim(without_cutoff(objective, false, better))])


def _products(fact: Fact) -> Iterator[Product]:
    """One for each variable that divides every term."""
    polynomial = fact.polynomial
    for variable in sorted(set(next(iter(polynomial.terms), ()))):
        if polynomial.degree > 1 and all(variable in monomial for monomial in polynomial.terms):
            factor = Polynomial.variable(variable)
            quotient = polynomial.divided_by(factor)
            assert quotient is not None
            yield Product(fact, (factor, quotient))


def _probed(rows: list[Inequality], products: Sequence[Product], domain: Domain) -> Domain:
    for _ in range(_ROUNDS):
        if (domain := narrowed(rows, domain)).contradiction:
            break
        vanishing = {product: _vanishing(product, domain) for product in products}
        if not any(vanishing.values()):
            break
        rows = [*rows, *(Inequality(fact) for facts in vanishing.values() for fact in facts)]
        products = [product for product, facts in vanishing.items() if not facts]
    return domain


def _vanishing(product: Product, domain: Domain) -> list[Fact]:
    """q ≥ 0 and −q ≥ 0 for one factor q, if the other is kept away from 0."""
    for factor, other in (product.factors, product.factors[::-1]):
        for sign in (1, -1):
            floor = by_intervals(factor * sign, (), domain, 0.0)
            if floor and (least := exact_floor(factor * sign, floor)) and least > 0:
                return [
                    divided(combination([(sign * side, product.fact)]), floor, other * side, least)
                    for side in (1, -1)
                ]
    return []
