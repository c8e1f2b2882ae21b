import random

import numpy as np
import pytest
import sympy as sp

from pycslme import Problem
from pycslme.propagation.enclosure import enclosure

X = x, y, z = sp.symbols("x y z")


def box_of(*constraints):
    return enclosure(Problem(x, constraints).program)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ([(x - 1) ** 2 + y**2 <= 4], [(-1, 3), (-2, 2)]),
        ([x >= 0, y >= 0, x + 2 * y <= 4], [(0, 4), (0, 2)]),
        ([x + y <= 1, x - y <= 1, y - x <= 1, -x - y <= 1], [(-1, 1), (-1, 1)]),
        ([x * y >= 2, y >= 0, y <= 4, x**3 <= 8], [(0.5, 2), (1, 4)]),
        ([y**2 + x**2 * (3 * x - 1) ** 2 <= 0, x >= 0.1], [(1 / 3, 1 / 3), (0, 0)]),
        (
            [3 * x + 7 * y <= 1, 3 * x + 7 * y >= -1, (x - y) / 3 <= 1, y - x <= 3],
            [(-2.2, 2.2), (-1, 1)],
        ),
    ],
)
def test_simple_sets_get_their_exact_box(constraints, expected):
    assert np.array(box_of(*constraints)) == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize(
    "constraints",
    [[x**2 + 1 <= 0], [x + y >= 3, x - y >= 0, 2 * x <= 1], [(x - y) ** 2 + 1 <= 0]],
)
def test_empty_sets_are_shown_empty(constraints):
    assert box_of(*constraints) is None


@pytest.mark.parametrize("g", [(x - y) ** 2 <= 1, x**4 + y**4 <= 2 * x**2 * y**2 + 1, x**2 <= y])
def test_unbounded_sets_get_no_box(g):
    assert not np.isfinite(box_of(g)).all()


def test_a_slope_that_nearly_cancels_is_kept():
    assert box_of(z >= x - y, x >= y - y / 10**13)[2][0] == -np.inf


@pytest.mark.parametrize("seed", range(40))
def test_no_feasible_point_is_cut_off(seed):
    rng = random.Random(seed)

    def drawn(degree):
        return sum(
            rng.randint(-4, 4) * sp.Mul(*rng.choices(X, k=rng.randint(0, degree))) for _ in range(5)
        )

    closed = rng.choice(
        [x**4 + y**4 + z**4 + drawn(3), (x + y) ** 2 + (y - z) ** 2 + z**2 + drawn(1)]
    )
    polynomials = [9 - closed, 3 + drawn(2) + x / 2]
    box = np.array(box_of(*(g >= 0 for g in polynomials)))
    points = np.random.default_rng(seed).uniform(-7, 7, (3, 60_000))
    feasible = points[:, np.min([sp.lambdify(X, g)(*points) for g in polynomials], axis=0) >= 0].T
    assert len(feasible) and np.isfinite(box).all()
    assert ((box[:, 0] <= feasible) & (feasible <= box[:, 1])).all()


def test_a_long_chain_of_affine_constraints_gets_a_box():
    v = sp.symbols("v:24")
    steps = [v[i] / 3 - v[i + 1] / 3 <= 1 for i in range(23)]
    box = enclosure(Problem(v[0], [*steps, v[23] - v[0] <= 3, sp.Eq(sum(v), 0)]).program)
    # v0 is greatest when every step falls by 3, and then it lies 3·23/2 above the mean.
    assert box[0] == pytest.approx((-34.5, 34.5))
