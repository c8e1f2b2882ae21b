import itertools

import numpy as np
import pytest
import sympy as sp

from pycslme import Problem
from pycslme.core.intervals import EVERYTHING
from pycslme.solver.heuristics.elimination import discrete_minimiser
from pycslme.solver.heuristics.float_program import FloatProgram

v = sp.symbols("v:7")
VALUES = [(0, 1), (-1, 1), (-1, 0, 2)]


def minimiser(problem):
    return discrete_minimiser(FloatProgram(problem.program, [EVERYTHING] * problem.program.size))


@pytest.mark.parametrize("seed", range(12))
def test_the_minimiser_is_as_good_as_the_best_of_all_points(seed):
    random = np.random.default_rng(seed)
    values = [VALUES[k] for k in random.integers(3, size=len(v))]
    objective = sum(
        int(random.integers(-9, 10)) * sp.Mul(*(v[i] for i in random.integers(7, size=3)))
        for _ in range(10)
    )
    row = sum(int(random.integers(1, 4)) * v[i] for i in random.permutation(7)[:3])
    levels = [sp.Eq(sp.Mul(*(s - a for a in own)), 0) for s, own in zip(v, values, strict=True)]
    f, g = sp.lambdify(v, objective), sp.lambdify(v, row)
    best = min(f(*point) for point in itertools.product(*values) if g(*point) >= 1)
    found = minimiser(Problem(objective, [*levels, row >= 1]))
    assert g(*found) >= 1 and f(*found) == pytest.approx(best)


def test_there_is_no_minimiser_where_the_constraints_contradict_each_other():
    signs = [sp.Eq(s**2, 1) for s in v[:3]]
    assert minimiser(Problem(v[0], [*signs, sp.Eq(sum(v[:3]), 0)])) is None
