import numpy as np
import pytest
import sympy as sp

x, y, z = sp.symbols("x y z")


def test_values_gradients_and_violations_are_those_of_the_formulas(in_floats):
    program = in_floats(x**2 * y - 3 * y, [x + y <= 2, sp.Eq(x * y, 1)])
    point = np.array([2.0, 3.0])
    assert (program.value(point), program.gradient(point).tolist()) == (3, [12, 1])
    assert program.violations(program.constraints.values(point)).tolist() == [3, 5]
    assert program.infeasibility(np.ones(2)) == 0 < program.infeasibility(point)


def test_the_stated_box_has_the_tightest_bounds_and_no_other_row(in_floats):
    program = in_floats(x * y * z, [x >= 0, 2 * x >= 1, x + y <= 4, y <= 3, sp.Eq(z, 1)])
    assert program.is_bound.tolist() == [True, True, False, True, False]
    assert program.stated_box.tolist() == [[0.5, np.inf], [-np.inf, 3], [-np.inf, np.inf]]
    assert [len(ends) for ends in program.stated_ends] == [2, 1, 1]


def test_two_inequalities_that_nearly_meet_are_one_equality(in_floats):
    width = sp.Rational(1, 10**14)
    program = in_floats(x * y, [x + y >= 1 - width, x >= 0, x + y <= 1 + width])
    assert program.is_equality.tolist() == [False, True]
    assert program.is_bound.tolist() == [True, False]
    assert program.widths.tolist() == [0, 1e-14]


def test_one_of_three_dependent_equations_is_redundant(in_floats):
    rows = [x + y >= 0, sp.Eq(x, 1), sp.Eq(y + z, 1), sp.Eq(x + y + z, 2), sp.Eq(x * z, 1)]
    redundant = in_floats(x * y, rows).is_redundant
    assert redundant.sum() == redundant[1:4].sum() == 1


def test_a_variable_has_the_size_that_balances_its_terms(in_floats):
    assert in_floats(x**2 - 10**6 * x).sizes[0] == pytest.approx(10**6, rel=0.5)
