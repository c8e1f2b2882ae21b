"""Remove an unconstrained x that enters the objective as a·x² + b·x, with a number a > 0.

That is a·(x + b/2a)² less a polynomial without x, so at every minimiser x is the vertex −b/2a.
"""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import square
from pycslme.solver.presolve.presolved import Definitions, Incidence, Presolved
from pycslme.solver.presolve.substitution import MAX_EXPANDED_TERMS

# Along a chain of quadratics the exact coefficients grow; past this length they are left alone.
_MAX_BITS = 256
# The constant collects all their denominators. Past this length no proof could hold it.
_MAX_CONSTANT_BITS = 16_000


def without_vertices(problem: Presolved) -> Presolved:
    constrained = {v for fact in problem.facts for v in fact.polynomial.variables}
    constrained.update(problem.integral, *(problem.reduced(q).variables for q in problem.nonzero))
    if constrained.issuperset(problem.objective.variables):
        return problem
    index = Incidence(problem.objective, ())
    few = len(constrained.union(problem.objective.variables)) <= MAX_EXPANDED_TERMS
    link, definitions = list(problem.link), Definitions(problem)
    pending = list(problem.objective.variables)
    while pending:
        variable = pending.pop()
        if variable in constrained or (found := _vertex(index, variable)) is None:
            continue
        curvature, vertex = found
        if not definitions.allows(variable, vertex.degree):
            continue
        if (few or len(vertex.variables) <= 2) and 2 * vertex.degree <= problem.program.degree:
            own = Polynomial.sum([index.remove(key) for key in sorted(index.users[variable])])
            index.add_terms(own.substituted({variable: vertex}))
            link.append(square(curvature, Polynomial.variable(variable) - vertex))
            definitions.add(variable, vertex)
            pending.extend(vertex.variables)
            if index.constant().height_bits() > _MAX_CONSTANT_BITS:
                return problem
    changed = replace(problem, objective=index.objective())
    return replace(changed, link=tuple(link), definitions=tuple(definitions.listed))


def _vertex(index: Incidence, variable: int) -> tuple[fmpq, Polynomial] | None:
    """a and −b/2a."""
    keys = sorted(index.users[variable])
    if len(keys) > MAX_EXPANDED_TERMS:
        return None
    slope = Polynomial.sum(index.polynomials[key] for key in keys).derivative(variable)
    bend = slope.derivative(variable)
    if bend.degree > 0 or bend.coefficient() <= 0:
        return None
    vertex = Polynomial.variable(variable) - slope * (1 / bend.coefficient())
    short = all(c.height_bits() <= _MAX_BITS for c in vertex.terms.values())
    return (bend.coefficient() / 2, vertex) if short else None
