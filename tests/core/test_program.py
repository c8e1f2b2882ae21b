"""The arrays of a program's affine constraints, and its third kind of constraint."""

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

from pycslme import InputError, Problem
from pycslme.core.constraint import MatrixInequality
from pycslme.core.decomposition import Decomposition
from pycslme.core.lifting import lifted_program
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.moments.program import MomentProgram
from pycslme.moments.rules import RULES
from pycslme.propagation.enclosure import enclosure
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.presolve.presolved import Presolved

x, y, z = sp.symbols("x y z")
ROWS = [x * y >= 1, 3 * x >= 1, x - 2 * z <= 4, y <= 2, sp.Eq(z, 5)]
u, one = Polynomial.variable(0), Polynomial.constant(1)


def test_the_bounds_have_their_places_signs_and_exact_ends():
    bounds = Problem(x, ROWS).program.bounds
    assert np.array_equal([bounds.places, bounds.variables], [[1, 3, 4], [0, 1, 2]])
    assert (bounds.signs.tolist(), bounds.ends) == ([1, -1, 0], [fmpq(1, 3), 2, 5])
    assert Problem(x).program.bounds.box(1).tolist() == [[-np.inf, np.inf]]


def test_the_linear_rows_give_the_values_of_their_constraints():
    linear, point = Problem(x, ROWS).program.linear_rows, np.array([1.0, 2.0, 3.0])
    values = np.bincount(linear.rows, linear.slopes * point[linear.variables]) + linear.constants
    assert (linear.places.tolist(), values.tolist()) == ([2, 4], [9, -2])


@pytest.mark.parametrize(
    ("rows", "fault"),
    [((), "empty"), (((one, u),), "not square"), (((one, u), (-u, one)), r"\(1, 2\) and \(2, 1\)")],
)
def test_a_semidefinite_matrix_must_be_square_and_symmetric(rows, fault):
    with pytest.raises(InputError, match=fault):
        MatrixInequality(rows)


@pytest.mark.parametrize(
    "user",
    [
        lambda program: Problem.from_program([x], program),
        lambda program: MomentProgram.of(program, 1, RULES["current"]),
        lambda program: FloatProgram(program, [(-1, 1)]),
        lambda program: Decomposition(program).cliques,
        lambda program: Presolved.of(lifted_program(program)),
        enclosure,
    ],
)
def test_what_would_overlook_a_semidefinite_constraint_refuses_it(user):
    with pytest.raises(InputError, match="cannot take a positive semidefinite constraint"):
        user(Program(1, u, (), matrices=(MatrixInequality(((one, u), (u, one))),)))
