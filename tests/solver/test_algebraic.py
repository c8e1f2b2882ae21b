"""Models with integers, quotients, roots and maxima, whose optima are known in closed form."""

import math
import pickle
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Min, Rational, sqrt

import pycslme
from pycslme import Block, InputError, InvalidProof, Problem

x, y, z = sp.symbols("x y z")
m, n = sp.symbols("m n", integer=True)
SQUARE = [x >= 0, x <= 1, y >= 0, y <= 1]

OPTIMAL = {
    "free integer": ((n - 1.4) ** 2, [], 0.16),
    "free integers": ((m - 0.4) ** 2 + (m + n - 2.7) ** 2, [], 0.25),
    "integer above a parabola": (n, [n >= x**2 + 0.5], 1),
    "integer that an equation defines": (x, [Eq(n, 3 * x + 0.5), x >= 0], 1 / 6),
    "integer that is half of another": (m, [Eq(2 * n, m), m >= 2.5, m <= 99], 4),
    "integer far from 0": ((n - 1000.4) ** 4, [n >= 995.5, n <= 1003], 0.4**4),
    "fixed integer": (n * x, [Eq(n, 3), x**2 <= 1], -3),
    "integers apart": ((m - 0.3) ** 2 + (n + 0.6) ** 2 + x**2, [], 0.25),
    "lattice point on a circle": (m + 2 * n, [Eq(m**2 + n**2, 25)], -11),
    "reciprocal": (x + 1 / x, [x >= 0], 2),
    "quotient at the edge": (x / y, SQUARE, 0),
    "share": (-x / (x + y), SQUARE, -1),
    "quotient that is 0": (y**2 - y + x, [Eq(x / y, 0)], -0.25),
    "integer denominator": (1 / n, [n >= -3, n <= 3], -1),
    "integer that may not be 0": (n**2 + x, [Eq(x / n, 0), n >= -2, n <= 2], 1),
    "negative denominator": (1 / x, [x >= -2, x <= -1], -1),
    "power of a reciprocal": ((x + y) ** -2, [x + y >= 1, *SQUARE], 0.25),
    "root confines": (x + sqrt(x - 1), [], 1),
    "hemisphere": (sqrt(1 - x**2 - y**2) - x - 2 * y, [], -(5**0.5)),
    "irrational edge": (sqrt(2 - x**2) + x, [], -(2**0.5)),
    "odd root": (x ** Rational(1, 3) + x, [x >= -8], 0),
    "third as a float": (x - 3 * x ** (1 / 3), [x <= 8], -2),
    "two decimals": (0.67 * x - x**0.67, [x <= 5], -0.33),
    "negative power": (x + 2 * x**-0.5, [x >= 0.1, x <= 5], 3),
    "nested roots": (-sqrt(1 + sqrt(x)), [x <= 9], -2),
    "distances": (sqrt(x**2 + 1) + sqrt((x - 2) ** 2 + 1), [], 8**0.5),
    "median": (Abs(x) + Abs(x - 1) + Abs(x - 5), [], 5),
    "largest absolute value": (-Abs(x - y) - x, SQUARE, -2),
    "outside a diamond": (x**2 + y**2, [Abs(x) + Abs(y) >= 1], 0.5),
    "minimax": (Max(x**2, (x - 2) ** 2, y), [y >= 0], 1),
    "kink at a root": (Abs(x**2 - 2) + x / 10, [x >= 0], 2**0.5 / 10),
    "least of two": (Min(x**2 + 1, (x - 2) ** 2), [x >= -3, x <= 3], 0),
    "maximum that is pushed up": (-Max(x, 2 * y) + y, SQUARE, -1),
    "maximum in an equation": (x + y, [Eq(Max(x, y), 0.5), *SQUARE], 0.5),
    "all at once": (Abs(n - sqrt(x)) + 16 / x + x, [x >= 1, x <= 9, n >= 2, n <= 5], 8),
}
INFEASIBLE = {
    "between two integers": [n >= 0.2, n <= 0.8],
    "odd and even": [Eq(2 * m + 4 * n, 1, evaluate=False)],
    "fixed at a fraction": [Eq(n, 0.5, evaluate=False)],
    "no lattice point on a circle": [Eq(m**2 + n**2, 3)],
    "zero over zero": [Eq(x, 0), Eq(y, 0), x / y <= 1],
    "one over zero": [Eq(y, 0), 1 / y >= 0],
    "root of a negative number": [x <= -1, sqrt(x) <= 5],
    "negative absolute value": [Abs(x) + y**2 <= -1],
}
# The objective, the constraints, and an infimum that no point attains.
UNATTAINED = {
    "far out": (1 / x, [x >= 1], 0),
    "at a pole": (x**2 + y, [Eq(y / x, 1), x >= 0, x <= 1], 0),
    "where 0/0 would be lower": (z + x, [Eq(z, x / y), Eq(x, y), *SQUARE, z >= -5, z <= 5], 1),
    "where 0/0 would fall for ever": (x / y + y, [Eq(x, 2 * y), y**2 <= 1, y >= 0], 2),
}


