"""Each presolver on a problem that needs it: what it gives, its proof, and its way back."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy as sp
from flint import fmpq

from pycslme import Problem, solve
from pycslme.core.polynomial import rational
from pycslme.model.rounding import as_meant
from pycslme.model.symbolic import to_sympy
from pycslme.solver.presolve.components import components
from pycslme.solver.presolve.constants import (
    Constants,
    with_rational_coefficients,
    with_reduced_constants,
)
from pycslme.solver.presolve.epigraph import without_epigraphs
from pycslme.solver.presolve.equalities import with_implied_equalities
from pycslme.solver.presolve.integers import with_rounded_constraints
from pycslme.solver.presolve.maxima import with_convex_maxima
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.presolve.quotients import with_bounded_quotients
from pycslme.solver.presolve.shifting import shifts_of
from pycslme.solver.presolve.substitution import substituted
from pycslme.solver.presolve.vertices import without_vertices

x, y, z = sp.symbols("x y z")
n = sp.Symbol("n", integer=True)


def start(problem):
    lifted = Presolved.of(problem.lifted.program)
    return replace(lifted, constants=frozenset(problem.program.constants))


def stated(problem, presolved):
    """The objective, the inequalities and the equations, in SymPy."""
    program, symbols = presolved.program, problem.lifted.variables
    rows = ({to_sympy(p, symbols) for p in ps} for ps in (program.inequalities, program.equalities))
    return to_sympy(program.objective, symbols), *rows


@pytest.fixture
def goes_back(check, holds):
    """The point is feasible after presolve, and leads to a feasible point of the same value."""

    def completed(problem, presolved, *coordinates):
        check(problem, presolved)
        point, program = [rational(Fraction(at)) for at in coordinates], problem.lifted.program
        whole = presolved.completed(point)
        assert holds(presolved.program, point) and holds(program, whole)
        assert program.objective.at(whole) == presolved.objective.at(point)
        return whole

    return completed


def test_opposite_inequalities_become_one_equation_and_a_repeat_goes(goes_back):
    problem = Problem(x * y, [x + y >= 1, 2 * x + 2 * y <= 2, x >= 0, 3 * x >= 0])
    presolved = with_implied_equalities(start(problem))
    assert stated(problem, presolved) == (x * y, {x}, {x + y - 1})
    assert goes_back(problem, presolved, 3, -2) == [3, -2]


def test_an_equation_that_defines_a_variable_is_substituted(goes_back):
    problem = Problem(z, [sp.Eq(z, x**2 + x * y), sp.Eq(y, 2), x <= 1])
    presolved = substituted(start(problem))
    assert stated(problem, presolved) == (x**2 + 2 * x, {1 - x}, set())
    assert goes_back(problem, presolved, -1, 0, 0) == [-1, 2, -1]


def test_an_integer_is_not_defined_as_a_fraction():
    problem = Problem(n + x**2, [sp.Eq(2 * n, x**2)])
    assert not substituted(start(problem)).definitions


def test_an_epigraph_goes_only_if_the_objective_presses_against_it(goes_back):
    problem = Problem(2 * z + x, [z >= x**2 + y**2])
    presolved = without_epigraphs(start(problem))
    assert stated(problem, presolved) == (2 * x**2 + 2 * y**2 + x, set(), set())
    assert goes_back(problem, presolved, 1, 2, 0) == [1, 2, 5]
    assert not without_epigraphs(start(Problem(x - z, [z >= x**2]))).definitions


def test_a_free_variable_of_a_parabola_goes_to_its_vertex(goes_back):
    problem = Problem(y**2 - 2 * x * y, [x**2 <= 1])
    presolved = without_vertices(start(problem))
    assert stated(problem, presolved)[0] == -(x**2)
    assert goes_back(problem, presolved, "1/2", 0) == [fmpq(1, 2)] * 2
    assert not without_vertices(start(Problem(x * y - y**2, [x**2 <= 1]))).definitions


def test_an_integer_with_two_values_gets_their_equation(goes_back):
    problem = Problem(n * x, [2 * n >= 3, 2 * n <= 7, x >= 0])
    presolved = with_rounded_constraints(start(problem))
    assert stated(problem, presolved)[1:] == ({x}, {n**2 - 5 * n + 6})
    goes_back(problem, presolved, 3, 1)


def test_an_equation_with_no_whole_solution_is_false(check):
    problem = Problem(n, [sp.Eq(2 * n, 1, evaluate=False)])
    check(problem, presolved := with_rounded_constraints(start(problem)))
    assert any(fact.is_false for fact in presolved.facts)


def test_a_maximum_that_is_minimised_loses_its_equation(goes_back, holds):
    problem = Problem(sp.Max(x, y))
    presolved = with_convex_maxima(start(problem), problem.program)
    assert not presolved.program.equalities
    goes_back(problem, presolved, 1, 2, 2)
    assert presolved.completed(list(map(fmpq, (1, 2, 7)))) == [1, 2, 2]
    raised = Problem(-sp.Max(x, y))
    assert with_convex_maxima(start(raised), raised.program).program.equalities


def test_a_share_of_a_sum_lies_between_0_and_1(goes_back):
    problem = Problem(x / (x + y), [x >= 0, y >= 0])
    presolved = with_bounded_quotients(start(problem), problem.program)
    assert presolved.program.bounds.box(3)[2] == pytest.approx([0, 1], abs=1e-5)
    goes_back(problem, presolved, 1, 0, 1)


def test_a_row_that_repeats_another_but_for_a_factor_of_root_2_goes(check):
    root = sp.sqrt(2)
    problem = as_meant(Problem(x * y, [sp.Eq(x + y, 1), sp.Eq(root * x + root * y, root)]))
    constants = Constants.of(problem.lifted.program, problem.program)
    check(problem, presolved := with_reduced_constants(start(problem), constants))
    assert sum(0 in fact.polynomial.variables for fact in presolved.facts) == 1


def test_an_irrational_coefficient_is_rounded_outwards(check):
    problem = as_meant(Problem(-y, [y <= sp.pi * x, x >= 0, x <= 1, y >= 0]))
    constants = Constants.of(problem.lifted.program, problem.program)
    check(problem, presolved := with_rational_coefficients(start(problem), constants))
    (row,) = (g for g in stated(problem, presolved)[1] if len(g.free_symbols) > 1)
    (most,) = sp.solve(row.subs(x, 1), y)
    assert most.is_Rational and 0 < (most - sp.pi).evalf(50) < 1e-12


def test_only_a_box_far_from_0_is_shifted():
    problem = Problem(x**4 + y**4, bounds={x: (1000, 1001), y: (1, 2)})
    assert shifts_of(start(problem)) == {0: 1000}


def test_components_share_no_variable_and_add_up_to_the_problem():
    problem = Problem(x * z + y**3 + 7, [x**2 + z**2 <= 1, y >= -1])
    first, second = components(problem.decomposition, (), start(problem))
    assert {first.variables, second.variables} == {(0, 2), (1,)}
    assert first.objective + second.objective == problem.program.objective
    for component in (first, second):
        assert [fact.polynomial.variables for fact in component.facts] == [component.variables]


CHAIN = sp.symbols("x:60")
LINKS = [1 - p - p**2 + q for p, q in pairwise(CHAIN)]


@pytest.mark.parametrize(
    ("presolver", "problem"),
    [
        (without_vertices, Problem(sum(link**2 for link in LINKS))),
        (substituted, Problem(CHAIN[0] ** 2, [sp.Eq(link, 0) for link in LINKS[::-1]])),
    ],
    ids=["vertices", "substitution"],
)
def test_a_chain_of_definitions_does_not_double_the_digits_without_end(presolver, problem, check):
    check(problem, presolved := presolver(start(problem)))
    assert 0 < len(presolved.definitions) < 30
    assert max(at.height_bits() for at in presolved.completed([fmpq(1, 3)] * 60)) < 100


def test_a_chain_of_squares_has_the_minimum_0():
    result = solve(Problem(sum(link**2 for link in LINKS)))
    assert (result.status, result.value) == ("optimal", pytest.approx(0, abs=1e-6))
