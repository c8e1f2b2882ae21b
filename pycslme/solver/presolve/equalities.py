"""An inequality whose opposite holds too is an equality. Repeated constraints are dropped."""

from __future__ import annotations

from dataclasses import replace

from pycslme.derivation.facts import equation
from pycslme.solver.presolve.presolved import Presolved, by_shape, distinct_facts


def with_implied_equalities(problem: Presolved) -> Presolved:
    stated, facts = by_shape(problem.facts), []
    for (_, shape), fact in stated.items():
        negated = frozenset([(monomial, -p, q) for monomial, p, q in shape])
        opposite = None if fact.equality else stated.get((False, negated))
        facts.append(fact if opposite is None else equation(fact, opposite))
    is_changed = facts != list(stated.values())
    return replace(problem, facts=distinct_facts(facts) if is_changed else tuple(facts))
