import random

import pytest
import sympy as sp

import pycslme


def eigenvalue_problem(diagonal, sense):
    t, x = sp.Symbol("t"), sp.symbols(f"x:{len(diagonal)}")
    equations = [sp.Eq(t * v - entry * v, 0) for entry, v in zip(diagonal, x, strict=True)]
    return pycslme.Problem(t, [*equations, sp.Eq(sum(v**2 for v in x), 1)], sense=sense)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("seed", range(2))
def test_the_extreme_eigenvalues_of_a_diagonal_matrix_are_its_extreme_entries(seed, sense):
    diagonal = random.Random(seed).sample(range(-90, 90), 52)
    problem = eigenvalue_problem(diagonal, sense)
    result = pycslme.solve(problem, time_limit=60)
    assert result.status == "optimal"
    assert result.value == pytest.approx({"min": min, "max": max}[sense](diagonal), abs=1e-4)
    checked = pycslme.verify(result.proof, problem)
    assert checked.upper - checked.lower < 1e-3
