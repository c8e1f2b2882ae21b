"""A verdict is true of √2 and π themselves, and of a float as typed or as its simple fraction."""

import math
import random

import numpy as np
import pytest
import sympy as sp
from sympy import E, Eq, Rational, cos, log, pi, sin, sqrt

import pycslme
from benchmarks import hard_problems
from benchmarks.random_problems import Case, fault
from pycslme import Problem, solve, verify

x, y, z = sp.symbols("x y z")
n, b = sp.symbols("n b", integer=True)
ROOT, inf = math.sqrt(2), math.inf
WHOLE = math.isqrt(2 * 10**300)
PART = math.isqrt(2 * 10**340) % 10**20 / 10**20  # of 10¹⁵⁰·√2
LONG = [x >= 0, x <= 1000]

IRRATIONAL = {
    "one line said twice": (-x, [Eq(y, sqrt(2) * x), Eq(sqrt(2) * y, 2 * x), *LONG], -1000),
    "the same without end": (-x, [Eq(y, sqrt(2) * x), Eq(sqrt(2) * y, 2 * x)], -inf),
    "the same with pi": (-x, [Eq(y, x / pi), Eq(pi * y, x), *LONG], -1000),
    "the same with a cube root": (-x, [Eq(y, sp.cbrt(2) * x), Eq(sp.cbrt(4) * y, 2 * x)], -inf),
    "the same with no rational slope": (
        -x,
        [Eq(sqrt(3) * y, sqrt(2) * x), Eq(sqrt(15) * y, sqrt(10) * x), *LONG],
        -1000,
    ),
    # Ramanujan's constant is 7.5e-13 below an integer.
    "constants that cancel": (x, [x >= sp.exp(pi * sqrt(163)) - 640320**3], 744),
    "a cosine near 1": (10**16 * (1 - cos(Rational(1, 10**8))) * x, [x >= -1, x <= 1], -0.5),
    "a root by cancellation": (x, [x >= sqrt((y + 1) ** 2 - y**2 - 2 * y + 1), x**2 <= 2], ROOT),
    "a factor of a sign": (-y, [sqrt(2) * x <= 0, y <= x * z, z >= 0], 0),
    "a factor of 0": (y**2, [Eq(sqrt(2) * x, 0), x * y >= 1], inf),
    "a factor of a flat root": (x, [sqrt(2) * x**8 <= 0], 0),
    "a root on the boundary": (x, [Eq(x**2, 3), x >= -sqrt(3)], -math.sqrt(3)),
    "pi on the boundary": (x, [x >= pi, x**2 <= pi**2], math.pi),
    "just below a root": (x, [x >= sqrt(2), x <= Rational(1414213562373095048, 10**18)], inf),
    "a point of the circle": (x, [Eq(x**2 + y**2, 1), Eq(x, cos(1)), Eq(y, sin(1))], math.cos(1)),
    "a whole ratio of roots": (-n, [sqrt(2) * n <= sqrt(50)], -5),
    "a flat square": ((x + y - pi) ** 2, [], 0),
    "a quartic": (x**4 + y**4 - sqrt(2) * x * y, [], -0.25),
    "a can": (
        2 * pi * x * (x + y),
        [Eq(pi * x**2 * y, 1), x >= 0, y >= 0],
        3 * math.tau ** (1 / 3),
    ),
    "a wedge": (y, [y >= sqrt(2) * x - 1, y >= -pi * x], -math.pi / (math.pi + ROOT)),
    "a line": (x**2 + y**2, [Eq(pi * x + E * y, 1)], 1 / (math.pi**2 + math.e**2)),
    "a cone": (-x, [y >= sqrt(2) * x, y <= pi * x], -inf),
    "a kink": (abs(x - pi) + abs(y - sqrt(2) * x), [], 0),
    "the larger of two": (sp.Max(pi * x, 1 - x), [], math.pi / (1 + math.pi)),
    "a double root": (x, [(x - pi) ** 2 <= 0], math.pi),
    "a ray in an equation": (-x, [Eq(pi * x, E * y)], -inf),
    "a parabola": (-x, [Eq(x**2, pi * y)], -inf),
    "a hyperbola": (-x, [Eq(x * y, pi)], -inf),
    "a ratio of logarithms": (-n, [n * log(2) <= log(8)], -3),
    "a whole constant": (-n, [n <= sp.Abs(-3, evaluate=False)], -3),
    "a finite sum": (x, [Eq(b, sp.Sum(n, (n, 1, 3))), x >= b], 6),
    "a sine of digits that cancel": (x, [x >= sin(10**150 * sqrt(2) - WHOLE)], math.sin(PART)),
    "the edge of a domain": (x + sqrt(x - sqrt(2)), [(x**2 - 2) * (x - 5) >= 0, x <= 9], ROOT),
}
FRACTIONS = {
    "a third": (-x, [Eq(y, x / 3.0), Eq(3 * y, x), x >= 0, x <= 10**6], -(10**6)),
    "five thirds": (-n, [(5 / 3) * n <= 5], -3),
    "a sum of tenths": (-n, [(0.1 + 0.2) * n <= 3], -10),
    "a row of an array": (-n, [pycslme.linear(np.array([[5 / 3]]), [n]) <= 5], -3),
    "a square": ((x / 7.0 - y) ** 2 + (x - 7 * y) ** 2 - x / 7.0 + y, [], -1 / 200),
}
# No reading has what widening by a constant would give.
LONG_FLOATS = {
    "a factor of a sign": (-y, [ROOT * x <= 0, y <= x * z, z >= 0], 0),
    "the same in a box": (-y, [ROOT * x <= 0, y <= x * z, z >= 0, y <= 5], 0),
    "a factor of 0": (y**2, [Eq(ROOT * x, 0), x * y >= 1], inf),
    "a flat root": (x, [ROOT * (x - 1) ** 8 <= 0], 1),
    "a line said twice": (-x, [Eq(y, ROOT * x), Eq(ROOT * y, 2 * x), *LONG], 0),
    "a big M": (-y, [y <= 1e15 * b + ROOT / 4, y >= 1, Eq(b, 0)], inf),
    "a big M with a fraction": (
        y,
        [ROOT * x + y <= 10**15 * (1 - b) + Rational(1, 3), Eq(b, 1), x >= 0, y >= 3],
        inf,
    ),
    "a half beside a big M": (-x, [x <= 0.5 + 10**15 * (1 - b), Eq(b, 1), x >= 0], -0.5),
    "a factor of many terms": (n, [ROOT * (n - 1000) ** 6 <= 0, n >= 999, n <= 1001], 1000),
}


