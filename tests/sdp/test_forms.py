import pytest
import sympy as sp

from benchmarks.scaling import boxes
from benchmarks.scip import scip_solve
from pycslme import Problem, paper, relax
from pycslme.backends import sdp_of
from pycslme.sdp.solve import solve_sdp

x, y = sp.symbols("x y")


def plain(problem, order):
    return relax(problem, order, method="cs-sos", term_sparsity=None)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("centre", [100, 1000, 10000])
def test_a_distant_disc_is_not_infeasible(centre, order):
    bound = plain(Problem(x + y, [(x - centre) ** 2 + y**2 <= 2]), order)
    assert (bound.status, bound.value) == ("solved", pytest.approx(centre - 2, rel=1e-6))


@pytest.mark.parametrize("centre", [100, 1000, 10000])
def test_a_near_local_minimum_is_not_solved_in_place_of_a_distant_global_one(centre):
    bound = plain(Problem((x - centre) ** 2 + (y - centre) ** 2 * x**2 + 1), 2)
    assert bound.value <= 1 + 1e-5
    assert bound.status != "solved" or bound.value == pytest.approx(1, abs=1e-5)


def test_a_chain_of_distances_far_from_the_origin_gets_no_bound_above_its_minimum():
    v = sp.symbols("v:40")
    steps = (((v[i + 1] - v[i]) ** 2 - 9) ** 2 for i in range(39))
    anchors = (((v[i] - 3 * i - 1) ** 2 - 1) ** 2 for i in range(0, 40, 3))
    assert relax(Problem(sp.Add(*steps, *anchors)), method="cs-sos").value <= 1e-6  # at vᵢ = 3i


def test_a_tree_of_boxes_whose_multipliers_are_large_is_solved():
    problem = Problem(*boxes("tree", 100))
    bound = relax(problem)
    assert bound.status == "solved"
    assert bound.value == pytest.approx(scip_solve(problem, 60, 1e-6).value, rel=2e-6)


def test_units_are_measured_from_the_moments_where_the_guess_fails():
    problem = Problem(-(x**2) - y**2 + 5 * x, [x >= 0, y >= 0, x + y <= 5, x - y <= 1, y <= 4])
    bound = relax(problem, 6, method="cs-sos", term_sparsity=None)
    assert (bound.status, bound.value) == ("solved", pytest.approx(-16, abs=1e-5))


def test_a_loose_bound_does_not_spoil_a_value_near_the_origin():
    bound = plain(Problem(x**2 - x + y**4, [x <= 10**6, y <= 10**6, x >= -(10**6)]), 3)
    assert bound.value == pytest.approx(-0.25, abs=1e-6)


def test_a_value_that_only_rounding_allows_is_reported_but_not_as_solved():
    """The paper has an error of 1e-5 here, from a form whose exact optimum is lower."""
    sdp = sdp_of(paper.problem("5.2", s=2), 4, rule="paper")
    exact, usual = solve_sdp(sdp, exact=True), solve_sdp(sdp)
    assert exact.value < -1e-4
    assert (usual.status, usual.value) == ("inaccurate", pytest.approx(0, abs=2e-5))
