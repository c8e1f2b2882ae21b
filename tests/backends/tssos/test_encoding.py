import random
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import pycslme
from pycslme.backends.preparation import prepare
from pycslme.backends.tssos.encoding import encode
from pycslme.model.settings import Settings

x, y, z = sp.symbols("x y z")


def request_for(problem, method="cs-sos", **settings):
    return prepare(problem, Settings(method=method, backend="tssos", **settings)).request


def cut(items, lengths):
    return np.split(items, np.cumsum(lengths)[:-1])


def test_the_objective_comes_first_and_the_equalities_last():
    problem = pycslme.Problem(3 * x**2 * z, [sp.Eq(y, 2), x <= sp.Rational(1, 4)], sense="max")
    message = encode(request_for(problem))
    assert message["terms"].tolist() == [1, 2, 2]
    assert message["degrees"].tolist() == [3, 0, 1, 0, 1]
    assert message["variables"].tolist() == [1, 1, 3, 1, 2]
    assert message["coefficients"].tolist() == [-3, 0.25, -1, -2, 1]
    assert (message["size"], message["equalities"], message["order"]) == (3, 1, 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_arrays_have_the_polynomials_values(seed):
    draw = random.Random(seed)

    def polynomial():
        terms = [sp.prod(draw.choices([x, y, z], k=draw.randint(0, 4))) for _ in range(5)]
        return x * y * z**3 + sum(sp.Rational(draw.randint(-9, 9), 7) * term for term in terms)

    problem = pycslme.Problem(polynomial(), [sp.Eq(polynomial(), 0), polynomial() >= 0])
    message, point = encode(request_for(problem)), np.array([0.3, -1.1, 0.7])
    monomials = [point[m - 1].prod() for m in cut(message["variables"], message["degrees"])]
    values = [terms.sum() for terms in cut(message["coefficients"] * monomials, message["terms"])]
    at = dict(zip(problem.variables, point, strict=True))
    stated = (problem.objective, *problem.inequalities, *problem.equalities)
    assert values == pytest.approx([float(p.subs(at)) for p in stated])


def test_a_zero_objective_keeps_a_term():
    message = encode(request_for(pycslme.Problem(sp.S.Zero, cliques=[[x]])))
    assert (message["terms"].tolist(), message["coefficients"].tolist()) == ([1], [0])


def test_the_paper_s_revision_takes_the_dense_clique_and_no_others(cylinder):
    dense = encode(request_for(cylinder, "sos", rule="paper"))
    assert dense["clique_variables"].tolist() == [1, 2, 3]
    blocks = encode(request_for(cylinder, cliques="blocks"))
    assert sorted(blocks["clique_sizes"]) == [1, 2]
    with pytest.raises(pycslme.InputError, match=r'rule="paper".*cliques="blocks"'):
        pycslme.relax(cylinder, rule="paper", cliques="blocks", backend="tssos")


def test_more_variables_than_16_bits_can_count_are_refused(cylinder):
    request = request_for(cylinder)
    assert encode(replace(request, program=replace(request.program, size=65_535)))
    with pytest.raises(pycslme.InputError, match="65,535"):
        encode(replace(request, program=replace(request.program, size=65_536)))


@pytest.mark.parametrize("exponent", [400, -400])
def test_a_coefficient_that_is_no_float_is_refused(exponent):
    with pytest.raises(pycslme.InputError, match="rescale"):
        encode(request_for(pycslme.Problem(x**2 + sp.Integer(10) ** exponent * x)))
