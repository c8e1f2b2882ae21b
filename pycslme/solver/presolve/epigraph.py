"""Remove a variable t that the objective presses against its only constraint, as in t ≥ q(x)."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import times
from pycslme.solver.presolve.presolved import Presolved, linear_only


def without_epigraphs(problem: Presolved) -> Presolved:
    if not (costs := linear_only(problem.objective)):
        return problem
    uses = Counter(v for fact in problem.facts for v in fact.polynomial.variables)
    costs = {v: cost for v, cost in costs.items() if uses[v] == 1 and v not in problem.integral}
    kept, shares = [], [problem.objective]
    link, definitions = list(problem.link), list(problem.definitions)
    for fact in problem.facts:
        g = fact.polynomial
        slopes = {} if fact.equality or costs.keys().isdisjoint(g.variables) else linear_only(g)
        variable = next((v for v, slope in slopes.items() if costs.get(v, 0) * slope > 0), None)
        if variable is None:
            kept.append(fact)
            continue
        weight = costs[variable] / slopes[variable]
        shares.append(g * -weight)
        link.append(times(weight, fact))
        definitions.append((variable, Polynomial.variable(variable) - g * (1 / slopes[variable])))
    if len(kept) == len(problem.facts):
        return problem
    changed = replace(problem, objective=Polynomial.sum(shares), facts=tuple(kept))
    return replace(changed, link=tuple(link), definitions=tuple(definitions))
