import sympy as sp
from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.proof.points import FIRST_UNKNOWN
from pycslme.solver.heuristics.algebraic import algebraic_witness

theta = Polynomial.variable(FIRST_UNKNOWN)


def digits(*numbers):
    return [fmpq(str(sp.Rational(sp.N(number, 45)))) for number in numbers]


def test_coordinates_in_one_cubic_field_become_polynomials_in_its_generator():
    witness = algebraic_witness(digits(sp.cbrt(2), 1 - sp.cbrt(4) / 3))
    assert witness.coordinates == [theta, -theta * theta * fmpq(1, 3) + 1]
    (equation,) = witness.equations
    assert equation.normalised(keep_sign=False) == (theta**3 - 2).normalised(keep_sign=False)


def test_fractions_are_recognised_and_a_transcendental_number_stays_as_it_is():
    point = digits(sp.Rational(5, 7), sp.pi)
    witness = algebraic_witness(point)
    assert not witness.equations and witness.at_centre(fmpq(1)) == [fmpq(5, 7), point[1]]