def is_defined(expressions, point):
    """In exact arithmetic, at the floats that were reported."""
    exact = {symbol: Rational(value) for symbol, value in point.items()}
    powers = set().union(*(sp.S(expression).atoms(sp.Pow) for expression in expressions))
    values = [(power.base.subs(exact), power.exp) for power in powers]
    return all((e > 0 or base != 0) and (e.is_Integer or base >= 0) for base, e in values)


@pytest.mark.parametrize("name", OPTIMAL)
def test_the_optimum_is_proved_for_the_model_as_written(name):
    objective, constraints, optimum = OPTIMAL[name]
    problem = Problem(objective, constraints)
    result = pycslme.solve(problem, tolerance=1e-5, time_limit=60)
    near = pytest.approx(optimum, abs=2e-5 * max(1, abs(optimum)))
    assert (result.status, result.value) == ("optimal", near)
    checked = pycslme.verify(result.proof, problem)
    assert checked.lower - 1e-12 <= optimum <= checked.upper + 1e-12 and not checked.assumptions
    for point in result.points:
        assert tuple(point) == problem.variables and is_defined([objective, *constraints], point)
        assert all(point[symbol].is_integer() for symbol in problem.integers)
    assert float(objective.subs(result.point)) == near and result.violation < 1e-6


@pytest.mark.parametrize("name", INFEASIBLE)
def test_a_model_with_no_point_where_it_is_defined_is_infeasible(name):
    problem = Problem(0, INFEASIBLE[name])
    result = pycslme.solve(problem, time_limit=60)
    assert result.status == "infeasible" and pycslme.verify(result.proof, problem).lower == math.inf


@pytest.mark.parametrize("name", UNATTAINED)
def test_an_infimum_that_is_not_attained_is_never_passed(name):
    objective, constraints, infimum = UNATTAINED[name]
    result = pycslme.solve(Problem(objective, constraints), tolerance=1e-4, time_limit=1)
    assert result.status in ("optimal", "gap") and result.bound <= infimum
    assert result.point is None or is_defined([objective, *constraints], result.point)
    assert result.value is None or result.value >= infimum


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [(-n, []), (-m, [Eq(3 * n, 2 * m)]), (-sqrt(x), []), (-Abs(x), []), (x / y, [y >= 1, y <= 2])],
)
def test_a_curve_stays_where_the_model_is_defined(objective, constraints):
    problem = Problem(objective, constraints)
    result = pycslme.solve(problem, time_limit=60)
    assert result.status == "unbounded" and pycslme.verify(result.proof, problem).upper == -math.inf


def test_a_ray_without_a_lattice_point_is_no_curve():
    result = pycslme.solve(Problem(-m, [Eq(m**2, 2 * n**2)]), time_limit=1)
    assert result.status in ("gap", "optimal") and result.value == 0


def test_a_high_power_of_a_long_sum_is_not_expanded():
    v = sp.symbols("v:100")
    problem = Problem((sum(v) - 150) ** 4, bounds=(0, 1))
    assert len(problem.program.objective.terms) == 1 and len(problem.variables) == 100
    result = pycslme.solve(problem, tolerance=1e-4)
    assert (result.status, result.value) == ("optimal", pytest.approx(50**4, rel=1e-4))


def test_lifting_keeps_a_chain_sparse():
    v = sp.symbols("v:12")
    terms = [Abs(a - b) + a / (1 + b**2) for a, b in pairwise(v)]
    problem = Problem(sum(terms), bounds=(-1, 1))
    assert max(map(len, problem.lifted.block_cliques)) == 3
    assert {len(block.variables) for block in problem.blocks} == {2}
    assert sp.simplify(sum(block.objective for block in problem.blocks) - problem.objective) == 0


