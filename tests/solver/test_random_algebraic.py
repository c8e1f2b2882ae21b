"""Seeded random models, against their values on a grid that has every whole number of the box.

No point of the grid may lie below a bound. With only integers the grid has every point.
"""

import math
import random
from itertools import product

import numpy as np
import pytest
import sympy as sp

import pycslme

TOLERANCE = 1e-4


def expression(draw, symbols, depth):
    """A SymPy expression, and a function that gives its values: NaN where it is not defined."""
    if depth == 0:
        i, j = draw.randrange(len(symbols)), draw.randrange(len(symbols))
        a, b, c = draw.choice([-2, -1, 1, 2]), draw.choice([0, 0, 1, -1]), draw.randint(-4, 4) / 2
        return a * symbols[i] + b * symbols[j] ** 2 + sp.Rational(
            c
        ), lambda x: a * x[i] + b * x[j] ** 2 + c
    (p, f), (q, g) = (
        expression(draw, symbols, depth - 1),
        expression(draw, symbols, draw.randrange(depth)),
    )
    kept = {"evaluate": False}  # or SymPy would cancel what is not defined
    choices = [
        (sp.Add(p, q, **kept), lambda x: f(x) + g(x)),
        (sp.Mul(p, q, **kept), lambda x: f(x) * g(x)),
        (sp.Mul(p, sp.Pow(q, -1, **kept), **kept), lambda x: f(x) / np.where(g(x), g(x), np.nan)),
        (sp.Pow(p, sp.Rational(1, 2), **kept), lambda x: np.sqrt(f(x))),
        (sp.Pow(p, sp.Rational(2, 3), **kept), lambda x: f(x) ** (2 / 3)),
        (sp.Mul(-1, sp.Abs(p, **kept), **kept), lambda x: -abs(f(x))),
        (sp.Abs(p, **kept), lambda x: abs(f(x))),
        (sp.Max(p, q, **kept), lambda x: np.maximum(f(x), g(x))),
        (sp.Min(p, q, **kept), lambda x: np.minimum(f(x), g(x))),
    ]
    return draw.choice(choices)


def check(seed, integers, reals, time_limit=2):
    draw = random.Random(seed)
    symbols = [*sp.symbols(f"n:{integers}", integer=True), *sp.symbols(f"x:{reals}")]
    ends = {s: (low := draw.randint(-3, 1), low + draw.randint(1, 5)) for s in symbols}
    (objective, value), (row, left) = expression(draw, symbols, 2), expression(draw, symbols, 1)
    right, sign = draw.randint(-2, 4) / 2, draw.choice([1, -1])
    relation = sp.Eq if not reals and draw.random() < 0.2 else sp.Le
    problem = pycslme.Problem(
        objective,
        [relation(row, sp.Rational(right), evaluate=False)],
        bounds=ends,
        sense="min" if sign > 0 else "max",
    )
    axes = [np.arange(a, b + 1e-9, 1 if s.is_integer else 1 / 16) for s, (a, b) in ends.items()]
    grid = np.array(list(product(*axes))).T
    with np.errstate(all="ignore"):
        excess = abs(left(grid) - right) if relation is sp.Eq else left(grid) - right
        values = np.where(excess <= 1e-12, sign * value(grid), np.nan)
    least = np.nanmin(values, initial=math.inf)

    result = pycslme.solve(problem, tolerance=TOLERANCE, time_limit=time_limit)
    pycslme.verify(result.proof, problem)
    assert sign * result.bound <= least + 1e-9 * max(1, abs(least))
    if not reals:
        assert result.status != "unbounded"
        assert result.value is None or sign * result.value >= least - 1e-9 * max(1, abs(least))
    if result.point is not None:
        x = np.array([result.point[s] for s in symbols])
        assert np.array_equal(x[:integers], np.round(x[:integers]))
        assert value(x) == pytest.approx(result.value, rel=1e-3, abs=1e-3)
        assert left(x) <= right + 1e-3
    return result


@pytest.mark.parametrize("seed", range(20))
def test_a_model_in_integers_agrees_with_all_its_points(seed):
    check(seed, 3, 0)


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_mixed_model_agrees_with_a_grid(seed):
    check(seed, seed % 2, 2 - seed % 2, time_limit=1)
