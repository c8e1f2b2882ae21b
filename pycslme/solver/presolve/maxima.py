"""Spare the equation (w − p)(w − q) = 0 of a maximum w = max(p, q).

Where nothing gains from a larger w, the equation is dropped. What is left is convex if p and q
are. Lowering w to the larger of them then breaks no constraint, and does not raise the objective.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from pycslme.core.lifting import definition
from pycslme.core.operations import Maximum
from pycslme.core.program import Program
from pycslme.solver.presolve.presolved import Presolved, distinct_facts, linear_only


def with_convex_maxima(problem: Presolved, model: Program) -> Presolved:
    """An outer maximum goes first, since its equation holds the inner one's value."""
    operations = [(w, each) for w, each in model.numbered_operations if isinstance(each, Maximum)]
    if not operations:
        return problem
    facts = {fact.constraint.normalised(): fact for fact in distinct_facts(problem.facts)}
    maxima = []
    slopes = {shape: linear_only(shape.polynomial) for shape in facts}
    users = defaultdict(set)
    for shape in facts:
        for variable in shape.polynomial.variables:
            users[variable].add(shape)
    costs, priced = linear_only(problem.objective), set(problem.objective.variables)
    dividing = {v for q in problem.nonzero for v in problem.reduced(q).variables}
    for w, operation in reversed(operations):
        p, q = problem.reduced(operation.left), problem.reduced(operation.right)
        if (
            w in dividing
            or w in {*p.variables, *q.variables}
            or (w in priced and costs.get(w, -1) < 0)
        ):
            continue
        stated = definition(w, replace(operation, left=p, right=q))
        own = [constraint.normalised() for constraint in stated]
        others = (shape for shape in users[w].difference(own) if shape in facts)
        if all(shape in facts for shape in own) and all(
            not shape.equality and slopes[shape].get(w, 1) < 0 for shape in others
        ):
            del facts[own[-1]]
            maxima.append((w, p, q))
    return replace(problem, facts=tuple(facts.values()), maxima=tuple(maxima))
