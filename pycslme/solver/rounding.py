"""Answer for the problem that was meant, where the exact one's verdict hangs on rounded data.

Each rounded constraint is widened by a few units in the last place of its rounded terms. That only
adds points, so a bound for the widened problem holds for the exact one too. A point counts only if
moving the rounded numbers by a few last places would make it feasible.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import EVERYTHING, exact, power_of_two
from pycslme.core.operations import Maximum, Quotient, Root
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint
from pycslme.model.problem import Problem
from pycslme.model.rounding import (
    has_rounded_objective,
    most_widening,
    rounded_domains,
    rounded_parts,
    rounded_rows,
    rounded_terms,
)
from pycslme.solver.heuristics.descent import descend
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.presolve.presolved import linear_only

# The share of a rounded constraint's terms by which it is widened. GAMS prints only 15 digits.
_WIDENING = 2.0**-47
# A point may miss it by this many such widths, with the terms sized there. A width that would have
# to shrink by more than the second factor is not for the rounding of anything.
_EXCUSED, _VANISHED = 8, 2**20
# The share by which a rounded coefficient of the objective is taken to be off: one last place.
UNCERTAINTY = 2.0**-52
# The share of its terms within which a rounded denominator may have been meant to be 0; and that
# by which a root's rounded argument is raised, to show what the rounding may have cut off.
_NEARLY_ZERO, _RAISING = fmpq(1, 2**40), fmpq(1, 2**30)


@dataclass(frozen=True)
class Rounding:
    """`rows` are the rounded constraints, and `objective` says whether the objective is rounded.

    A row that only defines an objective variable counts as the objective. `terms` are those of the
    objective and of such rows, by their sizes. `domains` are the operations that are defined only
    as far as a rounded number allows.
    """

    rows: Sequence[int]
    objective: bool
    terms: Polynomial
    domains: Sequence[int]


def rounding_of(problem: Problem) -> Rounding:
    program = problem.lifted.program
    uses = Counter(v for c in program.constraints for v in c.polynomial.variables)
    costs = {v: cost for v, cost in linear_only(program.objective).items() if uses[v] == 1}
    rounded, parts, defining = rounded_rows(problem), [program.objective], set()
    for k, constraint in enumerate(program.constraints):
        row = constraint.polynomial
        slopes = {} if costs.keys().isdisjoint(row.variables) else linear_only(row)
        if (variable := next((v for v in slopes if v in costs), None)) is not None:
            defining.add(k)
            parts.append(row * (costs[variable] / slopes[variable]))
    terms = Polynomial.collect((m, abs(c)) for p in parts for m, c in p.terms.items())
    objective = has_rounded_objective(problem) or not defining.isdisjoint(rounded)
    rows = [k for k in rounded if k not in defining]
    return Rounding(rows, objective, terms, rounded_domains(problem))


def widths_of(problem: Problem, rounding: Rounding, near: Vector | None) -> dict[int, fmpq]:
    """The terms are sized at a point `near` the optimum, or else where a descent ends."""
    program = FloatProgram(problem.lifted.program, [EVERYTHING] * problem.program.size)
    if near is None:
        near = descend(program, np.zeros(len(program.sizes)), program.box)[0]
        near = near if program.infeasibility(near) < 1e-6 else np.zeros(len(near))
    sizes = np.maximum(np.abs(near), np.minimum(program.natural_sizes, 1))
    rows = [rounded_terms(problem.program.constraints[k]) for k in rounding.rows]
    terms = np.clip(Evaluator(rows, len(sizes)).magnitudes(sizes), 1e-200, 1e200).tolist()
    return {
        k: min(exact(power_of_two(_WIDENING * size)), most_widening(problem.program.constraints[k]))
        for k, size in zip(rounding.rows, terms, strict=True)
    }


def slight_widths(
    problem: Problem, widths: Mapping[int, fmpq], point: Sequence[fmpq]
) -> dict[int, fmpq]:
    """`widths`, narrowed or left out where the point needs more than rounding excuses."""
    sizes, at, slight = list(map(abs, point)), list(point), {}
    for variable, operation in problem.program.numbered_operations:
        if isinstance(operation, Maximum):  # |x − 1.414…| is as uncertain as its terms
            at[variable] = max(side.size_at(sizes) for side in (operation.left, operation.right))
    for k, width in widths.items():
        row = problem.program.constraints[k]
        value = row.polynomial.at(point)
        due = exact(_WIDENING) * sum((abs(part.at(at)) for part in rounded_parts(row)), fmpq(0))
        if (abs(value) if row.equality else -value) <= _EXCUSED * due:
            slight[k] = width
        elif due * _VANISHED > width:
            slight[k] = exact(power_of_two(as_float(due)))
    return slight


def widened_problem(problem: Problem, widths: Mapping[int, fmpq]) -> Problem:
    """With its constraints in the checker's order: an equality's second side goes to the end."""
    if not widths:
        return problem
    constraints = list(problem.program.constraints)
    for k, width in widths.items():
        given = constraints[k]
        constraints[k] = Constraint(given.polynomial + width)
        constraints += [Constraint(-given.polynomial + width)] * given.equality
    program = replace(problem.program, constraints=tuple(constraints))
    widened = Problem.from_program(
        problem.variables, program, sense=problem.sense, cliques=problem.given_cliques
    )
    vars(widened).update(squares=problem.squares)
    return widened


def with_wider_roots(problem: Problem, rounding: Rounding) -> Problem | None:
    """Another model, in which each root of a rounded argument is defined a little further out."""
    operations = list(problem.program.operations)
    roots = [k for k in rounding.domains if isinstance(operations[k], Root)]
    for k in roots:
        argument = operations[k].left
        size = exact(power_of_two(as_float(max(map(abs, argument.terms.values())))))
        operations[k] = replace(operations[k], left=argument + _RAISING * size)
    if not roots:
        return None
    program = replace(problem.program, operations=tuple(operations))
    return Problem.from_program(problem.variables, program, sense=problem.sense)


def divides_by_rounding(problem: Problem, rounding: Rounding, point: Sequence[fmpq]) -> bool:
    """Whether the terms of a rounded denominator cancel at the point, but for their last places."""
    operations, sizes = problem.program.operations, list(map(abs, point))
    rounded = (operations[k] for k in rounding.domains)
    divisors = (each.right for each in rounded if isinstance(each, Quotient))
    return any(abs(q.at(point)) < _NEARLY_ZERO * q.size_at(sizes) for q in divisors)
