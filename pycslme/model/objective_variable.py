"""See through a variable that only names the objective, as GAMS's `objvar` does.

Its one constraint, z = q(x) or z ≥ q(x), would join all the variables in one clique.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import sympy as sp

from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.model.problem import Problem


@dataclass(frozen=True)
class ObjectiveVariable:
    """At an optimum `symbol` equals `value`, a polynomial in the other variables."""

    symbol: sp.Symbol
    value: Polynomial


def without_objective_variable(problem: Problem) -> tuple[Problem, ObjectiveVariable | None]:
    """For an objective a·z + b. A problem whose blocks were given stays as it is."""
    program = problem.program
    is_single = program.objective.degree == len(program.objective.variables) == 1
    if not is_single or program.size == 1 or problem.given_cliques or problem.given_parts:
        return problem, None
    (z,) = program.objective.variables
    holders = [k for k, c in enumerate(program.constraints) if z in c.polynomial.variables]
    if len(holders) != 1 or z in program.integers:
        return problem, None
    row = program.constraints[holders[0]]
    cost, slope = program.objective.terms[z,], row.polynomial.coefficient((z,))
    uses = Counter(variable for monomial in row.polynomial.terms for variable in monomial)
    if uses[z] > 1 or not slope or not (row.equality or cost * slope > 0):
        return problem, None
    numbers = [variable - (variable > z) for variable in range(program.size)]
    value = (Polynomial.variable(z) - row.polynomial * (1 / slope)).renamed(numbers)
    others = tuple(c.renamed(numbers) for c in program.constraints if c is not row)
    reduced = Problem.from_program(
        problem.variables[:z] + problem.variables[z + 1 :],
        Program(program.size - 1, value * cost + program.objective.coefficient(), others),
        sense=problem.sense,
        name=problem.name,
    )
    return reduced, ObjectiveVariable(problem.variables[z], value)
