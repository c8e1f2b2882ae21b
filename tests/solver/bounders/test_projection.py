import pytest
import sympy as sp

from pycslme import Problem, paper, solve, verify

x, y, u, v = sp.symbols("x y u v")
DISC_AND_SLACKS = [x**2 + y**2 <= 1, u >= 0, v >= 0]


def proved(problem):
    result = solve(problem)
    checked = verify(result.proof, problem)
    assert result.status == "optimal" and not checked.assumptions
    return float(checked.lower)


def test_slacks_that_have_no_box_leave_with_their_square():
    problem = Problem(x * y + (x - u + v) ** 2, DISC_AND_SLACKS)
    assert -0.5 - 1e-6 <= proved(problem) <= -0.5


def test_a_square_that_cannot_vanish_is_not_given_away():
    problem = Problem(x * y + (u + v + 2) ** 2 + (x - y) ** 2 * u, DISC_AND_SLACKS)
    assert 3.5 - 4e-6 <= proved(problem) <= 3.5


@pytest.mark.parametrize(("name", "minimum"), [("5.4", 0), ("5.5", -9 / 8)])
def test_the_papers_examples_on_unbounded_sets_are_proved(name, minimum):
    assert minimum - 2e-6 <= proved(paper.problem(name)) <= minimum
