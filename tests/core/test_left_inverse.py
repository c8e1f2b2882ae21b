import random
from itertools import combinations_with_replacement

import pytest
import sympy as sp

from pycslme.core.left_inverse import left_inverse
from pycslme.model.symbolic import from_sympy, to_sympy

X = x, y, z = sp.symbols("x y z")


def inverse(constraints):
    numbers = {symbol: i for i, symbol in enumerate(X)}
    rows = left_inverse([from_sympy(c, numbers) for c in constraints])
    if rows is None:
        return None
    on_gradients, on_values = sp.zeros(len(rows), len(X)), sp.zeros(len(rows))
    for j, row in enumerate(rows):
        for matrix, entries in ((on_gradients, row.on_gradients), (on_values, row.on_values)):
            for k, entry in entries.items():
                matrix[j, k] = to_sympy(entry, X)
    return on_gradients, on_values


@pytest.mark.parametrize("seed", range(20))
def test_generic_constraints_satisfy_the_identity_exactly(seed):
    rng = random.Random(seed)
    variables = X[: rng.randint(2, 3)]
    constraints = [
        sum(
            sp.Rational(rng.randint(-99, 99) or 1, rng.randint(1, 3)) * sp.Mul(*monomial)
            for monomial in combinations_with_replacement((1, *variables), degree)
        )
        for degree in rng.choice([(2,), (3,), (1, 2), (2, 2), (1, 1, 1, 1), (1, 1, 2)])
    ]
    on_gradients, on_values = inverse(constraints)
    product = on_gradients * sp.Matrix(constraints).jacobian(X).T + on_values * sp.diag(
        *constraints
    )
    assert product.expand() == sp.eye(len(constraints))


def test_an_interval_has_the_matrices_of_the_paper():
    assert inverse([x, 1 - x]) == (sp.Matrix([[1 - x, 0, 0], [-x, 0, 0]]), sp.ones(2))


def test_each_row_takes_its_own_lowest_degree():
    on_gradients, _ = inverse([x - y * z, z**2 - y])
    assert on_gradients == sp.Matrix([[1, 0, 0], [-z, -1, 0]])


@pytest.mark.parametrize(
    "constraints",
    [
        [x**3 - y**2],
        [x * y],
        [x, 2 * x],
        [x, y, x + y],
        [1 - x**2 - y**2, 1 - y**2 - z**2],
        [(x**2 + 1) ** 2],  # singular only at ±i
    ],
)
def test_a_singular_tuple_has_no_left_inverse(constraints):
    assert inverse(constraints) is None
