import random

import numpy as np
import pytest
import sympy as sp

from pycslme import InputError
from pycslme.core.evaluation import Evaluator
from pycslme.core.quadratic import completed_squares
from pycslme.model.squares import written_squares
from pycslme.model.symbolic import Expansion, from_sympy, to_sympy

X = x, y, z = sp.symbols("x y z")


def exact(expression):
    return from_sympy(expression, {symbol: i for i, symbol in enumerate(X)})


def drawn(rng):
    return sum(
        sp.Rational(rng.randint(-9, 9), rng.randint(1, 4))
        * sp.Mul(*rng.choices(X, k=rng.randint(0, 3)))
        for _ in range(5)
    )


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_agrees_with_sympy(seed):
    rng = random.Random(seed)
    p, q = drawn(rng), drawn(rng)
    assert to_sympy(exact((p - q) * q + p**3), X) == sp.expand((p - q) * q + p**3)
    assert to_sympy(exact(p).derivative(1), X) == sp.diff(p, y)
    swapped = exact(p).substituted({0: exact(q), 1: exact(x)})
    assert to_sympy(swapped, X) == sp.expand(p.xreplace({x: q, y: x}))


@pytest.mark.parametrize("seed", range(5))
def test_float_derivatives_agree_with_sympy(seed):
    rng = random.Random(seed)
    system, at = sp.Matrix([drawn(rng), drawn(rng)]), np.array([0.5, -2.0, 0.0])
    evaluator, point = Evaluator([exact(p) for p in system], 3), dict(zip(X, at, strict=True))
    slopes = np.array(system.jacobian(X).subs(point), float)
    curvature = np.array(sp.hessian(2 * system[0] - system[1], X).subs(point), float)
    assert evaluator.values(at) == pytest.approx([float(p) for p in system.subs(point)])
    assert evaluator.dense_jacobian(at) == pytest.approx(slopes)
    assert evaluator.jacobian(at).toarray() == pytest.approx(slopes)
    k, row, column = evaluator.curvatures.places
    summed = np.zeros((3, 3))
    np.add.at(summed, (row, column), np.array([2.0, -1.0])[k] * evaluator.curvatures.at(at))
    assert summed == pytest.approx(curvature)


@pytest.mark.parametrize("seed", range(20))
def test_squares_are_completed_exactly_when_the_quadratic_is_convex(seed):
    rng = random.Random(seed)
    forms = [sum(rng.randint(-2, 2) * v for v in (1, *X)) for _ in range(rng.randint(1, 3))]
    quadratic = sum(rng.choice([1, 1, 1, -1]) * form**2 for form in forms) + x - 2 * z
    found = completed_squares(exact(quadratic))
    assert (found is not None) == sp.hessian(quadratic, X).is_positive_semidefinite
    if found:
        total = found[1] + sum((form * form * weight for _, weight, form in found[0]), exact(0))
        assert total == exact(quadratic)


@pytest.mark.parametrize(
    ("expression", "rest"),
    [
        (3 * (x - y) ** 2 + (x * y - 1) ** 4 - 2, -2),
        ((x - y) ** 2 - (x + z) ** 2, -((x + z) ** 2)),
        (x * (y - 1) ** 2, x * (y - 1) ** 2),
    ],
)
def test_only_squares_with_positive_weights_are_read_off_an_expression(expression, rest):
    expansion = Expansion()
    expansion.numbers = {symbol: i for i, symbol in enumerate(X)}
    squares = written_squares(expression, 1, expansion)
    assert sum((root * root * weight for weight, root in squares), exact(rest)) == exact(expression)


def test_an_expansion_that_would_fill_the_memory_is_refused():
    with pytest.raises(InputError, match="degree above the limit of 1000"):
        exact(x**5000)
    with pytest.raises(InputError, match="modest length"):
        from_sympy(sum(sp.symbols("v:100")) ** 20, {})
