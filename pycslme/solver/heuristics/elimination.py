"""The minimisers of a discrete problem, by enumeration or by dynamic programming.

Each term and constraint is a table over its variables' values. Eliminating a variable adds up its
tables and keeps the best value for each choice of its neighbours.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from pycslme.core.chordal import Clique, chordal_cliques
from pycslme.core.clique_tree import with_running_intersection
from pycslme.core.decomposition import coupled_groups
from pycslme.core.evaluation import Vector
from pycslme.core.polynomial import Polynomial, as_float, powers
from pycslme.runtime.deadline import until_deadline
from pycslme.solver.heuristics.discrete import Levels
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.polishing import Start
from pycslme.solver.heuristics.pool import MAX_POINTS
from pycslme.solver.state import Findings
from pycslme.solver.technique import Call, Heuristic, Occasion

_MAX_ENTRIES = 20_000_000  # of all cliques' tables together
_MAX_VARIABLES = 24  # of one table
_ROUNDING, _FEASIBLE_TO_ROUNDING = 1e-12, 1e-11
# Up to this many points, trying them all is cheaper than one relaxation.
_MAX_ENUMERATED = 4096

_Table = tuple[Clique, Vector]


class Enumeration(Heuristic):
    """A heuristic that tries every point, and so finds all the minimisers."""

    name, occasions = "enumeration", (Occasion.ROOT,)

    def cost(self, call: Call) -> float:
        program = call.state.pool.program
        is_few = math.prod(map(len, program.levels.values())) <= _MAX_ENUMERATED
        return 0.0 if len(program.levels) == program.exact.size and is_few else math.inf

    def step(self, call: Call) -> Findings:
        program = call.state.pool.program
        values = (program.levels[v].tolist() for v in range(program.exact.size))
        points = until_deadline(np.array(list(product(*values))))
        feasible = [x for x in points if program.infeasibility(x) <= _FEASIBLE_TO_ROUNDING]
        best = sorted(feasible, key=program.value)[:MAX_POINTS]
        return Findings(0.0, trials=map(Start, best))


class Elimination(Heuristic):
    """A heuristic that finds one minimiser by dynamic programming over an elimination order."""

    name, occasions = "elimination", (Occasion.ROOT,)

    def cost(self, call: Call) -> float:
        pool = call.state.pool
        is_discrete = len(pool.program.levels) == pool.program.exact.size
        return 0.0 if is_discrete and not pool.points else math.inf

    def step(self, call: Call) -> Findings:
        x = discrete_minimiser(call.state.pool.program)
        return Findings(0.0, trials=[] if x is None else [Start(x)])


def discrete_minimiser(program: FloatProgram) -> Vector | None:
    """None if a variable is continuous, if the tables are too large, or if no point is feasible."""
    levels, size = program.levels, program.exact.size
    if len(levels) < size:
        return None
    groups = coupled_groups(program.exact)
    if max(len(set(group)) for group in groups) > _MAX_VARIABLES:
        return None
    cliques = [clique for _, clique in with_running_intersection(chordal_cliques(size, groups))]
    entries = sum(math.prod(len(levels[v]) for v in clique) for clique in cliques)
    if entries > _MAX_ENTRIES or max(map(len, cliques)) > _MAX_VARIABLES:
        return None
    rank = {v: i for i, v in enumerate(dict.fromkeys(v for clique in cliques for v in clique))}
    buckets: dict[int, list[_Table]] = defaultdict(list)
    for table in until_deadline(_tables(program)):
        buckets[max(table[0], key=rank.__getitem__)].append(table)
    choices = []
    for variable in until_deadline(reversed(rank)):
        scope = tuple(sorted({v for own, _ in buckets[variable] for v in own}))
        total = sum(_spread(table, scope, levels) for table in buckets.pop(variable))
        axis, rest = scope.index(variable), tuple(v for v in scope if v != variable)
        choices.append((variable, rest, np.argmin(total, axis).astype(np.int8)))
        if not np.isfinite(least := np.min(total, axis)).any():
            return None
        if rest:
            buckets[max(rest, key=rank.__getitem__)].append((rest, least))
    chosen: dict[int, int] = {}
    for variable, rest, best in reversed(choices):
        chosen[variable] = int(best[tuple(chosen[v] for v in rest)])
    return np.array([levels[v][chosen[v]] for v in range(size)])


def _tables(program: FloatProgram) -> Iterator[_Table]:
    for monomial, coefficient in program.exact.objective.terms.items():
        if monomial:
            term = Polynomial({monomial: coefficient})
            yield term.variables, sum(_terms(term, program.levels), np.zeros(()))
    for constraint in program.exact.constraints:
        if variables := constraint.polynomial.variables:
            value = magnitude = np.zeros(())
            for table in until_deadline(_terms(constraint.polynomial, program.levels)):
                value, magnitude = value + table, magnitude + np.abs(table)
            miss = np.abs(value) if constraint.equality else -value
            yield variables, np.where(miss > _ROUNDING * magnitude, np.inf, 0.0)


def _terms(polynomial: Polynomial, levels: Levels) -> Iterator[Vector]:
    for monomial, coefficient in polynomial.terms.items():
        table = np.array(as_float(coefficient))
        for v, exponent in powers(monomial):
            table = table * _spread(((v,), levels[v] ** exponent), polynomial.variables, levels)
        yield table


def _spread(table: _Table, scope: Sequence[int], levels: Levels) -> Vector:
    """With an axis of length 1 for each variable of `scope` that it does not have."""
    return table[1].reshape([len(levels[v]) if v in table[0] else 1 for v in scope])
