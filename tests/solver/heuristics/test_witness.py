import sympy as sp
from flint import fmpq

from pycslme import Problem
from pycslme.core.polynomial import Polynomial
from pycslme.proof.points import FIRST_UNKNOWN, S, T
from pycslme.solver.heuristics.witness import Witness, in_s, is_accepted, joined, with_root

x, y = sp.symbols("x y")
t, s, u = map(Polynomial.variable, (T, S, FIRST_UNKNOWN))


def root_of(number):
    return with_root([u], [fmpq(str(sp.Rational(sp.sqrt(number).evalf(50))))], [u * u - number])


def test_a_rational_point_is_accepted_only_if_it_is_feasible():
    program = Problem(x, [x**2 + y**2 <= 1]).program
    assert is_accepted(program, Witness.rational([fmpq(3, 5), fmpq(4, 5)]))
    assert not is_accepted(program, Witness.rational([fmpq(3, 5), fmpq(4, 5) + fmpq(1, 10**40)]))


def test_a_root_serves_the_multiples_of_its_equation_and_no_other():
    assert is_accepted(Problem(x, [sp.Eq(x**3, 2 * x), x >= 1]).program, root_of(2))
    assert not is_accepted(Problem(x, [sp.Eq(x**2, 3)]).program, root_of(2))


def test_two_witnesses_are_joined_with_their_unknowns_apart():
    program = Problem(x * y, [sp.Eq(x**2, 2), sp.Eq(y**2, 3)]).program
    assert is_accepted(program, joined([root_of(2), root_of(3)]))
    assert not is_accepted(program, joined([root_of(3), root_of(2)]))


def test_a_curve_is_accepted_only_if_the_objective_falls_along_it():
    hyperbola = Witness([t, s])
    assert is_accepted(Problem(-x, [sp.Eq(x * y, 1)]).program, hyperbola)
    assert not is_accepted(Problem(y, [sp.Eq(x * y, 1)]).program, hyperbola)


def test_the_highest_power_of_t_is_taken_out():
    assert in_s(t * t * u + t - s) == (2, u + s - s**3)
