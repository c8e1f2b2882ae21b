"""An equation x·q = 0, where a bound keeps x away from 0, is q = 0.

Complementarity gives these, and often x has no other bound, which would leave the problem no box.
"""

from __future__ import annotations

from dataclasses import replace

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.division import divided
from pycslme.derivation.facts import Fact, combination, equation
from pycslme.propagation.domain import is_simple_bound
from pycslme.solver.presolve.presolved import Presolved


def without_nonzero_factors(problem: Presolved) -> Presolved:
    """What is left of such an equation may define a variable."""
    floors = {
        fact.polynomial.variables[0]: fact
        for fact in problem.facts
        if is_simple_bound(fact.polynomial)
        and not fact.equality
        and fact.polynomial.coefficient() < 0
    }
    facts = tuple(_cancelled(fact, floors) if fact.equality else fact for fact in problem.facts)
    return problem if facts == problem.facts else replace(problem, facts=facts)


def _cancelled(fact: Fact, floors: dict[int, Fact]) -> Fact:
    terms = fact.polynomial.terms
    for variable in next(iter(terms), ()):
        is_factor = variable in floors and all(variable in m for m in fact.polynomial.terms)
        if is_factor and fact.polynomial.degree > 1:
            floor = floors[variable]
            factor = Polynomial({(variable,): floor.polynomial.terms[variable,]})
            quotient = fact.polynomial.divided_by(factor)
            assert quotient is not None
            opposite = combination([(-1, fact)])
            fact = equation(divided(fact, floor, quotient), divided(opposite, floor, -quotient))
    return fact
