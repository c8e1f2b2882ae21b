import math
import pickle

import pytest
import sympy as sp

from benchmarks.random_problems import KINDS, case, fault
from pycslme import InputError, Problem, paper, read, solve, verify

x, y, z, w = sp.symbols("x y z w")


def rounded(result, digits=3):
    return sorted(tuple(round(v, digits) + 0.0 for v in point.values()) for point in result.points)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("name", ["5.1i", "5.1ii", "5.3"])
def test_small_examples_of_the_paper_are_optimal(name, given):
    problem = paper.problem(name)
    if not given:
        problem = Problem(problem.objective, [g >= 0 for g in problem.inequalities])
    result = solve(problem)
    assert (result.status, result.assumptions) == ("optimal", ())
    assert result.bound <= 0 <= result.value + 1e-12 and result.gap <= 1e-6
    assert all(g.subs(result.point) >= -1e-12 for g in problem.inequalities)


@pytest.mark.usefixtures("without_circuits")
def test_example_5_2_is_optimal_by_a_proof_from_the_kkt_conditions():
    problem = paper.problem("5.2")
    result = solve(problem, disable=["branch-and-bound", "mccormick"])
    checked = verify(result.proof, problem)
    assert (result.status, checked.assumptions) == ("optimal", ())
    assert -1e-6 <= checked.lower <= 0 <= checked.upper <= 1e-6
    (part,) = result.proof.document["parts"]
    assert max(result.history, key=lambda bound: bound.value).settings.method == "cs-lme"
    assert {"kkt", "definition"} <= {step["reason"] for step in part["steps"]}


def test_all_four_minimisers_of_himmelblaus_function_are_found():
    result = solve(Problem(sp.expand((x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2)))
    assert result.status == "optimal"
    assert rounded(result) == [(-3.779, -3.283), (-2.805, 3.131), (3, 2), (3.584, -1.848)]


def test_minimisers_are_glued_along_the_cliques_and_combined_across_pieces():
    v = sp.symbols("v:12")
    objective = sum(v[i] * v[i + 1] for i in range(11)) - z**2
    result = solve(Problem(objective, [s**2 <= 1 for s in (*v, z)]))
    assert (result.status, result.value) == ("optimal", pytest.approx(-12))
    assert rounded(result) == [(*[a, -a] * 6, b) for a in (-1, 1) for b in (-1, 1)]


def test_a_flat_minimum_is_one_point():
    assert (
        len(solve(Problem(sp.expand((x - 1) ** 4 + (x - y) ** 4 + y**2 * (x - 1) ** 2))).points)
        == 1
    )


def test_a_maximum_comes_back_in_the_users_variables_and_units():
    constraints = [sp.Eq(w, 3 * x * y + z), sp.Eq(z, 7), x >= 0, y >= 0, x + 2 * y <= 10_000]
    result = pickle.loads(pickle.dumps(solve(Problem(w, constraints, sense="max"))))
    assert result.status == "optimal" and result.bound >= 37_500_007 >= result.value - 1e-6
    assert result.point == pytest.approx({w: 37_500_007, x: 5000, y: 2500, z: 7}, rel=1e-4)
    assert all(bound.value >= 37_500_007 for bound in result.history)


def test_terms_that_cancel_far_from_the_origin_cost_no_digits():
    u, v = x - 10**5, y + 10**4
    result = solve(Problem(sp.expand(u**4 - 2 * u**2 + u * v**3), [u**2 <= 4, v**2 <= 1]))
    truth = min(t**4 - 2 * t**2 + t for t in map(float, sp.Poly(4 * z**3 - 4 * z + 1).real_roots()))
    assert result.status == "optimal" and result.bound <= truth <= result.value + 1e-12


def test_the_tolerance_is_on_the_whole_value_where_pieces_cancel():
    objective = 1000 * (x * y - z * w + (z * w) ** 2) + 750
    result = solve(Problem(objective, [x**2 + y**2 <= 1, z**2 + w**2 <= 4]))
    assert result.status == "optimal" and -1e-6 <= result.bound <= 0


@pytest.mark.parametrize(
    ("objective", "constraints", "truth"),
    [
        (x * ((x - 2) ** 2 + sp.S.Half) + z**2 + w**2, [y >= 0, x**3 >= y], 0),
        (y, [(x - 1) ** 2 + y**2 + z**2 <= 1, (x + 1) ** 2 + y**2 + w**2 <= 1], 0),
        (x**2 + (x * y - 1) ** 2, [], 0),
        (sp.expand(x**2 + (x * y - 1) ** 2), [], 0),
        (x, [(x + 1) * y >= 4, y >= 0], -1),
        (x, [(x - 1) ** 4 <= 0], 1),
        (x, [y**2 + x**2 * (x**2 - 2) ** 2 <= 0, x >= 1], math.sqrt(2)),
        (x, [(x**2 - 2) ** 2 <= 0], -math.sqrt(2)),
        (x + z**2, [y >= 0.7, (x + sp.Rational(4, 3)) ** 5 >= y - 0.7, y**2 + z**2 <= 99], -4 / 3),
        (sp.expand(((x - 600) ** 2 + (y + 3) ** 2) * (x**2 + y**2 + 0.01) / 360_000), [], 0),
    ],
)
def test_traps_never_get_a_false_bound_or_value(objective, constraints, truth):
    result = solve(Problem(objective, constraints), time_limit=2)
    assert result.bound <= truth + 1e-9
    assert result.value is None or result.value >= truth - 1e-7
    assert result.status == "gap" or result.value <= truth + 1e-6


@pytest.mark.parametrize(
    ("objective", "constraints", "status"),
    [
        (x**3, [], "unbounded"),
        (x**2 + x**3 / 10**9, [], "unbounded"),
        (-y, [y <= x**2], "unbounded"),
        (x * y, [sp.Eq(x + 3 * y, z), z**2 <= 1], "unbounded"),
        (x, [x >= 1, x <= 0], "infeasible"),
        (x * y * z, [y >= x**2 + 0.001, x**2 - y >= z**2], "infeasible"),
        (x, [sp.Eq(x, y), sp.Eq(x, y + 1)], "infeasible"),
        (z**3 + x * z, [x**2 + y**2 <= 1, x * y >= 0.51], "infeasible"),
        (z**3, [x**2 + y**2 <= 1, x * y >= 0.51], "infeasible"),
    ],
)
def test_unbounded_and_infeasible_problems_are_shown_so(objective, constraints, status):
    result = solve(Problem(objective, constraints), time_limit=30)
    assert (result.status, result.value, result.point) == (status, None, None)
    assert result.bound == (math.inf if status == "infeasible" else -math.inf)


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ((x**2 - 2) * y, [(x**2 - 2) ** 6 <= 0]),  # 0 at every feasible point
        (x, [x - y >= 1, y >= x - x / 10**13]),  # least at x = 1e13
    ],
)
def test_rounding_makes_no_problem_unbounded_or_infeasible(objective, constraints):
    result = solve(Problem(objective, constraints), time_limit=1)
    assert result.status not in ("unbounded", "infeasible")


