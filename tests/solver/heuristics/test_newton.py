import numpy as np
import sympy as sp
from flint import fmpq

from pycslme.solver.heuristics.newton import MARGIN, is_near_a_root, regular_root, singular_root

x, y = sp.symbols("x y")
BOTH, TINY = np.ones(2, bool), fmpq(1, 10**35)


def test_an_equation_is_met_to_many_digits_by_the_free_variables_alone(in_floats):
    program = in_floats(x + y, [sp.Eq(x**2 + y**2, 3)])
    root = regular_root(program, [fmpq(1), fmpq(7, 5)], np.array([False, True]), MARGIN)
    assert root.point[0] == 1 and abs(root.point[1] ** 2 - 2) < TINY
    assert root.vanishing == [0]


def test_a_violated_inequality_is_made_to_hold_strictly(in_floats):
    program = in_floats(x + y, [x**2 + y**2 <= 1])
    a, b = regular_root(program, [fmpq(71, 100)] * 2, BOTH, MARGIN).point
    assert 0 < 1 - a * a - b * b < fmpq(1, 10**15)


def test_an_equation_with_no_real_root_gives_none(in_floats):
    program = in_floats(x + y, [sp.Eq(x**2 + y**2, -1)])
    assert regular_root(program, [fmpq(1, 3)] * 2, BOTH, MARGIN) is None


def test_a_double_root_is_reached_where_the_regular_method_stalls(in_floats):
    program, near = in_floats(x, [x**2 <= 0]), [fmpq(-1, 10**5)]
    assert not is_near_a_root(program, near)
    assert regular_root(program, near, np.ones(1, bool), MARGIN) is None
    root = singular_root(program, near)
    assert abs(root.point[0]) < TINY and is_near_a_root(program, root.point)
