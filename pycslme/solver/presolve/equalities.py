"""An inequality whose opposite holds too is an equality. Repeated constraints are dropped."""

from __future__ import annotations

from dataclasses import replace

from pycslme.core.program import Constraint
from pycslme.derivation.facts import equation
from pycslme.solver.presolve.presolved import Presolved, distinct_facts


def with_implied_equalities(problem: Presolved) -> Presolved:
    by_shape, facts = distinct_facts(problem.facts), []
    for shape, fact in by_shape.items():
        opposite = None if fact.equality else by_shape.get(Constraint(-shape.polynomial))
        facts.append(fact if opposite is None else equation(fact, opposite))
    if not any(new is not old for new, old in zip(facts, by_shape.values(), strict=True)):
        return replace(problem, facts=tuple(facts))
    return replace(problem, facts=tuple(distinct_facts(facts).values()))
