"""Round the constraints on integers, and give one with two values k, k + 1 their equation.

An SDP sees nothing of integrality but that equation, (x − k)(x − k − 1) = 0.
"""

from __future__ import annotations

from dataclasses import replace

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import (
    Fact,
    Squares,
    between,
    combination,
    equation,
    identity,
    rounded,
)
from pycslme.propagation.domain import Domain, bound_of, is_simple_bound
from pycslme.propagation.fbbt import narrowed, one_sided
from pycslme.solver.presolve.presolved import Presolved, distinct_facts

# Past this size only the stated bounds are looked at.
_MAX_PROPAGATED = 2000


def with_rounded_constraints(problem: Presolved) -> Presolved:
    if not problem.integers:
        return problem
    facts = [_rounded(fact, problem.integral) for fact in problem.facts]
    used = [f for f in facts if problem.size <= _MAX_PROPAGATED or is_simple_bound(f.polynomial)]
    domain = narrowed(one_sided(used), Domain.everything(problem.size, problem.integral))
    if domain.contradiction:
        return replace(problem, facts=(domain.contradiction,))
    equations = {v: h for v in sorted(problem.integers) if (h := _two_values(domain, v))}
    # Beside the equation, its bounds would only make the point singular.
    kept = [
        fact
        for fact in facts
        if not (is_simple_bound(fact.polynomial) and fact.polynomial.variables[0] in equations)
    ]
    return replace(problem, facts=distinct_facts([*kept, *equations.values()]))


def _rounded(fact: Fact, integral: frozenset[int]) -> Fact:
    """An equation that rounding changes has no solution."""
    tighter = rounded(fact, integral)
    if tighter is fact or not fact.equality:
        return tighter
    return combination([(1, tighter), (-1, fact)])


def _two_values(domain: Domain, variable: int) -> Fact | None:
    """The equation of an integer that has one value or two."""
    lower, upper = domain.sides[variable]
    if lower is None or upper is None:
        return None
    (_, rise, low), (_, fall, high) = bound_of(lower.polynomial), bound_of(upper.polynomial)
    if low == high:
        return equation(combination([(1 / rise, lower)]), upper)
    if high - low != 1:
        return None
    x = Polynomial.variable(variable)
    inside = identity(-(x - low) * (x - high), [Squares(-1 / (rise * fall), (lower, upper))])
    return equation(between(variable, low), inside)
