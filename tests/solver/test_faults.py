"""Problems on which floats mislead. Each is (objective, constraints, infimum)."""

import random
from math import inf

import pytest
import sympy as sp
from sympy import Eq, Rational

from benchmarks import hard_problems
from benchmarks.random_problems import Case, fault
from pycslme import Problem, read, solve, verify

x, y, z = sp.symbols("x y z")
v = sp.symbols("v0:200")

SQUARE = [x >= 0, x <= 1, y >= 0, y <= 1]
WEIGHTS = (315, 581, 2, 274, 121, 6, 76, 4, 8, 25)


def binary(n):
    return [c for t in v[:n] for c in (Eq(t**2, t), t >= 0, t <= 1)]


def grid(n, chords):
    """A lossless network. All that bus 0 generates is consumed, so all points have one value."""
    e, f = v[:n], v[n : 2 * n]
    real, reactive, rows = [0] * n, [0] * n, [Eq(f[0], 0)]
    for k, line in enumerate([(i, (i + 1) % n) for i in range(n)] + chords):
        b = Rational(5.123456789 + k / 7)
        for i, j in (line, line[::-1]):
            p = b * (f[i] * e[j] - e[i] * f[j])
            q = b * (e[i] ** 2 + f[i] ** 2 - e[i] * e[j] - f[i] * f[j])
            real[i], reactive[i] = real[i] + p, reactive[i] + q
            rows.append(p**2 + q**2 <= 4)
    for i in range(n):
        rows += [e[i] ** 2 + f[i] ** 2 >= 0.81, e[i] ** 2 + f[i] ** 2 <= 1.21]
        rows += [Eq(real[i], -0.02), Eq(reactive[i], 0)] if i else []
    return real[0], rows, (n - 1) / 50


# These get a verdict that assumes nothing.
SETTLED = {
    "pinned": (x, [Eq(x**3, 8)], 2),
    "pinned by inequalities": (x, [x >= 1, x**2 <= 1], 1),
    "an item that cannot fit": (
        9 * v[4] * v[6] + 6 * v[4],
        [*binary(10), Eq(sum(w * t for w, t in zip(WEIGHTS, v, strict=False)), 485)],
        15,
    ),
    "hyperboloid": (-y, [Eq(x**2 + y**2 - z**2, 4), x >= 3 * y], -inf),
    "hyperbola": (x, [Eq(x**2 - y**2, 1)], -inf),
    "falls along a hyperbola": (x + y, [Eq(x * y, 1)], -inf),
    "unbounded linear program": (
        y,
        [x + 1.73205080756888 * y >= 0, x + 1.73205080756888 * y <= 6],
        -inf,
    ),
    "residual rounded to zero": (
        x**2 - (1 + Rational(1, 10**17)) * y**2,
        [Eq(x**2 - y**2, 1)],
        -inf,
    ),
    "long slope": (
        -y,
        [
            x + y <= v[0],
            *(v[i] <= v[i + 1] for i in range(23)),
            v[23] <= (1 + Rational(1, 10**13)) * x + 1,
        ],
        -inf,
    ),
    "can": (2 * x**2 + 2 * x * y, [Eq(x**2 * y, 2), x >= 0, y >= 0], 6),
    "box of most volume": (-x * y * z, [Eq(x * y + x * z + y * z, 3), x >= 0, y >= 0, z >= 0], -1),
    "Hock-Schittkowski 15": (
        100 * (y - x**2) ** 2 + (1 - x) ** 2,
        [x * y >= 1, x + y**2 >= 0, x <= 0.5],
        306.5,
    ),
    "Motzkin": (x**2 * y**2 * (x**2 + y**2 - 3) + 1, [], 0),
    "binary runs": (
        sum(sp.Mul(*(v[(i + j) % 12] for j in range(6))) for i in range(12)) - sum(v[:12]),
        binary(12),
        -10,
    ),
    "high degree": (x**1000 - x, [x**2 <= 1], -0.999 * 1000 ** (-1 / 999)),
    "ten buses": grid(10, [(0, 4), (1, 6), (3, 8)]),
}

# These may stay open within their time, but get nothing false.
HARD = {
    "flat constraint": (y - x, [x**8 <= y**8, *SQUARE], 0),
    "flat and empty": (y, [x**12 <= y**12, x >= y + Rational(1, 10**6), *SQUARE], inf),
    "flat ray": ((x - y) * z, [(x - y) ** 20 <= 0], 0),
    "far point": (
        x**2,
        [Eq(x**2 - y**2, 1), (x - y) ** 2 <= Rational(1, 10**14)],
        (10**7 + 1e-7) ** 2 / 4,
    ),
    "simplex": (
        -sum(v[i] * v[i + 1] for i in range(199)),
        [*(t >= 0 for t in v), Eq(sum(v), 1)],
        -0.25,
    ),
}

