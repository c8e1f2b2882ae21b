"""`Bound.prove`: the checker accepts the bound of each relaxation."""

import math

import pytest
import sympy as sp

from benchmarks import far_bounds
from pycslme import InputError, Problem, paper, reformulate, relax, solve, verify

x, y, z, w = sp.symbols("x y z w")
# xy + yz on two discs is least at −1.
DISCS = Problem(x * y + y * z, [x**2 + y**2 <= 1, y**2 + z**2 <= 1])


def proved(bound, problem):
    checked = verify(bound.prove(), problem)
    return checked.lower if problem.sense == "min" else checked.upper, checked.assumptions


@pytest.mark.parametrize("rule", ["current", "paper"])
@pytest.mark.parametrize("method", ["sos", "cs-sos", "lme", "cs-lme"])
def test_every_method_s_bound_is_proved_with_nothing_assumed(method, rule):
    problem = Problem(x * y - y * z + z - x**3, [v**2 <= 1 for v in (x, y, z)], sense="max")
    bound = relax(problem, 3, method=method, rule=rule, term_sparsity=None)
    end, assumptions = proved(bound, problem)
    assert 4 <= end < 4 + 1e-5 and not assumptions  # each term is 1 at (−1, −1, 1)


@pytest.mark.parametrize(("method", "printed"), [("cs-sos", -0.0437), ("cs-lme", -0.0014)])
def test_the_paper_s_digits_are_proved_and_no_better_bound(method, printed):
    problem = paper.problem("5.1i")
    bound = relax(problem, 4, method=method, rule="paper")
    assert proved(bound, problem) == (pytest.approx(printed, abs=1e-4), ())


def test_the_next_level_of_cs_lme_proves_the_minimum():
    problem = paper.problem("5.1i")
    end, assumptions = proved(relax(problem, 4, rule="paper").higher(), problem)
    assert -1e-5 < end <= 0 and not assumptions


@pytest.mark.parametrize("options", [{"ball": 3}, {"repeat_constraints": True}])
def test_a_reformulation_with_redundant_constraints_is_proved(options):
    bound = relax(reformulate(DISCS, **options), 3, cliques="blocks")
    assert proved(bound, DISCS) == (pytest.approx(-1, abs=1e-5), ())


def test_a_ball_that_cuts_off_the_minimum_proves_no_false_bound():
    bound = relax(reformulate(DISCS, ball=0.25), 3)
    assert bound.value > -0.5
    with pytest.raises(InputError, match="could not be proved"):
        bound.prove()


def test_orders_for_each_clique_are_proved():
    bound = relax(DISCS, [1, 2], method="cs-sos")
    assert proved(bound, DISCS) == (pytest.approx(-1, abs=1e-5), ())


@pytest.mark.parametrize("method", ["cs-sos", "cs-lme"])
@pytest.mark.parametrize("relation", [sp.Eq, sp.Ge])
def test_a_bound_through_an_objective_variable_and_a_root_is_proved(relation, method):
    problem = Problem(3 * w + 1, [relation(2 * w, x - 2 * sp.sqrt(x)), x <= 4])
    end, _ = proved(relax(problem, 3, method=method, term_sparsity=None), problem)
    assert -0.5 - 1e-5 < end <= -0.5  # at x = 1


def test_a_growing_objective_needs_no_bounds():
    problem = Problem(x**4 + y**4 - 4 * x * y)
    assert proved(relax(problem), problem) == (pytest.approx(-2, abs=1e-5), ())  # at (1, 1)


def test_a_proof_names_what_it_must_assume():
    problem = paper.problem("5.5")
    end, assumptions = proved(relax(problem, 3), problem)
    assert end == pytest.approx(-1.125, abs=1e-4) and "attained" in assumptions[0]


def test_a_proof_about_the_decimals_of_an_irrational_constant_says_so():
    problem = Problem(sp.sqrt(2) * x + y / 3.0, [x**2 + y**2 <= 1])
    end, assumptions = proved(relax(problem), problem)
    assert end == pytest.approx(-math.sqrt(2 + 1 / 9), abs=1e-5) and "decimals" in assumptions[0]


def test_infeasibility_is_proved():
    problem = Problem(x, [x * y >= 1, x**2 + y**2 <= 1.5])
    bound = relax(problem, 2, method="cs-sos")
    assert bound.status == "infeasible" and proved(bound, problem) == (math.inf, ())


@pytest.mark.parametrize("seed", [s for s in range(40) if far_bounds.case(s).region == "box"])
def test_the_proof_of_a_far_minimum_s_bound_is_valid(seed):
    drawn = far_bounds.case(seed)
    bound = relax(drawn.problem, **drawn.options)
    end, assumptions = proved(bound, drawn.problem)
    assert end == pytest.approx(bound.value, rel=1e-3, abs=1e-3) and not assumptions
    assert drawn.problem.sign * (sp.Rational(end) - drawn.value) <= 0


def test_a_bound_with_no_certificate_says_so():
    with pytest.raises(InputError, match=r"unbounded.*higher order"):
        relax(Problem(x**3), method="cs-sos").prove()
    with pytest.raises(InputError, match="call relax"):
        solve(paper.problem("5.1ii")).history[0].prove()
