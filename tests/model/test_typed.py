"""Python as people type it. Each problem is compared with one that is written out plainly."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import sparse
from scipy.optimize import Bounds

import pycslme
from pycslme import Block, InputError, Problem, linear, quadratic

x, y, z = sp.symbols("x y z")
v, k = sp.Matrix([x, y]), sp.Symbol("k", integer=True)
BOX = [x >= 0, x <= 1, y >= 0, y <= 1]
A = np.array([[1, 0.5], [0, -2]])
U, NONZERO = sp.MatrixSymbol("U", 2, 1), sp.Symbol("w", nonzero=True)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ([sp.Eq(x, x), sp.true, x >= 0], [x >= 0]),
        ([[x >= 0, [x <= 1]], (c for c in BOX[2:])], BOX),
        (np.array([BOX[:2], BOX[2:]]), BOX),
        ([sp.Eq(v.T @ v, 1, evaluate=False)], [sp.Eq(x**2 + y**2, 1)]),
        ([sp.Eq(v.T @ v, sp.Matrix([1]))], [sp.Eq(x**2 + y**2, 1)]),
        ([sp.Eq(v, 0, evaluate=False)], [sp.Eq(x, 0), sp.Eq(y, 0)]),
        ([x <= sp.oo, y >= -np.inf, x < sp.oo], []),
        ([sp.Contains(x, sp.Interval(0, 1)), sp.Interval(0, 1).contains(y)], BOX),
        ([sp.Contains(x, sp.Interval(0, sp.oo)), sp.Contains(y, sp.Reals)], [x >= 0]),
        ([sp.Contains(x, sp.FiniteSet(0, 1))], [sp.Eq(x**2, x)]),
        ([sp.Eq(x, 1) | sp.Eq(y, 2)], [sp.Eq((x - 1) * (y - 2), 0)]),
        ([sp.Product(x + k, (k, 1, 3)) >= y], [(x + 1) * (x + 2) * (x + 3) >= y]),
        ([sp.Sum(x**k, (k, 0, 2)) >= y], [1 + x + x**2 >= y]),
        ([linear(A, v) <= [3, np.inf]], [x + y / 2 <= 3]),
        (np.array([3, 4]) <= linear(sparse.csr_array(A), [x, y]), [x + y / 2 >= 3, -2 * y >= 4]),
        ([linear(sparse.csc_matrix(A), (x, y)) == 1], [sp.Eq(x + y / 2, 1), sp.Eq(-2 * y, 1)]),
        ([quadratic(A, v) + linear([1, 2], v) <= x], [x**2 + x * y / 2 - 2 * y**2 + 2 * y <= 0]),
    ],
)
def test_constraints_mean_what_they_say(typed, plain):
    ours, theirs = Problem(x * y, typed).program, Problem(x * y, plain).program
    assert set(ours.constraints) == set(theirs.constraints)


@pytest.mark.parametrize(
    "objective",
    [v.T @ v, np.array([[x**2 + y**2]]), np.array([x**2 + y**2]), quadratic(np.eye(2), v)],
)
def test_an_array_with_one_entry_is_an_objective(objective):
    assert Problem(objective) == Problem(x**2 + y**2)


def test_a_sign_that_is_declared_may_be_stated_too():
    p, n = sp.Symbol("p", positive=True), sp.Symbol("n", positive=True, integer=True)
    problem = Problem(p + n, [p >= 0])
    assert (set(problem.inequalities), problem.integers) == ({p, n - 1}, (n,))


@pytest.mark.parametrize(
    "discrete",
    [
        lambda p: sp.Contains(p, sp.Integers),
        lambda p: sp.Contains(p, sp.Range(5)),
        lambda p: sp.Contains(p, sp.FiniteSet(0, 1, 3)),
        lambda p: sp.Eq(p**2, p),
    ],
)
def test_the_least_positive_one_of_some_whole_numbers_is_1(discrete):
    p = sp.Symbol("p", positive=True)
    result = pycslme.solve(Problem(p, [discrete(p)]))
    assert (result.status, result.value) == ("optimal", pytest.approx(1))


def test_a_sign_among_the_extended_reals_is_a_sign():
    p, q = sp.Symbol("p", extended_nonnegative=True), sp.Symbol("q", extended_negative=True)
    assert set(Problem(p * q, [p >= 0, q <= 0]).inequalities) == {p, -q}


def test_a_negative_index_counts_from_the_end_of_a_matrix():
    u = sp.MatrixSymbol("u", 3, 1)
    ring = sum((u[i, 0] - u[i - 1, 0]) ** 2 for i in range(3))
    problem = Problem(ring, [linear([1], [u[-3, -1]]) >= 1], bounds={u[-1, 0]: (None, 0)})
    assert problem.variables == tuple(u.as_explicit())
    # With the ends at 1 and 0 and the middle at ½, the sum is ¼ + ¼ + 1.
    assert pycslme.solve(problem).value == pytest.approx(1.5, abs=1e-5)


def test_a_coefficient_below_the_range_of_floats_is_not_0():
    for tiny in (sp.exp(-1000), sp.Float(2) ** -1500):
        (coefficient,) = Problem(tiny * x).program.objective.terms.values()
        assert abs(sp.Rational(str(coefficient)) / tiny - 1).evalf() < 1e-12


def test_a_set_of_whole_numbers_makes_an_integer():
    problem = Problem(x + y, [sp.Contains(x, sp.Range(2, 6)), sp.Contains(y, sp.Naturals0)])
    assert (problem.integers, set(problem.inequalities)) == ((x, y), {x - 2, 5 - x, y})


@pytest.mark.parametrize(
    "bounds",
    [
        (0, 1),
        [(0, 1), (0.0, Fraction(1))],
        np.array([[0, 1], [0, 1]]),
        (np.zeros(2), np.ones(2)),
        (0, np.ones(2)),
        Bounds(0, [1, 1]),
        {x: (0, 1), "y": [0, 1]},
        {(x, y): (0, 1)},
    ],
)
def test_bounds_have_many_forms(bounds):
    assert Problem(x * y, bounds=bounds) == Problem(x * y, BOX)


def test_a_bound_may_be_absent_or_fix_its_variable():
    problem = Problem(x * y, bounds={x: (None, 0.1), y: (-np.inf, sp.oo), z: (2, 2)})
    assert (problem.inequalities, problem.equalities) == ((sp.Rational(1, 10) - x,), (z - 2,))
    blocks = [Block([x], x), Block([y], y)]
    assert len(Problem.from_blocks(blocks, bounds=(0, None)).blocks[1].constraints) == 1


def test_the_least_eigenvalue_is_found_with_a_matrix_symbol(tmp_path):
    u, matrix = sp.MatrixSymbol("u", 2, 1), sp.Matrix([[2, 1], [1, 2]])
    problem = Problem(u.T @ matrix @ u, [sp.Eq(u.T @ u, sp.eye(1))], bounds={u: (-1, 1)})
    result = pycslme.solve(problem, start={u[0, 0]: 1})
    assert (result.status, result.value) == ("optimal", pytest.approx(1))
    assert result.point[u[0, 0]] == pytest.approx(-result.point[u[1, 0]], abs=1e-5)
    assert pycslme.verify(result.proof, problem).lower == pytest.approx(1, abs=1e-5)
    assert pycslme.relax(problem).value == pytest.approx(1, abs=1e-5)
    assert all(str(shown) and shown._repr_html_() for shown in (problem, result))
    assert result.to_dict() and len(result.x) == 2
    pycslme.write(problem, tmp_path / "u.json")
    assert pycslme.read(tmp_path / "u.json").program == problem.program


def test_a_form_is_an_expression_with_a_value():
    form = quadratic(A, v) - linear([1, 1], v)
    assert form.subs({x: 2, y: 1}) == 0 and form.free_symbols == {x, y}
    assert Problem(pickle.loads(pickle.dumps(form)) ** 2) == Problem(form.doit() ** 2)


@pytest.mark.parametrize(
    ("changed", "plain"),
    [
        (lambda form: form.diff(x), 2 * x + y / 2),
        (lambda form: (z * form).diff(y, 2), -4 * z),
        (lambda form: sp.Matrix([form]).jacobian(v)[1], x / 2 - 4 * y),
        (lambda form: form.xreplace({y: z}), x**2 + x * z / 2 - 2 * z**2),
        (lambda form: form.replace(y, x), -(x**2) / 2),
        (lambda form: (z + form).xreplace({y: 2}), z + x**2 + x - 8),
        (lambda form: sp.integrate(form, (y, 0, 6)).doit(), 6 * x**2 + 9 * x - 144),
    ],
)
def test_sympy_sees_the_variables_of_a_form(changed, plain):
    assert Problem(changed(quadratic(A, v))) == Problem(plain)


def test_long_floats_in_an_array_count_as_rounded():
    rows = Problem(x, linear([[1 / 3, 1], [0.5, 1]], v) <= 1).program.constraints
    assert [row.rounded for row in rows] == [True, False]
    assert Problem(quadratic(A / 3, v)).objective_is_rounded
    assert Problem(quadratic(A / 3, v).subs(y, 1)).objective_is_rounded


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Problem(x, [sp.Eq(v.T @ v, 1)]), "add evaluate=False"),
        (lambda: Problem(x, [sp.Eq(v, 0)]), "add evaluate=False"),
        (lambda: Problem(v), r"shape \(2, 1\)"),
        (lambda: Problem(x, [sp.Contains(x, sp.Interval.open(0, 1))]), "open interval"),
        (lambda: Problem(x, [sp.Contains(x, sp.Rationals)]), "the set Rationals"),
        (lambda: Problem(x, [sp.Contains(x + y, sp.Integers)]), "integer symbol"),
        (lambda: Problem(x * y, bounds=[(0, 1)] * 3), "3 ends for 2 variables"),
        (lambda: Problem(x, bounds={"w": (0, 1)}), "'w', which is not a variable"),
        (lambda: Problem(x, bounds={x: (0, y)}), "a bound of x is y"),
        (lambda: Problem(x, bounds=(0, np.nan)), "finite"),
        (lambda: Problem(x, bounds=1), "give .lower, upper."),
        (lambda: Problem(x, [linear(A, v)]), "compare it"),
        (lambda: 0 <= linear(A, v) <= 1, "two constraints"),
        (lambda: Problem(NONZERO, [sp.Contains(NONZERO, sp.Integers)]), "only some whole numbers"),
        (lambda: Problem(sp.exp(-(10**9)) * x), "too extreme"),
        (lambda: Problem(sp.Sum(U[k, 0], (k, 1, 2))), "runs past its matrix"),
        (lambda: linear(A, [U[1, 0], U[-1, 0]]), "stands twice"),
        (lambda: linear(A, [x]), "a column for each"),
        (lambda: linear(A, [x, x]), "stands twice"),
        (lambda: linear(A, v) <= [1, 2, 3], "3 entries for 2 rows"),
        (lambda: linear(A, v) >= np.inf, "not finite"),
        (lambda: quadratic(np.ones((3, 2)), v), "square"),
        (lambda: quadratic(A * 1j, v), "floats or integers"),
    ],
)
def test_a_mistake_is_blamed_on_its_cause(build, words):
    with pytest.raises(InputError, match=words):
        build()


SYMMETRIC = sp.ImmutableMatrix([[x, 1 + y], [y + 1, x]])


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (sp.Symbol("z", complex=True) ** 2 + x, "z is declared complex: use a plain symbol"),
        (sp.Symbol("A", commutative=False) * x, "A is declared noncommutative"),
        (sp.Ge(SYMMETRIC, 0, evaluate=False), r"symmetric matrix by >=.*\[g >= 0 for g in G\]"),
        (
            sp.Ge(sp.ImmutableMatrix([[1, (0.1 + 0.2) * x], [0.3 * x, 1]]), 0, evaluate=False),
            "symm",
        ),
        (sp.Le(SYMMETRIC, sp.eye(2).as_immutable(), evaluate=False), "symmetric matrix by <="),
    ],
)
def test_what_could_mean_something_else_is_refused(constraint, message):
    with pytest.raises(InputError, match=message):
        Problem(x, [constraint if constraint.is_Relational else sp.Eq(constraint, 1)])


def test_a_matrix_with_one_meaning_is_compared_by_its_entries():
    for entries in ([[x, 0], [0, y]], [[x, y], [0, x]]):
        problem = Problem(x, [sp.Ge(sp.ImmutableMatrix(entries), 0, evaluate=False)])
        assert set(problem.inequalities) == {x, y}