def settled(problem, infimum):
    result = solve(problem)
    assert result.status == {inf: "infeasible", -inf: "unbounded"}.get(infimum, "optimal")
    assert fault(Case("", problem, infimum), result) is None
    assert verify(result.proof, problem).rounding == result.rounding
    return result


@pytest.mark.parametrize("name", IRRATIONAL)
def test_a_verdict_is_true_of_the_constants_themselves(name):
    objective, constraints, infimum = IRRATIONAL[name]
    assert settled(Problem(objective, constraints), infimum).rounding == ""


@pytest.mark.parametrize("name", FRACTIONS)
def test_a_float_beside_a_simple_fraction_is_that_fraction(name):
    objective, constraints, infimum = FRACTIONS[name]
    result = settled(Problem(objective, constraints), infimum)
    assert "simple fractions" in result.rounding
    assert "simple fractions" in str(verify(result.proof))


@pytest.mark.parametrize("name", LONG_FLOATS)
def test_widening_makes_no_answer(name):
    objective, constraints, infimum = LONG_FLOATS[name]
    assert "taken as typed" in settled(Problem(objective, constraints), infimum).rounding


def test_a_relation_that_is_not_known_is_named_and_the_bound_holds():
    result = solve(Problem(-x, [Eq(y, sin(2) * x), Eq(y, 2 * sin(1) * cos(1) * x), *LONG]))
    assert (result.status, result.bound) == ("conditional", pytest.approx(-1000))
    assert "A feasible point lies beside" in result.assumptions[-1]


def test_constants_in_blocks_bounds_and_generators_are_exact_too():
    twice = (Eq(k * y, k * sqrt(2) * x) for k in (1, sqrt(2)))
    block = pycslme.Block([x, y], -x, [twice, [x**2 <= 10**6 * pi**2]])
    settled(Problem.from_blocks([block], bounds={x: (1000 * pi, None)}), -1000 * math.pi)


def test_a_generator_in_any_container_is_read_in_full():
    groups = {"low": (v >= 1 for v in [x]), "floor": [x >= -3]}
    settled(Problem(x / 3.0, groups.values()), 1 / 3)


def test_a_widened_answer_far_from_the_origin_is_verified():
    settled(Problem(x, [x >= ROOT * y, x**2 <= 2 * y**2, y >= 10**9, y <= 2 * 10**9]), ROOT * 1e9)


def test_relax_rounds_a_constant_as_a_whole():
    problem = Problem(x, [x >= sp.exp(pi * sqrt(163)) - 640320**3, x <= 1000])
    assert pycslme.relax(problem, method="cs-sos").value == pytest.approx(744, abs=1e-3)


def test_many_constants_raise_no_degree():
    v, size = sp.symbols("v:60"), 60
    couplings = np.cos(np.arange(1, size))
    objective = sum(each**2 - 2 * sqrt(k + 2) * each for k, each in enumerate(v))
    objective += sum(cos(k + 1) * v[k] * v[k + 1] for k in range(size - 1))
    matrix = np.eye(size) + (np.diag(couplings, 1) + np.diag(couplings, -1)) / 2
    roots = np.sqrt(np.arange(2, size + 2))
    settled(Problem(objective), -roots @ np.linalg.solve(matrix, roots))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", [hard_problems.dependent, hard_problems.fractions])
def test_random_dependent_constraints_get_nothing_false(kind, seed):
    problem, infimum = kind(random.Random(seed))
    assert fault(Case("", problem, infimum), solve(problem, time_limit=3)) is None
