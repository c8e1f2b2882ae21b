"""Bounds on a quotient w = p/q that w·q = p does not give: it holds at 0/0, and q may be a sum.

They are propagated from w = p·u, where u·q = 1. So x/y ≥ 0 for x, y ≥ 0, and x/(x + y) ≤ 1.
A denominator that takes only multiples of a unit is at least that in size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from flint import fmpq

from pycslme.core.intervals import exact, power_of_two
from pycslme.core.lifting import definition
from pycslme.core.operations import Quotient
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Program
from pycslme.derivation.facts import (
    Fact,
    Multiple,
    Squares,
    assumed,
    by_cases,
    defined,
    equation,
    identity,
    reciprocal,
    rounded,
    side,
    square,
    times,
    unit_of,
)
from pycslme.propagation.domain import Domain, bound_of
from pycslme.propagation.fbbt import narrowed, one_sided
from pycslme.propagation.summands import Summands
from pycslme.solver.presolve.presolved import Presolved

# The square of a longer denominator would burden the relaxations.
_MAX_SQUARED_TERMS = 10
# A bound is moved outwards by about this share of its size. That leaves 0 where it is.
_LOOSENING = 2.0**-22


def with_bounded_quotients(problem: Presolved, model: Program) -> Presolved:
    """For a problem that has all the lifted constraints still, as they were given."""
    quotients = [(w, each) for w, each in model.numbered_operations if isinstance(each, Quotient)]
    if not any(operation.right.degree for _, operation in quotients):
        return problem
    inequalities = one_sided(problem.facts)
    before = narrowed(inequalities, Domain.everything(problem.size, problem.integral))
    if before.contradiction:
        return replace(problem, facts=(before.contradiction,))
    fresh, more, gaps = count(problem.size), list[Fact](), list[Fact]()
    stated = {fact.constraint: fact for fact in problem.facts}
    for number, (w, operation) in enumerate(quotients):
        q = operation.right
        may_vanish = Summands(q).maximum(before.box) >= 0 <= Summands(-q).maximum(before.box)
        if not q.degree or (all(before.sides[w]) and not may_vanish):
            continue
        inverse, product = reciprocal(u := next(fresh), number, q), definition(w, operation)[0]
        more += _by_reciprocal(w, operation, stated[product], u, inverse, fresh, before)
        if may_vanish and problem.integral.issuperset(q.variables):
            more += (found := _apart(q, u, inverse))
            gaps += found[:1]
    after = narrowed([*inequalities, *one_sided(more)], before.extended(next(fresh)))
    if after.contradiction:
        return replace(problem, facts=(after.contradiction,))
    values = (w for w, operation in quotients if operation.right.degree)
    sides = map(_loosened, after.facts(values))
    return replace(problem, facts=(*problem.facts, *gaps, *sides))


def _loosened(fact: Fact) -> Fact:
    """So that it does not hold with equality beside the constraints that imply it."""
    variable, slope, end = bound_of(fact.polynomial)
    if not end or not fmpq(1, 2**200) < abs(end) < 2**200:
        return fact
    unit, sign = exact(power_of_two(_LOOSENING * abs(as_float(end)))), 1 if slope > 0 else -1
    looser = sign * ((sign * end / unit).floor() - 1) * unit
    return identity(side(variable, sign, looser), [], box=[fact])


def _signs(variable: int, named: Fact, domain: Domain) -> Iterator[Fact]:
    """That of a name, exactly: propagation would round a bound of 0 outwards."""
    name = Polynomial.variable(variable)
    value = name - named.polynomial
    for sign, end in zip((1, -1), domain.range_of(value), strict=True):
        if end is not None and not end:
            yield identity(name * sign, [times(sign, named)], box=domain.facts(value.variables))


def _apart(q: Polynomial, variable: int, inverse: Fact) -> list[Fact]:
    """q² ≥ unit² and unit²·u² ≤ 1, if all the values of q are multiples of the unit."""
    unit, whole, u = unit_of(q), frozenset(q.variables), Polynomial.variable(variable)
    if (q.coefficient() / unit).q != 1 or len(q.terms) > _MAX_SQUARED_TERMS:
        return []
    goal, outside, inside = q * q - unit**2, [], []
    for sign in (1, -1):
        beyond = rounded(far := assumed(q * sign - unit / 2), whole)
        terms = [Squares(fmpq(1), (beyond, beyond)), times(2 * unit, beyond)]
        outside.append((far, identity(goal, terms)))
        inside.append(assumed(-far.polynomial))
    zero = equation(rounded(inside[1], whole), rounded(inside[0], whole))
    false = identity(Polynomial.constant(-1), [times(1, inverse), Multiple(-u, (zero,))])
    not_above = by_cases(goal, outside[1], (inside[1], false))
    gap = by_cases(goal, outside[0], (inside[0], not_above))
    terms = [square(fmpq(1), u, gap), Multiple(-u * q - 1, (inverse,))]
    return [gap, identity(-u * u * unit**2 + 1, terms)]


def _by_reciprocal(
    variable: int,
    operation: Quotient,
    product: Fact,
    first: int,
    inverse: Fact,
    fresh: Iterator[int],
    domain: Domain,
) -> Iterator[Fact]:
    """u·d = 1 and w − c = n·u, for names d = q and n = p − c·q. u is the variable `first`.

    `product` is w·q − p = 0, and `inverse` is u·q − 1 = 0.
    """
    w, p, q = Polynomial.variable(variable), operation.left, operation.right
    u, named = Polynomial.variable(first), defined(at := next(fresh), q)
    yield from (named, *_signs(at, named, domain))
    unity = u * Polynomial.variable(at) - 1
    yield identity(unity, [times(1, inverse), Multiple(u, (named,))], equality=True)
    # A multiple of q that cancels a term of p is a value that w may not pass.
    shared = [p.terms[monomial] / c for monomial, c in q.terms.items() if monomial in p.terms]
    for c in dict.fromkeys([fmpq(0), *([min(shared), max(shared)] if shared else [])]):
        named = defined(at := next(fresh), p - q * c)
        yield from (named, *_signs(at, named, domain))
        terms = [Multiple(u, (product,)), Multiple(-w + c, (inverse,)), Multiple(-u, (named,))]
        yield identity(w - c - Polynomial.variable(at) * u, terms, equality=True)
