import numpy as np
import pytest
import sympy as sp

from pycslme import Problem, solve, verify

x, y, z, w = sp.symbols("x y z w")


def by_means_alone(problem):
    """The checked result, of a search that needed no relaxation."""
    result = solve(problem, time_limit=20)
    checked = verify(result.proof, problem)
    assert result.status == "optimal" and not checked.assumptions
    reasons = {step["reason"] for part in result.proof.document["parts"] for step in part["steps"]}
    assert "means" in reasons
    return checked


@pytest.mark.parametrize(
    "form",
    [
        x**4 * y**2 + x**2 * y**4 + z**6 - 3 * x**2 * y**2 * z**2,
        x**2 * y**2 + x**2 * z**2 + y**2 * z**2 + w**4 - 4 * x * y * z * w,
        x**4 * y**2 + y**4 * z**2 + z**4 * x**2 - 3 * x**2 * y**2 * z**2,
    ],
)
def test_forms_that_are_no_sums_of_squares_are_proved_nonnegative_with_no_box(form):
    assert by_means_alone(Problem(form)).lower == 0


def test_an_odd_power_counts_as_positive_on_the_orthant():
    problem = Problem(x**3 + y**3 + 1 - 3 * x * y, [x >= 0, y >= 0])
    assert -1e-6 <= by_means_alone(problem).lower <= 0


def test_a_positive_term_is_shared_among_the_terms_that_it_outweighs():
    # It is Motzkin's polynomial plus x⁴y²·(z⁶ + 2 − 3z²).
    shared = 3 * x**4 * y**2
    problem = Problem(shared + x**2 * y**4 + 1 - 3 * x**2 * y**2 + x**4 * y**2 * (z**6 - 3 * z**2))
    assert -1e-6 <= by_means_alone(problem).lower <= 0


@pytest.mark.parametrize("seed", range(6))
def test_a_random_circuit_has_the_minimum_that_calculus_gives(seed):
    random = np.random.default_rng(seed)
    a, b, c = (int(n) for n in random.integers(1, 9, 3))
    # With t = x²y², the first two terms are at least 2√(ab)·t^(3/2), and can be just that.
    t = (c / (3 * np.sqrt(a * b))) ** 2
    checked = by_means_alone(Problem(a * x**4 * y**2 + b * x**2 * y**4 - c * x**2 * y**2))
    assert float(checked.lower) == pytest.approx(-c * t / 3, abs=2e-6)


def test_a_term_that_outweighs_its_circuit_is_not_proved_away():
    form = x**4 * y**2 + x**2 * y**4 + z**6 - sp.Rational(3001, 1000) * x**2 * y**2 * z**2
    result = solve(Problem(form, [v**2 <= 1 for v in (x, y, z)]), time_limit=20)
    assert result.bound <= -1e-3 and result.value <= -1e-3


def test_a_bounded_factor_lets_one_term_outweigh_another():
    # With |z| ≤ 1 and w ≥ 0 the last summand is at least w·x², and Motzkin's polynomial is left.
    motzkin = x**4 * y**2 + x**2 * y**4 + 1 - 3 * x**2 * y**2
    problem = Problem(motzkin + w * x**2 * (3 - z - z**2), [z >= -1, z <= 1, w >= 0])
    assert -1e-6 <= by_means_alone(problem).lower <= 0
