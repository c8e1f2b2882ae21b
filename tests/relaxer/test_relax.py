import math
import pickle
import random

import numpy as np
import pytest
import sympy as sp

from pycslme import InputError, Problem, block_sizes, paper, reformulate, relax

x, y, z, w = sp.symbols("x y z w")


@pytest.mark.parametrize("rule", ["current", "paper"])
@pytest.mark.parametrize("method", ["sos", "cs-sos", "lme", "cs-lme"])
def test_every_method_finds_the_maximum_of_a_path_on_the_cube(method, rule):
    problem = Problem(x * y - y * z + z, [v**2 <= 1 for v in (x, y, z)], sense="max")
    bound = relax(problem, 3, method=method, term_sparsity=None, rule=rule)
    assert (bound.status, bound.assumptions) == ("solved", ())
    assert bound.value == pytest.approx(3, abs=1e-5)
    assert bound.moment(y * z) == pytest.approx(-1, abs=1e-3)


def test_cs_lme_closes_the_gap_that_the_plain_relaxation_leaves():
    problem = paper.problem("5.1i")
    plain = relax(problem, 4, method="cs-sos", rule="paper")
    first = relax(problem, 4, rule="paper")
    assert plain.value == pytest.approx(-0.0437, abs=1e-4)
    assert first.value == pytest.approx(-0.0014, abs=1e-4)
    assert first.higher().value == pytest.approx(0, abs=1e-5)


def test_higher_ends_at_the_stable_level_and_survives_pickling():
    options = {"method": "cs-sos", "term_sparsity": "block", "rule": "paper"}
    second = pickle.loads(pickle.dumps(relax(paper.problem("5.1ii"), 3, **options))).higher()
    assert second.value == pytest.approx(-0.0140, abs=1e-4) and second.higher() is None
    past = relax(paper.problem("5.1ii"), 3, level=9, **options)
    assert (past.settings.level, past.moment_blocks) == (2, second.moment_blocks)


def test_relaxing_the_reformulated_problem_gives_the_cs_lme_bound():
    problem = paper.problem("5.1ii")
    direct, staged = relax(problem), relax(reformulate(problem).problem, method="cs-sos")
    assert (direct.value, direct.cliques) == (pytest.approx(staged.value), staged.cliques)
    assert direct.psd_blocks == block_sizes(problem, term_sparsity="md")


@pytest.mark.parametrize("seed", range(12))
def test_no_plain_bound_lies_above_a_feasible_value(seed):
    rng, variables = random.Random(seed), (x, y, z, w)
    objective = sum(
        rng.randint(-5, 5) * sp.Mul(*rng.choices(variables[i : i + 2], k=rng.randint(1, 4)))
        for i in (0, 0, 0, 1, 1, 1, 2, 2, 2)
    )
    constraints = [x**2 + y**2 <= 1, z**2 + w**2 <= 1, y >= z, sp.Eq(w**3, w / 4)]
    points = np.random.default_rng(seed).uniform(-1, 1, (4, 20_000))
    points[3] = np.round(points[3]) / 2
    inside = np.all([sp.lambdify(variables, c)(*points) for c in constraints[:3]], axis=0)
    bound = relax(
        Problem(objective, constraints),
        rng.choice([2, 3]),
        method=rng.choice(["sos", "cs-sos"]),
        term_sparsity=rng.choice(["md", "block", None]),
        level=rng.randint(1, 2),
        rule=rng.choice(["current", "paper"]),
    )
    assert (
        -math.inf < bound.value <= sp.lambdify(variables, objective)(*points)[inside].min() + 1e-7
    )


@pytest.mark.parametrize(
    ("problem", "status", "value"),
    [
        (Problem(x**3), "unbounded", -math.inf),
        (Problem(x**3, sense="max"), "unbounded", math.inf),
        (Problem(x, [x**2 + 1 <= 0]), "infeasible", math.inf),
        (Problem(5, [x**2 <= 1]), "solved", 5),
        (Problem(0, [x**2 <= 1]), "solved", 0),
        (Problem(x**2 - 2 * x, cliques=[[x], [y]]), "solved", -1),
    ],
)
def test_edge_cases_get_the_right_status(problem, status, value):
    bound = relax(problem, method="cs-sos")
    assert (bound.status, bound.value) == (status, pytest.approx(value, abs=1e-6))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("far", [100, 10_000])
def test_a_small_far_set_is_not_called_infeasible(far, order):
    problem = Problem(x * y, [(x - far) ** 2 + (y - far) ** 2 <= 1, x >= y, x**2 <= (far + 1) ** 2])
    bound = relax(problem, order, method="cs-sos", term_sparsity=None)
    assert bound.status != "infeasible" and bound.value <= far**2


def test_a_kkt_bound_that_may_be_false_carries_its_assumption():
    bound = relax(Problem(x**2 + (x * y - 1) ** 2), 3)
    assert "attained" in bound.assumptions[0]


def test_a_time_limit_gives_the_status_limit_and_no_false_bound():
    bound = relax(paper.problem("5.7"), 4, time_limit=0.01)
    assert bound.status == "limit" and bound.value <= 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": 3}, "order 3 is too low: the reformulation has degree 7, so use order 4"),
        ({"order": 2, "method": "sos"}, "the problem has degree 6"),
        ({"order": 4.5}, "whole number"),
        ({"level": 0}, "level is 0"),
        ({"method": "cslme"}, "'cs-lme'"),
        ({"term_sparsity": False}, "None"),
        ({"solver": "cosmo"}, "embedded solver"),
        ({"time_limit": -1}, "positive"),
    ],
)
def test_bad_settings_are_named_with_their_fix(options, words):
    with pytest.raises(InputError, match=words):
        relax(paper.problem("5.1i"), **options)


@pytest.mark.parametrize("method", ["cs-sos", "cs-lme"])
@pytest.mark.parametrize(("relation", "sense"), [(sp.Eq, "min"), (sp.Ge, "min"), (sp.Le, "max")])
def test_an_objective_variable_joins_no_cliques_and_keeps_its_moment(method, relation, sense):
    v, objvar, sign = sp.symbols("v:8"), sp.Symbol("objvar"), 1 if sense == "min" else -1
    chain = sum(v[i] * v[i + 1] for i in range(7))  # from −7 to 7
    constraints = [relation(2 * objvar, chain), *(s**2 <= 1 for s in v)]
    problem = Problem(4 * objvar + 1, constraints, sense=sense)
    bound = relax(problem, 2, method=method)
    assert (bound.value, bound.assumptions) == (pytest.approx(1 - 14 * sign, abs=1e-5), ())
    assert max(map(len, bound.cliques)) <= 4
    assert bound.moment(objvar) == pytest.approx(-3.5 * sign, abs=1e-5)
    assert len(reformulate(problem).tree) == 7


@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        ([sp.Eq(z, x), z >= 0, x**2 <= 1], 0),
        ([z <= x, x**2 <= 1], -math.inf),
        ([z**2 + z <= x, x <= 2], -2),
    ],
)
def test_a_variable_that_does_more_than_name_the_objective_stays(constraints, least):
    bound = relax(Problem(z, constraints), 1, method="cs-sos")
    assert z in bound.variables and bound.value == pytest.approx(least, abs=1e-6)
