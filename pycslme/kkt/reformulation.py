"""The CS-LME reformulation, and the dense LME one, which is the same with a single block."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from pycslme.core.cover import Cover
from pycslme.core.left_inverse import THOROUGH
from pycslme.core.polynomial import Polynomial, rational
from pycslme.core.program import Constraint, Part, distinct
from pycslme.errors import InputError, NoMultiplierExpression
from pycslme.kkt import validity
from pycslme.kkt.auxiliary import Link, coupling
from pycslme.kkt.conditions import block_conditions
from pycslme.model.objective_variable import ObjectiveVariable, without_objective_variable
from pycslme.model.problem import Problem, require_problem
from pycslme.model.settings import require_choice
from pycslme.model.shown import Shown
from pycslme.model.symbolic import name_of, quoted, to_sympy
from pycslme.propagation.enclosure import enclosure
from pycslme.propagation.summands import Summands

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Reformulation(Shown):
    """A problem with its KKT conditions added, and no variable for any multiplier.

    `problem` has the minimum of `original` if `assumptions` hold. `auxiliary` has the symbols ν by
    (child, parent, variable), blocks counting from 1. A maximisation has the multipliers of
    minimising the negated objective. `problem` lacks a variable that only names the objective.
    """

    original: Problem
    method: str
    problem: Problem
    auxiliary: dict[tuple[int, int, sp.Symbol], sp.Symbol] = field(repr=False)
    exact_multipliers: tuple[tuple[Polynomial, ...] | None, ...] = field(repr=False)
    ball_assumptions: tuple[str, ...] = field(default=(), repr=False)
    objective_variable: ObjectiveVariable | None = field(default=None, repr=False)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences that must be true for the minimum to be kept; empty where that was shown."""
        if len(self.singular_blocks) == len(self.exact_multipliers):
            return self.ball_assumptions
        sentences = validity.assumptions(
            without_objective_variable(self.original.lifted)[0].program
        )
        if self.original.program.operations:
            sentences = tuple(f"For problem.lifted: {sentence}" for sentence in sentences)
        return (*sentences, *self.ball_assumptions)

    @cached_property
    def tree(self) -> nx.DiGraph:
        """The clique tree on block numbers, with arcs from child to parent."""
        import networkx as nx  # slow to import, and only views need it

        tree = nx.DiGraph()
        tree.add_nodes_from(range(1, len(self.exact_multipliers) + 1))
        tree.add_edges_from((child, parent) for child, parent, _ in self.auxiliary)
        return tree

    @cached_property
    def multipliers(self) -> tuple[tuple[sp.Expr, ...] | None, ...]:
        """For each block, one polynomial for each of its constraints; None if it is singular."""
        symbols = self.problem.variables
        return tuple(
            None if block is None else tuple(to_sympy(p, symbols) for p in block)
            for block in self.exact_multipliers
        )

    @property
    def singular_blocks(self) -> tuple[int, ...]:
        """The numbers of the blocks that keep their constraints but get no KKT conditions."""
        return tuple(i for i, block in enumerate(self.exact_multipliers, 1) if block is None)


