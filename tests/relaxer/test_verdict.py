"""A bound lies below the value of every feasible point, however far from the origin that is."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from benchmarks import far_bounds
from pycslme import Problem, paper, relax
from pycslme.backends import embedded
from pycslme.model.moments import Moments
from pycslme.relaxer.balls import discounted

x, y, z = sp.symbols("x y z")
METHODS = pytest.mark.parametrize("method", ["cs-lme", "cs-sos"])
WELL = x**2 * (x - 3000) ** 2 - x
# Each has a feasible point with this value: x = 3000; x = 500; and (x, y) = (1000, 2).
FALSE_BOUNDS = {
    "a far well": (Problem(WELL, bounds=(-6000, 6000)), -3000),
    "a far well on a half-line": (Problem(x**2 * (x - 500) ** 2 - x, [x >= 0]), -500),
    "a far valley": (
        Problem((x - 1000) ** 2 * (y - 1) ** 2 + (y - 2) ** 2, bounds=(-2000, 2000)),
        0,
    ),
}


@METHODS
@pytest.mark.parametrize("name", FALSE_BOUNDS)
def test_a_far_minimum_gets_a_bound_near_it_that_assumes_nothing(name, method):
    problem, value = FALSE_BOUNDS[name]
    bound = relax(problem, method=method)
    size = max(1, abs(value))
    assert value - size / 4 <= bound.value <= value + 1e-6 * size
    assert not bound.assumptions and bound.rests_on in " ".join(str(bound).split())
    assert bound.status == "inaccurate" or bound.value == pytest.approx(value, abs=1e-4 * size)


@pytest.mark.parametrize("seed", range(40))
def test_no_level_is_false_on_a_random_far_minimum(seed):
    assert far_bounds.judged(seed)[2] is None


@METHODS
def test_a_far_maximum_of_a_tiny_objective_is_not_missed(method):
    problem = Problem(-WELL / 10**12, bounds=(-6000, 6000), sense="max")
    assert relax(problem, method=method).value >= 2.99e-9


@METHODS
def test_a_well_that_is_shallower_than_the_rounding_of_the_terms_is_not_missed(method):
    problem = Problem(sp.expand(x**2 * (x - 10**7) ** 2 - x), bounds=(0, 2 * 10**7))
    assert relax(problem, method=method).value <= -(10**7)


def test_the_next_level_of_a_pickled_bound_is_charged_too():
    problem = Problem(WELL + (y * z - 1) ** 2 + x * y * z / 3000, bounds=(-6000, 6000))
    first = relax(problem, method="cs-sos")
    second = pickle.loads(pickle.dumps(first)).higher()
    assert second.settings.level == 2 and max(first.value, second.value) <= -2999


@pytest.mark.parametrize("side", [1000, 1e20, None])
def test_a_loose_side_costs_nothing_where_the_objective_confines_its_minimisers(side):
    bounds = (None, None) if side is None else (-side, side)
    bound = relax(Problem(100 * (y - x**2) ** 2 + (1 - x) ** 2, bounds=bounds), method="cs-sos")
    assert (bound.value, bound.assumptions) == (pytest.approx(0, abs=1e-6), ())


def test_with_no_box_the_bound_names_the_variables_that_it_takes_to_be_small():
    bound = relax(Problem((x - y) ** 2 + 2 * z * (x - y), [z**2 <= 1]), method="cs-sos")
    assert (bound.status, bound.value) == ("solved", pytest.approx(-1, abs=1e-6))
    (sentence,) = bound.assumptions
    assert "|x| ≤" in sentence and "|y| ≤" in sentence and "|z|" not in sentence


@METHODS
def test_with_no_box_a_far_valley_is_found(method):
    objective = sp.expand((x - 1000) ** 2 * (y - 1) ** 2 + (y - 2) ** 2)
    assert relax(Problem(objective), method=method).value <= 1e-6


@pytest.mark.parametrize("seed", [367, 499, 560])
def test_a_narrow_slanting_valley_on_half_lines_is_found(seed):
    assert far_bounds.judged(seed)[2] is None


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
@pytest.mark.parametrize(
    ("objective", "constraints"),
    [(x**3, []), (x, []), (x * y, []), (x, [y >= x**2]), (x, [sp.Eq(x * y, 1)])],
)
def test_an_unbounded_problem_is_called_so_whatever_its_kkt_points(
    objective, constraints, sense, sign
):
    bound = relax(Problem(objective, constraints, sense=sense))
    assert (bound.status, bound.value, bound.assumptions) == ("unbounded", -sign * math.inf, ())


def test_a_kkt_value_that_a_feasible_point_refutes_is_withdrawn():
    # The infimum 0 is not attained, and the only stationary point is the origin, with the value 1.
    bound = relax(Problem(sp.expand(x**2 + (x * y - 1) ** 2)), 4, term_sparsity=None)
    assert (bound.status, bound.value) == ("failed", -math.inf)
    assert "is no bound: a feasible point has the value" in bound.rests_on


@pytest.mark.parametrize("method", ["cs-lme", "lme"])
@pytest.mark.parametrize(
    "objective", [x**4 + y**4 - x * y, (x * y - 1) ** 2, x**4 + sp.sqrt(2) * x]
)
def test_with_no_constraints_the_kkt_conditions_are_never_assumed(objective, method):
    bound = relax(Problem(objective), method=method)
    assert math.isfinite(bound.value) and not any("KKT" in said for said in bound.assumptions)


@pytest.mark.parametrize("constraints", [[], [x <= 10**6, y <= 10**6]])
def test_a_far_feasible_set_is_not_called_infeasible(constraints):
    far = [x**2 * (x - 10**4) ** 2 <= 10**3 * x - 10**6, y >= x, *constraints]
    bound = relax(Problem(y, far), 3, method="cs-sos")
    assert bound.status != "infeasible" and bound.value <= 10**4


def test_an_objective_that_falls_only_on_a_far_branch_gets_no_bound():
    problem = Problem(x - z * x / 3000 + (y - z) ** 2, [sp.Eq(x * (x + 3000), 0), sp.Eq(y, z)])
    assert relax(problem).value == -math.inf  # x = −3000, and y = z falls without end


def test_a_backend_that_guesses_no_units_is_given_the_scaled_problem(monkeypatch):
    """TSSOS solves the polynomials as it gets them."""
    monkeypatch.setattr(embedded, "guessed_sizes", lambda request: None)
    bound = relax(Problem(x**4 - 2 * 10**6 * x**2 + x * y, bounds=(-2000, 2000)), method="cs-sos")
    # The minimum is within 1 of the value at (x, y) = (1000, −2000).
    assert bound.value == pytest.approx(-(10**12) - 2 * 10**6, rel=1e-6)
    assert bound.moment(x**2) == pytest.approx(10**6, rel=1e-3)


def test_a_monomial_costs_its_maximum_on_a_ball():
    moments = Moments(np.array([[-1, -1, -1], [0, 0, 1]], np.int32), np.ones(2), np.array([0, 1.0]))
    program, radii = Problem(x * y, [x**2 + y**2 <= 3]).program, np.full(2, 3**0.5)
    assert discounted(moments, program, radii).charge(radii) == pytest.approx(2)  # at (√2, 1)
    cube = replace(program, constraints=())
    assert discounted(moments, cube, radii).charge(radii) == pytest.approx(3**1.5)


@pytest.mark.parametrize("name", ["5.1i", "5.1ii", "5.2", "5.3"])
def test_the_paper_s_bounded_examples_assume_nothing(name):
    bound = relax(paper.problem(name))
    assert (bound.status, bound.assumptions) == ("solved", ())
