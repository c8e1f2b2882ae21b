"""On a grid, the presolvers in any order lose no feasible value and make up none."""

import random
from itertools import product

import pytest
import sympy as sp
from flint import fmpq

from pycslme import Problem
from pycslme.solver.presolve.epigraph import without_epigraphs
from pycslme.solver.presolve.equalities import with_implied_equalities
from pycslme.solver.presolve.integers import with_rounded_constraints
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.presolve.substitution import substituted
from pycslme.solver.presolve.vertices import without_vertices

REAL = with_implied_equalities, substituted, without_epigraphs
SYMBOLS = n, x, y, z = sp.Symbol("n", integer=True), *sp.symbols("x y z")
GRID = [list(map(fmpq, point)) for point in product(range(-2, 3), repeat=4)]


def drawn(draw):
    """A problem for which a point of the grid is feasible."""
    planted = {symbol: draw.randint(-2, 2) for symbol in SYMBOLS}

    def terms(count, *symbols):
        monomials = [*symbols, *(a * b for a, b in product(symbols, repeat=2))]
        return sum(draw.choice([-2, -1, 1, 2]) * draw.choice(monomials) for _ in range(count))

    def zero(expression):
        return sp.expand(expression - expression.subs(planted))

    defining, half = zero(y + terms(2, n, x)), sp.Rational(1, 2)
    groups = [
        [sp.Eq(defining, 0)],
        [defining >= 0, 2 * defining <= 0],
        [zero(z - terms(2, x, y)) >= 0],
        [n >= planted[n] - half, n <= planted[n] + 1 + half],
        [x * planted[x] >= half, sp.Eq(x * zero(y + n), 0)] if planted[x] else [],
    ]
    constraints = [c for group in draw.sample(groups, draw.randint(1, 3)) for c in group]
    return Problem(n**3 + x**3 + y**2 + z + terms(3, n, x, y), constraints)


@pytest.mark.parametrize("seed", range(40))
def test_presolve_keeps_every_feasible_point_and_each_of_its_own_leads_back(seed, check, holds):
    draw = random.Random(seed)
    problem = drawn(draw)
    program = problem.program
    presolved = with_rounded_constraints(Presolved.of(program))
    for presolver in draw.sample([*REAL, without_vertices] * 2, 8):
        presolved = presolver(presolved)
    check(problem, presolved)
    kept = [point for point in GRID if holds(presolved.program, point)]
    feasible = [point for point in GRID if holds(program, point)]
    assert feasible and all(holds(presolved.program, point) for point in feasible)
    assert all(presolved.objective.at(p) <= program.objective.at(p) for p in feasible)
    for point in kept:
        whole = presolved.completed(point)
        assert holds(program, whole) and whole[0].q == 1
        assert program.objective.at(whole) == presolved.objective.at(point)