def reformulate(
    problem: Problem,
    method: str = "cs-lme",
    *,
    ball: float | None = None,
    repeat_constraints: bool = False,
) -> Reformulation:
    """Add the KKT conditions block by block ("cs-lme"), or all at once ("lme").

    The options add the paper's redundant constraints, which get no multipliers: `ball=M` puts
    M − ‖x‖² ≥ 0 on each block's original variables, and `repeat_constraints` copies each constraint
    into every other block that has its variables.
    """
    require_problem(problem)
    require_choice("method", method, ("cs-lme", "lme"))
    if problem.integers:
        raise InputError(
            f"{problem.integers[0]} is an integer, so an optimal point need not meet the KKT "
            'conditions: use solve, or relax with method="cs-sos", which takes integers as real'
        )
    original, (problem, named) = problem, without_objective_variable(problem.lifted)
    balls = [] if ball is None else _balls(_blocks(problem, method), ball)
    plain = replace(
        _with_kkt_conditions(problem, method), original=original, objective_variable=named
    )
    if not (balls or repeat_constraints):
        return plain
    blocks = _blocks(problem, method)
    extras = [[ball] for ball in balls] or [[] for _ in blocks]
    if repeat_constraints:
        cover = Cover(part.variables for part in blocks)
        for constraint in problem.program.constraints:
            for block in cover.containing(constraint.polynomial.variables):
                extras[block].append(constraint)
    parts = [
        replace(part, constraints=distinct([*part.constraints, *extra]))
        for part, extra in zip(plain.problem.parts, extras, strict=True)
    ]
    sentence = f"An optimal point has a squared norm of at most {ball} in every block."
    return replace(
        plain,
        problem=Problem.from_parts(
            plain.problem.variables, parts, sense=problem.sense, name=plain.problem.name
        ),
        ball_assumptions=() if _implied(balls, problem) else (sentence,),
    )


def _with_kkt_conditions(problem: Problem, method: str) -> Reformulation:
    blocks = _blocks(problem, method)
    coupled = coupling([part.variables for part in blocks], problem.program.size)
    found = block_conditions(blocks, coupled.shifts, THOROUGH)
    if method == "lme" and found[0] is None:
        raise NoMultiplierExpression(
            "no Lagrange multiplier expression was found: taken together the constraints are "
            'singular, or need too high a degree. Use method="cs-lme", which asks less'
        )
    parts, multipliers = [], []
    for part, shifts, conditions in zip(blocks, coupled.shifts, found, strict=True):
        own = sorted(nu for shift in shifts.values() for nu in shift.variables)
        constraints = distinct([*part.constraints, *(conditions.constraints if conditions else ())])
        parts.append(Part((*part.variables, *own), part.objective, constraints))
        multipliers.append(conditions.multipliers if conditions else None)
    auxiliary = auxiliary_symbols(coupled.links, problem.variables)
    reformulated = Problem.from_parts(
        (*problem.variables, *auxiliary.values()),
        parts,
        sense=problem.sense,
        name=problem.name and f"{problem.name}-{method}",
    )
    return Reformulation(problem, method, reformulated, auxiliary, tuple(multipliers))


def _blocks(problem: Problem, method: str) -> tuple[Part, ...]:
    program = problem.program
    if method == "lme":
        return (Part(tuple(range(program.size)), program.objective, program.constraints),)
    return problem.parts


def auxiliary_symbols(
    links: Sequence[Link], variables: Sequence[sp.Symbol]
) -> dict[tuple[int, int, sp.Symbol], sp.Symbol]:
    stem = "nu_"
    while any(name_of(symbol).lower().startswith(stem) for symbol in variables):
        stem = "n" + stem
    return {
        (child + 1, parent + 1, variables[v]): sp.Symbol(
            f"{stem}{child + 1}_{parent + 1}_{name_of(variables[v])}"
        )
        for child, parent, v in links
    }


def _balls(blocks: Sequence[Part], squared_radius: float) -> list[Constraint]:
    if isinstance(squared_radius, bool) or not (
        isinstance(squared_radius, numbers.Real) and 0 < squared_radius < math.inf
    ):
        raise InputError(
            f"ball is {quoted(squared_radius)}: give a positive number M, "
            "for the constraint M - |x|^2 >= 0 in each block"
        )
    limit = Polynomial.constant(rational(float(squared_radius)))
    return [
        Constraint(limit - Polynomial.sum(Polynomial.variable(v) ** 2 for v in part.variables))
        for part in blocks
    ]


def _implied(balls: Sequence[Constraint], problem: Problem) -> bool:
    box = enclosure(problem.program) if balls else None
    return box is None or all(Summands(-ball.polynomial).maximum(box) <= 0 for ball in balls)