def test_an_irrational_point_can_start_an_unbounded_curve():
    assert solve(Problem(x * y, [sp.Eq(x**2, 2)])).status == "unbounded"


@pytest.mark.parametrize("low", [0, 10])
def test_a_product_of_many_variables_is_not_expanded(low):
    v = sp.symbols("v:30")
    result = solve(Problem(-sp.Mul(*v), [c for s in v for c in (s >= low, s <= low + 1)]))
    assert result.bound == pytest.approx(-float((low + 1) ** 30))


@pytest.mark.parametrize("write", [sp.expand, lambda f: f])
def test_rosenbrocks_function_is_optimal_however_it_is_written(write):
    result = solve(Problem(write(100 * (y - x**2) ** 2 + (1 - x) ** 2)))
    assert (result.status, rounded(result)) == ("optimal", [(1, 1)])


@pytest.mark.parametrize(
    ("objective", "constraints", "truth"),
    [
        (x**2 + y**2 + x * y - z, [x + y + z <= 1, x - z >= -3], -4 / 3),
        (x - y, [x - y + z >= 1, x - y - z >= 1], 1),
        (sp.expand((x * y - 4) ** 2 + x**2 + y**2), [], 7),
    ],
)
def test_a_problem_with_no_stated_box_can_be_optimal(objective, constraints, truth):
    result = solve(Problem(objective, constraints))
    assert (result.status, result.value) == ("optimal", pytest.approx(truth))


def test_a_term_that_floats_would_lose_is_refused():
    with pytest.raises(InputError, match="change the units"):
        solve(Problem(x**2 + x**3 / 10**400))


@pytest.mark.usefixtures("without_circuits")
def test_a_bound_that_rests_on_an_assumption_is_never_optimal():
    result = solve(Problem(x**2 * y**2 * (x**2 + y**2 - 3) + 1))
    assert result.status == "conditional" and result.assumptions


def test_a_time_limit_gives_a_valid_gap():
    result = solve(paper.problem("5.6"), time_limit=0.5)
    assert result.status == "gap" and result.bound <= 0


def test_a_long_chain_is_solved_with_sparse_derivatives():
    v = sp.symbols("v:150")
    objective = sp.Add(*(v[i] * v[i + 1] for i in range(149))) + v[0]
    result = solve(Problem(objective, [s**2 <= 1 for s in v]))
    assert (result.status, result.value) == ("optimal", pytest.approx(-150))


def test_a_concave_quadratic_of_globallib_is_closed(shared):
    result = solve(read(shared / "globallib" / "ex2_1_9.gms"), tolerance=1e-4)
    assert (result.status, result.value) == ("optimal", pytest.approx(-0.375, abs=1e-4))


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_random_problems_get_no_wrong_verdict(seed):
    drawn = case(seed)
    if drawn.truth is None:
        pytest.skip("SCIP gave no reference in time")
    assert fault(drawn, solve(drawn.problem, time_limit=2)) is None


@pytest.mark.parametrize("options", [{"tolerance": 0}, {"time_limit": "1"}, {"backend": "julia"}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(Problem(x**2), **options)
