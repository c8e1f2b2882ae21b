"""A box around the feasible set, by propagation, growth and linear programming in turn."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.core.quadratic import completed_squares
from pycslme.derivation.facts import Fact, Squares, combination, given, identity, square, times
from pycslme.propagation.domain import Box, Domain
from pycslme.propagation.fbbt import Inequality, narrowed, one_sided
from pycslme.propagation.growth import separating
from pycslme.propagation.outward import Outward
from pycslme.propagation.polyhedron import bounding_weights

# One LP is solved for each open side; past this many sides times constraints, that is too slow.
_MAX_LP_WORK = 100_000
_ROUNDS = 3
# A variable is all but fixed if its box is this narrow. Up to so many others are put in a ball.
_THIN, _MAX_BALL = 1e-9, 60


def enclosure(program: Program) -> Box | None:
    """A box that holds every feasible point; None if it is shown that there is none."""
    domain = enclosed(one_sided(given(program)), Domain.everything(program.size))
    return None if domain.contradiction else domain.box


def enclosed(inequalities: Sequence[Inequality], start: Domain) -> Domain:
    """A domain with every point of `start` that satisfies the inequalities."""
    domain = narrowed(inequalities, start)
    for _ in range(_ROUNDS):
        if domain.contradiction or not (before := domain.open_sides):
            break
        loose = {variable for variable, _ in before}
        facts = [g.fact for g in inequalities if not loose.isdisjoint(g.fact.polynomial.variables)]
        implied = [found for fact in facts if (found := _implied(fact, domain))]
        domain = narrowed(one_sided(implied), domain)
        domain = _by_linear_programs([g.fact for g in inequalities], domain)
        if ball := _ball([g.fact for g in inequalities], domain):
            domain = narrowed(one_sided([_implied(ball, domain) or ball]), domain)
        if domain.contradiction or domain.open_sides == before:
            break
        domain = narrowed(inequalities, domain)
    return domain


def _implied(fact: Fact, domain: Domain) -> Fact | None:
    if fact.polynomial.degree < 2:
        return None
    if (added := separating(fact.polynomial, domain)) is None:
        return _contradiction(fact)
    return combination((1, each) for each in (fact, *added)) if added else None


def _contradiction(fact: Fact) -> Fact | None:
    """If g is a negative constant less a sum of squares of affine functions."""
    found = completed_squares(-fact.polynomial) if fact.polynomial.coefficient() < 0 else None
    if found is None or found[1].degree or found[1].coefficient() <= 0:
        return None
    return identity(-found[1], [times(1, fact), *(square(w, root) for _, w, root in found[0])])


def _by_linear_programs(facts: Sequence[Fact], domain: Domain) -> Domain:
    affine = [f for f in facts if f.polynomial.degree == 1 and len(f.polynomial.variables) > 1]
    linked = {variable for fact in affine for variable in fact.polynomial.variables}
    sides = [side for side in domain.open_sides if side[0] in linked]
    if domain.contradiction or len(affine) < 2 or not 0 < len(sides) * len(affine) <= _MAX_LP_WORK:
        return domain
    sums = [
        combination((weight, affine[k]) for k, weight in weights.items())
        for weights in bounding_weights([fact.polynomial for fact in affine], domain.box, sides)
    ]
    return narrowed(one_sided(sums), domain)


def _ball(facts: Sequence[Fact], domain: Domain) -> Fact | None:
    """For rows that are affine but for variables that are all but fixed, as in y ≥ π·x.

    No weights cancel the other variables exactly, so each side keeps tiny multiples of them. In the
    sum of the products of opposite sides, those are outweighed by the squares.
    """
    thin = {v for v, (a, b) in enumerate(domain.box) if b - a < _THIN * max(1.0, abs(a)) < math.inf}
    curved = (fact.polynomial for fact in facts if fact.polynomial.degree > 1)
    if domain.contradiction or all(thin.isdisjoint(p.variables) for p in curved):
        return None
    outward = Outward(thin, domain)
    affine = [f for f in facts if outward.middle(f.polynomial).degree == 1]
    linked = {v for fact in affine for v in fact.polynomial.variables}
    loose = sorted({variable for variable, _ in domain.open_sides} & linked)
    if not 0 < len(loose) <= _MAX_BALL or all(f.polynomial.degree == 1 for f in affine):
        return None
    rows, products = [outward.middle(fact.polynomial) for fact in affine], []
    for variable in loose:
        sides = list(domain.sides[variable])
        for place, sign in enumerate((1, -1)):
            if sides[place] is None:
                weights = next(bounding_weights(rows, domain.box, [(variable, sign)]), {})
                sides[place] = combination((weight, affine[k]) for k, weight in weights.items())
        lower, upper = (side for side in sides if side)
        slopes = [outward.middle(f.polynomial).coefficient((variable,)) for f in (lower, upper)]
        if not slopes[0] > 0 > slopes[1]:
            return None
        products.append(Squares(-1 / (slopes[0] * slopes[1]), (lower, upper)))
    total = Polynomial.sum(
        t.facts[0].polynomial * t.facts[1].polynomial * t.weight for t in products
    )
    return outward.rounded(identity(total, products))[0]
