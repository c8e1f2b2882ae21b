import numpy as np
import pytest
import sympy as sp

from pycslme import Problem
from pycslme.solver.heuristics.discrete import levels_of, nearest

x, y, z = sp.symbols("x y z")
LEVELS = {0: np.array([0.0, 1.0]), 1: np.array([-1.0, 0.0, 1.0])}


def test_the_levels_are_the_real_roots_of_the_equation_with_the_fewest():
    rows = [sp.Eq(x**3, x), sp.Eq(x**2, x), sp.Eq(y**4, 4), sp.Eq(y * z, 1)]
    levels = {v: sorted(own) for v, own in levels_of(Problem(x, rows).program).items()}
    assert levels == {0: [0, 1], 1: pytest.approx([-(2**0.5), 2**0.5])}


def test_only_discrete_variables_are_rounded():
    assert nearest(LEVELS, np.array([0.6, -0.4, 0.3])).tolist() == [1, 0, 0.3]
