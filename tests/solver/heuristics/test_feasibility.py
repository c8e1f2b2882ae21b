import math

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

from pycslme.solver.heuristics.feasibility import feasible_near, simple_near, snapped
from pycslme.solver.heuristics.witness import is_accepted

x, y = sp.symbols("x y")


def test_a_point_a_hair_outside_a_vertex_is_moved_onto_it(in_floats):
    program = in_floats(x + y, [3 * x >= 1, 7 * y >= x])
    found = feasible_near(program, np.array([1 / 3 - 1e-12, 1 / 21 - 1e-12]), math.inf)
    assert found.point == [fmpq(1, 3), fmpq(1, 21)] and not found.witness.centre


@pytest.mark.parametrize(
    ("constraints", "near", "value"),
    [
        ([sp.Eq(x**2 + y**2, 1), sp.Eq(x, y)], [0.7071, 0.7071], math.sqrt(2)),
        ([x**2 + y**2 <= 1, 2 * x * y >= 1], [0.7071, 0.70711], math.sqrt(2)),
        ([y**2 <= x**3, x <= 0], [-1e-3, 1e-5], 0),
    ],
    ids=["regular", "touching", "cusp"],
)
def test_a_point_is_proved_where_no_float_near_it_is_feasible(constraints, near, value, in_floats):
    program = in_floats(x + y, constraints)
    found = feasible_near(program, np.array(near), math.inf)
    assert found.value == pytest.approx(value, abs=1e-12)
    assert is_accepted(program.exact, found.witness)


def test_a_nearly_feasible_point_of_an_empty_set_is_not_taken(in_floats):
    program = in_floats(x, [x**2 <= -sp.Rational(1, 10**14)])
    assert feasible_near(program, np.zeros(1), math.inf) is None


def test_snapping_prefers_a_bound_and_leaves_a_coordinate_with_nothing_near(in_floats):
    end = fmpq(10**10 + 1, 10**10)
    program = in_floats(x + y, [x <= sp.Rational(str(end))])
    point, moved = snapped(program, [fmpq(1), fmpq(314159265, 10**8)], 1e-9, 100)
    assert (point, moved.tolist()) == ([end, fmpq(314159265, 10**8)], [True, False])


def test_the_simple_fractions_near_pi_are_its_convergents():
    pi = fmpq(314159265358979, 10**14)
    assert [simple_near(pi, 1.0, most) for most in (10, 200)] == [fmpq(22, 7), fmpq(355, 113)]
    assert simple_near(pi / 1000, 0.003, 10) == fmpq(22, 7000)