# The infimum is the one that was meant, before the data were rounded.
ROUNDED_CONSTRAINTS = {
    "root on the boundary": (x, [Eq(x**2, 3), x >= -(3**0.5)], -(3**0.5)),
    "root fixed": (x, [Eq(x, 2**0.5), x**2 <= 2], 2**0.5),
    "shares": (x * y, [x >= 0, y >= 0, Eq((x + y) / 7**0.5, 3 / 7**0.5), Eq(x + y, 3)], 0),
}
ROUNDED_OBJECTIVES = {
    "expanded square": (sp.expand((2**0.5 * x - y) ** 2), [], 0),
    "expanded floats": (sp.expand((0.123456789 * x + 0.987654321 * y - 0.3) ** 2), [], 0),
}


def judged(objective, constraints, infimum, **options):
    problem = Problem(objective, constraints)
    result = solve(problem, **options)
    assert fault(Case("", problem, infimum), result) is None
    return result


@pytest.mark.parametrize("name", SETTLED)
def test_a_problem_on_which_floats_mislead_is_settled(name):
    assert judged(*SETTLED[name]).status in ("optimal", "unbounded")


@pytest.mark.parametrize("name", HARD)
def test_a_hard_problem_gets_nothing_false(name):
    result = judged(*HARD[name], time_limit=2)
    assert result.status != "gap" or ": " in result.stopped


@pytest.mark.parametrize("name", ROUNDED_CONSTRAINTS)
def test_rounded_constraints_get_the_answer_that_was_meant(name):
    result = judged(*ROUNDED_CONSTRAINTS[name])
    assert result.status == "optimal" and "widened" in result.rounding
    assert 0 < max(verify(result.proof).widened.values()) < 1e-12


@pytest.mark.parametrize("name", ROUNDED_OBJECTIVES)
def test_a_verdict_that_hangs_on_a_rounded_objective_names_the_rounding(name):
    result = judged(*ROUNDED_OBJECTIVES[name])
    assert result.status == "gap" and "rounding" in result.stopped


def test_no_point_is_given_whose_gain_is_only_the_rounding_of_the_objective():
    assert solve(Problem(sp.expand((x / 7.0 + 0.1 * 3 * y - 0.3) ** 2))).value >= -1e-7


def test_fractions_are_never_widened():
    third = Rational(3333333333333333, 10**16)
    result = solve(Problem(x, [Eq(x, third), Eq(3 * x, 1)]))
    assert (result.status, result.rounding) == ("infeasible", "")


def test_shares_as_pyomo_prints_them_add_up(tmp_path):
    (tmp_path / "shares.gms").write_text(
        "Variables a, b, objvar; Equations e1, e2, e3, e4;\n"
        "e1.. a =E= 0.29999999999999999; e2.. b =E= 0.69999999999999996;\n"
        "e3.. a + b =E= 1; e4.. objvar =E= a*b;\n"
        "Model m /all/; Solve m using NLP minimizing objvar;"
    )
    problem = read(tmp_path / "shares.gms")
    result = solve(problem)
    assert (result.status, result.value) == ("optimal", pytest.approx(0.21))
    assert verify(result.proof, problem).lower == pytest.approx(0.21)


@pytest.mark.parametrize(("seed", "most"), [*((seed, 5) for seed in range(8)), (0, 15), (5, 15)])
def test_transport_problems_with_normalised_marginals_are_solved(seed, most):
    problem, least = hard_problems.transport(random.Random(seed), most)
    result = solve(problem)
    assert result.status == "optimal" and fault(Case("", problem, least), result) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_complementary_factor_that_cannot_vanish_needs_no_box(sign):
    # |u| ≥ 4 forces x + y = 1, and w ≥ 1 forces x·y = 0, which leaves (0, 1) and (1, 0).
    u, w = sp.symbols("u w")
    pairs = [Eq(u * (x + y - 1), 0), Eq(w * x * y, 0), sign * u >= 4, w >= 1, u * w * sign >= 5]
    problem = Problem(x * x + 2 * y * y, pairs)
    result = solve(problem, time_limit=20)
    assert result.status == "optimal" and not verify(result.proof, problem).assumptions
    assert result.value == pytest.approx(1, abs=1e-6)
