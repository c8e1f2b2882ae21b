"""Remove the variables that an equality defines, as GAMS's `objvar` and fixed variables are.

A definition x = q is used only if it raises no degree above its own and makes no constraint or
term involve more variables than before, so the problem stays as sparse as it was.
"""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Multiple, identity, times
from pycslme.propagation.domain import is_simple_bound
from pycslme.solver.presolve.presolved import (
    Definitions,
    Incidence,
    Presolved,
    distinct_facts,
    linear_only,
)

# Only a fixed or renamed variable is worth substituting in more places than this, and only a
# definition this short is worth multiplying out.
_MAX_USES = 50
MAX_EXPANDED_TERMS = 12
# With more variables none is: a square that is multiplied out no longer bounds its variable, nor
# does it leave a Lagrangian separable, and only a small problem can recover that by relaxations.
_MAX_SMALL = 50
# Along a chain of definitions the exact coefficients grow; past this length they are left alone.
_MAX_BITS = 1000
# Among dense equalities each definition rewrites all the others, and the proof has every version.
# So the constraints' terms are rewritten this many times at most, and this many more.
_REWRITINGS, _MORE_TERMS = 2, 5000


def substituted(problem: Presolved) -> Presolved:
    if not any(fact.equality for fact in problem.facts):
        return problem
    facts = sorted(problem.facts, key=lambda fact: len(fact.polynomial.variables))
    index = Incidence(problem.objective, facts)
    equalities = [key for key, fact in index.facts.items() if fact.equality]
    # One that defines an objective variable goes first: it is long, and its terms then stand alone.
    pending = deque(sorted(equalities, key=lambda key: not _defines_cost(index, key)))
    room = _REWRITINGS * sum(len(fact.polynomial.terms) for fact in facts) + _MORE_TERMS
    longest = MAX_EXPANDED_TERMS if problem.size <= _MAX_SMALL else 2
    link, definitions = list(problem.link), Definitions(problem)
    while pending:
        key = pending.popleft()
        if key not in index.facts:
            continue
        if (variable := _defined_variable(index, key, room > 0, longest, problem)) is None:
            continue
        h = index.facts[key]
        if not definitions.allows(variable, _shape(h.polynomial, problem.constants).degree):
            continue
        slope = index.remove(key).terms[variable,]
        value = Polynomial.variable(variable) - h.polynomial * (1 / slope)
        definitions.add(variable, value)
        users = [(index.facts.get(k), index.remove(k)) for k in sorted(index.users[variable])]
        for fact, polynomial in users:
            changed = polynomial.substituted({variable: value})
            multiplier = _divided_difference(polynomial, variable, value) * (1 / slope)
            if fact is None:
                index.add_terms(changed)
                link.append(Multiple(multiplier, (h,)))
                continue
            room -= len(changed.terms)
            terms = [times(1, fact), Multiple(-multiplier, (h,))]
            added = index.add_fact(identity(changed, terms, equality=fact.equality))
            pending.extend([added] * fact.equality)
    kept = distinct_facts(index.facts.values())
    reduced = replace(problem, objective=index.objective(), facts=kept)
    return replace(reduced, link=tuple(link), definitions=tuple(definitions.listed))


def _divided_difference(p: Polynomial, variable: int, value: Polynomial) -> Polynomial:
    """(p − p at x = value) / (x − value), by xᵏ − qᵏ = (x − q)·Σ xⁱ·qᵏ⁻¹⁻ⁱ."""
    parts = []
    for monomial, coefficient in p.terms.items():
        if variable in monomial:
            at, count = monomial.index(variable), monomial.count(variable)
            for k in range(count):
                rest = monomial[:at] + monomial[at + k + 1 :]
                parts.append(Polynomial({rest: coefficient}) * value**k)
    return Polynomial.sum(parts)


def _defines_cost(index: Incidence, key: int) -> bool:
    def is_cost(user: int) -> bool:
        return user not in index.facts and index.polynomials[user].degree == 1

    uses = (index.users[variable] for variable in linear_only(index.polynomials[key]))
    return any(len(users) == 2 and any(map(is_cost, users)) for users in uses)


def _defined_variable(
    index: Incidence, key: int, may_rewrite: bool, longest: int, problem: Presolved
) -> int | None:
    h = index.polynomials[key]
    own = set(h.variables) - problem.constants
    shape = _shape(h, problem.constants)
    is_short = len(shape.terms) <= longest and shape.degree == 1
    # With x = w·q for x/q, the bounds of x would no longer give w a box.
    is_quotient = bool(problem.nonzero) and any(len(set(monomial)) > 1 for monomial in shape.terms)
    is_long = any(c.height_bits() > _MAX_BITS for c in h.terms.values())
    free = linear_only(h).keys() - problem.constants
    for variable in sorted(free, key=lambda v: (len(index.users[v]), v)):
        if variable in problem.integral and not _is_whole(h, variable, problem.integral):
            continue
        others = index.users[variable] - {key}
        if is_quotient and any(
            k in index.facts and is_simple_bound(index.polynomials[k]) for k in others
        ):
            continue
        if (is_long or not may_rewrite) and any(user in index.facts for user in others):
            continue
        if len(own) == 1 or (
            len(others) < _MAX_USES
            and all(
                _stays_small(
                    _shape(index.polynomials[k], problem.constants), variable, own, is_short
                )
                for k in others
            )
        ):
            return variable
    return None


def _shape(p: Polynomial, constants: frozenset[int]) -> Polynomial:
    """Its monomials, with the irrational constants counted among the coefficients."""
    if not constants or constants.isdisjoint(p.variables):
        return p
    return Polynomial({tuple(v for v in m if v not in constants): c for m, c in p.terms.items()})


def _is_whole(h: Polynomial, variable: int, integral: frozenset[int]) -> bool:
    """Whether h = 0 makes the variable whole wherever the others are."""
    slope = h.terms[variable,]
    return integral.issuperset(h.variables) and all((c / slope).q == 1 for c in h.terms.values())


def _stays_small(user: Polynomial, variable: int, own: set[int], is_short: bool) -> bool:
    added = sum(v not in own for v in user.variables)
    return len(own) + added - 1 <= max(len(own), len(user.variables)) and (
        is_short or all(len(monomial) == 1 for monomial in user.terms if variable in monomial)
    )
