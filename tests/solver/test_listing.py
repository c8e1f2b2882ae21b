"""All the minimisers are listed, and `is_flat` says so only where it is true."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp

from pycslme import Block, Problem, solve

x, y, z = sp.symbols("x y z")
SQUARE = [x**2 <= 1, y**2 <= 1]


@pytest.mark.parametrize("start", [None, 1])
@pytest.mark.parametrize("size", [50, 51, 300])
def test_both_minimisers_of_a_double_well_are_listed(size, start):
    t = sp.symbols(f"t:{size}")
    problem = Problem(sum((s**2 - 1) ** 2 for s in t) + sum((a - b) ** 2 for a, b in pairwise(t)))
    result = solve(problem, start=start and [start] * size)
    points = sorted(list(point.values()) for point in result.points)
    assert np.allclose(points, [[-1] * size, [1] * size], atol=1e-4)
    assert result.is_flat and result.to_dict()["is_flat"] is True


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        (Problem((x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2), 4),
        (Problem(x * y + y * z, [*SQUARE, z**2 <= 1]), 2),
        (Problem((x**2 - 1) ** 2 + (y**2 - 1) ** 2), 4),
        (Problem(x + y, [x**2 + y**2 <= 1]), 1),
        (Problem((x - 1) ** 2 + (y - x) ** 2), 1),
    ],
    ids=["himmelblau", "corners", "two components", "disc", "presolved"],
)
def test_finitely_many_minimisers_are_shown_to_be_all(problem, count):
    result = solve(problem)
    assert (len(result.points), result.is_flat) == (count, True)
    assert "no other optimal point" in str(result)


@pytest.mark.parametrize(
    "problem",
    [
        Problem((x**2 + y**2 - 1) ** 2),
        Problem((x - y) ** 2),
        Problem(y, [y >= x - sp.Rational(1, 1000), y >= -x, y >= 0, *SQUARE]),
        Problem(z, [x**2 + y**2 <= sp.Rational(1, 10**8) + z, z >= 0, z <= 1]),
        Problem.from_blocks([Block([x, y], (x**2 - 1) ** 2)]),
        Problem((x**2 - 1) ** 2, SQUARE),
        Problem(sum((t**2 - 1) ** 2 for t in sp.symbols("t:9"))),
        Problem(x * y, [x + y >= 1]),
    ],
    ids=["circle", "line", "short segment", "tiny disc", "unused", "idle", "512 points", "none"],
)
def test_a_list_that_leaves_out_a_minimiser_is_not_flat(problem):
    assert not solve(problem).is_flat


def long_chain(sign, end):
    t = sp.symbols("t:60")
    objective = sign * sum((a - b) ** 2 for a, b in pairwise(t)) + end * t[0] ** 2
    return solve(Problem(objective, [side for s in t for side in (s >= -1, s <= 1)]))


def test_a_convex_chain_has_one_minimiser_if_its_end_is_held_and_else_a_continuum():
    assert long_chain(1, end=1).is_flat
    assert not long_chain(1, end=0).is_flat


def test_a_concave_chain_has_two_alternating_minimisers():
    points = sorted(list(point.values()) for point in long_chain(-1, end=0).points)
    assert np.allclose(np.abs(points), np.ones((2, 60))) and np.allclose(np.sum(points, axis=0), 0)
