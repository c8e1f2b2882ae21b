"""What a bound gives back beside its value: points, moment matrices and the certificate."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

from pycslme import InputError, Problem, block_sizes, paper, relax

x, y, z, w = sp.symbols("x y z w")
DENSE = {"method": "cs-sos", "term_sparsity": None}
# xy + yz on two discs is least, at −1, where x = z = −y = ±1/√2.
DISCS = Problem(x * y + y * z, [x**2 + y**2 <= 1, y**2 + z**2 <= 1])
CYLINDER = Problem(x + y + z, [x**2 + y**2 <= 1, sp.Eq(z**2, 1)])
ROOT = math.sqrt(0.5)


def listed(bound):
    return np.array(sorted(tuple(point.values()) for point in bound.points))


@pytest.mark.parametrize("options", [DENSE, {"term_sparsity": None}, {"method": "sos", "level": 3}])
def test_flat_moments_give_both_minimisers_glued_along_the_cliques(options):
    bound = relax(DISCS, 3, **options)
    assert listed(bound) == pytest.approx(ROOT * np.array([[-1, 1, -1], [1, -1, 1]]), abs=1e-6)
    assert bound.is_flat and list(bound.points[0]) == [x, y, z]
    assert abs(bound.points[0]["y"]) == pytest.approx(ROOT)


def test_one_minimiser_is_flat_under_term_sparsity_too():
    bound = relax(CYLINDER)
    assert bound.is_flat and listed(bound) == pytest.approx(np.array([[-ROOT, -ROOT, -1]]))


@pytest.mark.parametrize("size", [sp.Rational(1, 1000), 1, 1000])
def test_the_points_and_the_rank_do_not_depend_on_the_units(size):
    problem = Problem(-((x / size) ** 2), [(x / size) ** 2 <= 1])
    bound = relax(problem, 2, **DENSE)
    assert listed(bound) == pytest.approx(float(size) * np.array([[-1], [1]]))
    assert bound.is_flat and [moments.rank for moments in bound.moment_matrices] == [2]


def test_a_relaxation_that_leaves_a_gap_has_no_points():
    bound = relax(paper.problem("5.1i"), 4, method="cs-sos", rule="paper")
    assert (bound.points, bound.is_flat) == ((), False)


@pytest.mark.parametrize("order", [2, 4, 8])
def test_a_circle_of_minimisers_is_not_flat(order):
    bound = relax(Problem(-(x**2) - y**2, [x**2 + y**2 <= 1]), order, **DENSE)
    assert bound.points and not bound.is_flat
    assert np.linalg.norm(listed(bound), axis=1) == pytest.approx(1)


def test_a_segment_of_minimisers_is_not_flat_at_a_high_order():
    assert not relax(paper.problem("5.1ii"), 5).is_flat


def test_points_are_in_the_user_s_variables_and_feasible_for_the_user_s_problem():
    named = Problem(w, [sp.Eq(w, 2 * sp.sqrt(x) - x), x <= 4], sense="max")
    (point,) = relax(named, 2, **DENSE).points
    assert point == pytest.approx({w: 1, x: 1}, abs=1e-5)
    n = sp.Symbol("n", integer=True)
    assert relax(Problem((2 * n - 1) ** 2), **DENSE).points == ()  # the moments say n = 1/2


def test_the_moment_of_a_polynomial_is_linear():
    bound = relax(CYLINDER, 2, **DENSE)
    assert bound.moment((x + y) ** 2 - 3 * z + 1) == pytest.approx(6, abs=1e-5)
    assert (bound.moment(7), bound.moment(0)) == (pytest.approx(7), 0)
    assert math.isnan(bound.moment(x + x * z))
    with pytest.raises(InputError, match="w is not a variable"):
        bound.moment(x * w)


def test_a_dense_moment_matrix_is_that_of_the_two_minimisers():
    matrices = relax(DISCS, 2, **DENSE).moment_matrices
    assert {moments.clique for moments in matrices} == {(x, y), (y, z)}
    for moments in matrices:
        atoms = [{x: s * ROOT, y: -s * ROOT, z: s * ROOT} for s in (1, -1)]
        lines = np.array([[float(b.subs(atom)) for b in moments.basis] for atom in atoms])
        assert (len(moments.basis), moments.rank) == (6, 2)
        assert moments.matrix == pytest.approx(lines.T @ lines / 2, abs=1e-4)


@pytest.mark.parametrize("rule", ["current", "paper"])
def test_term_sparsity_gives_a_semidefinite_matrix_for_each_block(rule):
    bound = relax(paper.problem("5.1ii"), 4, method="cs-sos", term_sparsity="block", rule=rule)
    for clique, sizes in zip(bound.cliques, bound.moment_blocks, strict=True):
        own = [moments for moments in bound.moment_matrices if moments.clique == clique]
        assert sorted((len(moments.basis) for moments in own), reverse=True) == list(sizes)
        for moments in own:
            assert np.linalg.eigvalsh(moments.matrix)[0] > -1e-7
            assert moments.matrix[0, -1] == bound.moment(moments.basis[0] * moments.basis[-1])


@pytest.mark.parametrize("rule", ["current", "paper"])
@pytest.mark.parametrize("method", ["cs-sos", "cs-lme"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_certificate_adds_up_to_the_objective_less_the_bound(sign, method, rule):
    constraints = [x**2 + y**2 <= 1, sp.Eq(y**2 + z**2, 1)]
    problem = Problem(sign * (x * y + y * z), constraints, sense="min" if sign > 0 else "max")
    certificate = relax(problem, 3, method=method, rule=rule).certificate
    total = sum(each.polynomial * each.constraint for each in certificate.multipliers)
    for block in certificate.blocks:
        assert np.linalg.eigvalsh(block.matrix)[0] > -1e-12
        basis = sp.Matrix(block.basis)
        total += block.constraint * (basis.T * sp.Matrix(block.matrix) * basis)[0]
    for expression in (total, certificate.expression()):
        residual = sp.expand(x * y + y * z + 1 - expression)
        assert max(map(abs, residual.as_coefficients_dict().values())) < 1e-6


def test_the_certificate_of_a_rescaled_relaxation_is_in_the_user_s_units():
    objective = x**2 * (x - 3000) ** 2 - x
    bound = relax(Problem(objective, bounds=(-6000, 6000)), method="sos", term_sparsity=None)
    at = {x: 1000}
    assert float(bound.certificate.expression().subs(at)) == pytest.approx(4e12, rel=1e-6)


def test_an_infeasible_relaxation_has_a_certificate_of_minus_one_and_an_unbounded_one_none():
    empty = relax(Problem(x, [x**2 <= 1, x >= 2]), **DENSE)
    assert float(empty.certificate.expression().subs(x, 3)) == pytest.approx(-1, abs=1e-6)
    assert (empty.points, empty.moment_matrices) == ((), ())
    falling = relax(Problem(x**3), **DENSE)
    assert (falling.certificate, falling.points, falling.moment_matrices) == (None, (), ())


def test_a_pickled_bound_keeps_all_that_it_found():
    bound = pickle.loads(pickle.dumps(relax(DISCS, 2, **DENSE)))
    assert len(bound.points) == 2 and bound.certificate.blocks and bound.prove().document
    assert len(pickle.loads(pickle.dumps(bound)).moment_matrices) == 2


def test_the_views_show_points_matrices_and_the_certificate():
    bound = relax(CYLINDER, 1, **DENSE)
    assert "x = -0.7071068, y = -0.7071068, z = -1" in str(bound) and "flat" in str(bound)
    (moments,) = (each for each in bound.moment_matrices if each.clique == (z,))
    assert "size 2, rank 1" in str(moments) and "-1, 1" in str(moments)
    assert "(z**2 - 1) times (" in str(bound.certificate)
    for part in (bound, moments, bound.certificate):
        assert "<var>z</var>" in part._repr_html_() and "z" in part._repr_latex_()


def test_a_loose_tolerance_stops_early_and_a_tight_one_is_not_claimed():
    problem, options = paper.problem("5.1ii"), {"method": "cs-sos", "rule": "paper"}
    rough, usual = (relax(problem, 3, tolerance=t, **options) for t in (1e-2, 1e-6))
    assert (rough.status, rough.settings.tolerance) == ("solved", 1e-2)
    assert 1e-6 < abs(rough.value - usual.value) < 1e-2
    exacting = relax(problem, 3, tolerance=1e-17, **options)
    assert (exacting.status, exacting.value) == ("inaccurate", pytest.approx(-0.0531, abs=1e-4))


def test_each_clique_takes_its_own_order():
    problem = Problem(x**6 - x**2 * y**2 + y * z, [x**2 + y**2 <= 1, y**2 + z**2 <= 1])
    uniform = relax(problem, 3, **DENSE)
    orders = [3 if x in clique else 1 for clique in uniform.cliques]
    mixed = relax(problem, orders, **DENSE)
    assert (mixed.settings.order, mixed.settings.orders) == (3, tuple(orders))
    assert mixed.moment_blocks == tuple((10,) if order == 3 else (3,) for order in orders)
    assert mixed.psd_blocks == {10: 1, 6: 1, 3: 1, 1: 1}
    assert block_sizes(problem, orders, method="cs-sos") == mixed.psd_blocks
    assert mixed.value == pytest.approx(uniform.value, abs=1e-6)  # by the S-lemma in y and z
    with pytest.raises(InputError, match=r"too low for the clique \(x, y\).*order 3 or more"):
        relax(problem, orders[::-1], **DENSE)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": [2]}, r"order has 1 entries, and the cliques are \(., .\), \(., .\)"),
        ({"order": [2, 0]}, "a clique's order is 0"),
        ({"order": [2, 3], "backend": "tssos"}, "TSSOS takes one order"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"tolerance": "1e-3"}, "between 0 and 1"),
    ],
)
def test_bad_orders_and_tolerances_are_named(options, words):
    with pytest.raises(InputError, match=words):
        relax(DISCS, method="cs-sos", **options)