def test_given_blocks_take_the_operations_on_their_variables():
    blocks = [Block([x, n], x + n / x, [n >= 0.5]), Block([x, y], Abs(y - x), [x >= 0.5, x <= 3])]
    whole = sum(block.objective for block in blocks), [n >= 0.5, x >= 0.5, x <= 3]
    for problem in (Problem.from_blocks(blocks), Problem(*whole, cliques=[[x, n], [x, y]])):
        result = pycslme.solve(problem, start={x: 2, y: 2, n: 3})
        assert (result.status, result.value) == ("optimal", pytest.approx(2))
        assert len(problem.blocks) == 2
    with pytest.raises(InputError, match="x/y"):
        Problem(x / y, cliques=[[x], [y]])


def test_a_proof_is_about_one_model_only():
    proof = pycslme.solve(Problem(n + sqrt(x), [n >= 0.5, x >= 1])).proof
    real = sp.Symbol("n")
    for other in (
        Problem(real + sqrt(x), [real >= 0.5, x >= 1]),
        Problem(n + x ** Rational(1, 3), [n >= 0.5, x >= 1]),
        Problem(n + sqrt(x), [n >= 0.5, x >= 1, sp.Le(sqrt(-x), sp.oo, evaluate=False)]),
    ):
        with pytest.raises(InvalidProof, match="about another problem"):
            pycslme.verify(proof, other)


def test_a_relaxation_bounds_the_lifted_problem_with_real_variables():
    problem = Problem(x + 1 / x, [x >= 0.5, x <= 4])
    for method in ("cs-sos", "cs-lme"):
        assert pycslme.relax(problem, 2, method=method).value == pytest.approx(2, abs=1e-5)
    assert str(pycslme.reformulate(problem)) and "1/x" in str(problem)
    whole = Problem((n - 0.5) ** 2)
    assert pycslme.relax(whole, method="cs-sos").value == pytest.approx(0, abs=1e-6)
    for function in (pycslme.relax, pycslme.reformulate):
        with pytest.raises(InputError, match=r"n is an integer.*cs-sos"):
            function(whole)


@pytest.mark.parametrize("name", ["all at once", "two decimals", "minimax", "free integers"])
def test_a_model_survives_a_gams_file_and_a_pickle(name, tmp_path):
    objective, constraints, optimum = OPTIMAL[name]
    problem = Problem(objective, constraints)
    assert pickle.loads(pickle.dumps(problem)) == problem
    pycslme.write(problem, tmp_path / "model.gms")
    result = pycslme.solve(pycslme.read(tmp_path / "model.gms"), tolerance=1e-5)
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, abs=1e-4))


@pytest.mark.parametrize("ending", ["json", "pip"])
def test_a_polynomial_format_takes_integers_and_names_what_it_cannot_take(ending, tmp_path):
    problem, file = Problem(n * x, [x**2 <= n, n <= 5]), tmp_path / f"model.{ending}"
    pycslme.write(problem, file)
    assert [symbol.name for symbol in pycslme.read(file).integers] == ["n"]
    with pytest.raises(InputError, match=r"sqrt\(x\).*problem.lifted"):
        pycslme.write(Problem(sqrt(x)), file)
    pycslme.write(Problem(sqrt(x)).lifted, file)
    assert len(pycslme.read(file).variables) == 2


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        (sp.log(x), r"log\(x\)"),
        (2**x, r"2\*\*x"),
        (x**sp.pi, "pi"),
        (x ** Fraction(1, 101), "root"),
    ],
)
def test_what_is_not_algebraic_is_refused_by_name(objective, words):
    with pytest.raises(InputError, match=words):
        Problem(objective)


ROOT = 2**0.5  # which is a little too large


@pytest.mark.parametrize(
    "problem",
    [
        Problem(sp.sqrt(x - ROOT), [x**2 <= 2]),  # √2 is feasible
        Problem(x + sp.sqrt(x - ROOT), [(x**2 - 2) * (x - 5) >= 0, x <= 9]),  # and here optimal
        Problem(y / (x - ROOT), [sp.Eq(x**2, 2), x >= 0, sp.Eq(y, 0)]),  # nowhere defined
    ],
)
def test_no_verdict_is_given_that_hangs_on_a_rounded_domain(problem):
    result = pycslme.solve(problem, time_limit=20)
    assert result.status == "gap" and "rounding" in result.stopped


def test_a_rounded_domain_leaves_clear_verdicts_alone():
    assert pycslme.solve(Problem(sp.sqrt(x - ROOT), [x <= 1])).status == "infeasible"
    for objective, minimum in [(x + sp.sqrt(x - ROOT), 2**0.5), (1 / (x + ROOT), 1 / (3 + 2**0.5))]:
        result = pycslme.solve(Problem(objective, bounds=(0, 3)))
        assert (result.status, result.value) == ("optimal", pytest.approx(minimum, abs=1e-6))
