import math
import random

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize

from pycslme import Problem, solve, verify

x, y, z = sp.symbols("x y z")


def by_the_dual(problem):
    """The checked bound, which must rest on the inequality of the means."""
    result = solve(problem, time_limit=20)
    checked = verify(result.proof, problem)
    assert result.status == "optimal" and not checked.assumptions
    reasons = {step["reason"] for part in result.proof.document["parts"] for step in part["steps"]}
    assert "means" in reasons
    return float(checked.lower)


@pytest.mark.parametrize("count", [3, 5, 9])
def test_a_cycle_of_products_is_at_least_its_length(count):
    v = sp.symbols(f"v:{count}")
    cycle = sum(v[i] * v[(i + 1) % count] for i in range(count))
    lower = by_the_dual(Problem(cycle, [*(t >= 0 for t in v), sp.Mul(*v) >= 1]))
    assert count - 1e-6 <= lower <= count


def test_an_open_box_of_given_volume_has_least_surface_when_half_as_high_as_wide():
    problem = Problem(x * y + 2 * z * (x + y), [sp.Eq(x * y * z, 4), x >= 0, y >= 0, z >= 0])
    assert 12 - 1e-6 <= by_the_dual(problem) <= 12


@pytest.mark.parametrize("seed", range(6))
def test_random_geometric_programs_agree_with_their_convex_form(seed):
    rng, v = random.Random(seed), sp.symbols("v:4")

    def term(most):
        return rng.randint(1, 5) * sp.Mul(*(t ** rng.randint(0, most) for t in v))

    objective = sum(term(2) for _ in range(3)) + sum(v)
    sides = [(sp.Mul(*(t ** rng.randint(2, 3) for t in v)), term(1) + 2) for _ in range(2)]
    problem = Problem(objective, [*(t >= 0 for t in v), *(m >= p for m, p in sides)])
    cost, ratios = (sp.lambdify([v], each) for each in (objective, [m / p for m, p in sides]))
    convex = minimize(
        lambda u: math.log(cost(np.exp(u))),
        np.ones(4),
        constraints={"type": "ineq", "fun": lambda u: np.log(ratios(np.exp(u)))},
        tol=1e-13,
    )
    assert by_the_dual(problem) == pytest.approx(math.exp(convex.fun), rel=1e-6)
