import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from pycslme.errors import BackendError, InputError, TooLarge
from pycslme.runtime import memory, progress
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.ipm import cost
from pycslme.sdp.ipm.corrector import _DAMPING, _History
from pycslme.sdp.program import SDP
from pycslme.sdp.solve import predicted_seconds, solve_sdp


@pytest.fixture(params=["ipm", "clarabel"])
def solver(request):
    if request.param == "clarabel":
        pytest.importorskip("clarabel")
    return request.param


@pytest.fixture(params=[False, True], ids=["any form", "exact form"])
def exact(request):
    return request.param


def test_the_least_eigenvalue_is_an_sdp(written, solver):
    shifted = [["2 - y1", 1, 0], [1, "2 - y1", 1], [0, 1, "2 - y1"]]
    solution = solve_sdp(written("-y1", [shifted]), solver)
    assert solution.status == "solved"
    assert solution.value == pytest.approx(math.sqrt(2) - 2, abs=1e-8)
    assert solution.moments == pytest.approx([1, 2 - math.sqrt(2)], abs=1e-7)


def test_the_lovasz_number_of_the_pentagon_is_root_five(written, solver):
    block = [[-1] * 5 for _ in range(5)]
    for i in range(5):
        block[i][i] = "y6 - 1"
        block[i][(i + 1) % 5] = block[(i + 1) % 5][i] = f"y{i + 1}"
    assert solve_sdp(written("y6", [block]), solver).value == pytest.approx(math.sqrt(5), abs=1e-8)


@pytest.mark.parametrize("seed", range(25))
def test_a_planted_optimum_is_found_with_a_true_certificate(planted, solver, exact, seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 8, random.integers(3, 9))
    sdp, optimum = planted(seed, int(random.integers(5, 30)), sizes, int(random.integers(0, 8)))
    solution = solve_sdp(sdp, solver, exact=exact)
    assert solution.status == "solved"
    assert solution.value == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert solution.residual[0] == 0
    assert np.abs(solution.residual).max() < 1e-6
    known = ~np.isnan(solution.moments)
    whole = abs(sdp.equalities) @ ~known == 0
    assert np.abs(sdp.equalities @ np.nan_to_num(solution.moments))[whole].max(initial=0) < 1e-6


def test_hundreds_of_blocks_and_dependent_equalities_are_solved_accurately(planted):
    sdp, optimum = planted(1, 700, [6] * 150 + [1] * 200, equalities=200, density=0.002)
    solution = solve_sdp(sdp)
    assert solution.status == "solved"
    assert solution.value == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_the_data_scales_the_value(planted, factor):
    sdp, optimum = planted(3, 12, [5, 4, 1], equalities=3)
    scaled = replace(sdp, cost=sdp.cost * factor, entries=sdp.entries / factor)
    assert solve_sdp(scaled).value == pytest.approx(optimum * factor, rel=1e-7)


@pytest.mark.parametrize(
    ("cost", "blocks", "equalities", "value"),
    [
        (3, [], [], 3),
        (3, [[[1, 1], [1, 1]], 0], [0], 3),
        ("y1 + y2", [], ["y1 - 2", "y1 + y2 - 5", "y2 - 3"], 5),
        ("y1 + 2*y2", ["y1", "y2", "y1 + y2 - 1"], [], 1),
        (0, [[["y1", 1], [1, "1 - y2"]], "y2"], [], 0),
        ("y1", [[[1, "y1"], ["y1", 1]]] * 3, [], -1),
    ],
    ids=["nothing", "no unknowns", "no blocks", "linear", "no cost", "repeated blocks"],
)
def test_degenerate_shapes_are_solved(written, solver, cost, blocks, equalities, value):
    solution = solve_sdp(written(cost, blocks, equalities), solver)
    assert (solution.status, solution.value) == ("solved", pytest.approx(value, abs=1e-7))


@pytest.mark.parametrize(
    ("blocks", "equalities"),
    [
        ([[[1, 2], [2, 1]]], []),
        (["y1 - 1", "-y1"], []),
        ([], ["y1 + y2 - 1", "2*y1 + 2*y2 - 3"]),
        ([[[1, "y1"], ["y1", "y2"]], "y1 - 2", "3 - y2"], []),
        ([[[1, "y1"], ["y1", "y2"]]], ["y2 + 1"]),
    ],
)
def test_an_infeasible_sdp_comes_with_a_ray(written, solver, blocks, equalities):
    solution = solve_sdp(written(0, blocks, equalities), solver)
    assert (solution.status, solution.value) == ("infeasible", math.inf)
    assert np.abs(solution.residual).max() < 1e-7


@pytest.mark.parametrize(
    ("cost", "blocks", "equalities"),
    [
        ("y1", [], []),
        ("y1", [], ["y1 + y2"]),
        ("-y2", [[[1, "y1"], ["y1", "y2"]]], []),
        ("y2 - 3*y1", [[["y2", "y1"], ["y1", "y2"]]], []),
    ],
)
def test_an_sdp_with_a_ray_of_descent_is_unbounded(written, solver, cost, blocks, equalities):
    solution = solve_sdp(written(cost, blocks, equalities), solver)
    assert (solution.status, solution.value) == ("unbounded", -math.inf)


def test_an_sdp_unbounded_only_along_a_parabola_is_unbounded(written, solver, exact):
    sdp = written("y1", [[[1, "y1"], ["y1", "y2"]]])
    assert solve_sdp(sdp, solver, exact=exact).status == "unbounded"


def test_a_weakly_infeasible_sdp_is_not_solved(written, exact):
    sdp = written("y1 + y2", [[["y1 + y2", 1], [1, "y1 - y2"]], "y2 - y1"])
    assert solve_sdp(sdp, exact=exact).status != "solved"


def test_a_solved_value_is_not_above_an_infimum_that_is_not_attained(written, exact):
    solution = solve_sdp(written("y1", [[["y1", 1], [1, "y2"]]]), exact=exact)
    assert solution.status == "solved"
    assert -1e-6 < solution.value <= 1e-6


def test_moments_fixed_by_dropped_equalities_are_recovered_and_others_are_nan(written):
    sdp = written("y1", ["y1 - 2"], ["y2 - 3*y1", "y3 - y2 - y1 - 1", "y4 + y5"], unknowns=6)
    moments = solve_sdp(sdp).moments
    assert moments[:4] == pytest.approx([1, 2, 6, 9], abs=1e-7)
    assert np.isnan(moments[4:]).all()


def test_unknowns_that_depend_on_each_other_stay_moderate(planted):
    sdp, optimum = planted(5, 40, [5, 4], density=0.5)  # only 25 entries hold the 40 unknowns
    solution = solve_sdp(sdp)
    assert (solution.status, solution.value) == ("solved", pytest.approx(optimum, abs=1e-7))
    assert np.abs(solution.moments).max() < 1e3


def test_a_cost_along_a_direction_that_no_block_sees_is_unbounded(written):
    sdp = written("y1 - y2", [[[1, "y1 + y2"], ["y1 + y2", 1]]])
    assert solve_sdp(sdp).status == "unbounded"


@pytest.mark.parametrize("seed", range(5))
def test_an_sdp_with_an_interior_gets_a_dual_residual_near_rounding(planted, seed):
    sdp, _ = planted(seed, 12, [6, 5, 1, 1], density=0.5)
    assert np.abs(solve_sdp(sdp).residual).max() < 1e-11


def test_a_distant_feasible_set_is_not_called_infeasible(written):
    sdp = written("y2", [[[1, "y1"], ["y1", "y2"]], "y1 - 10000"])
    assert solve_sdp(sdp).value == pytest.approx(1e8, rel=1e-6)


def test_a_solve_that_cannot_fit_its_time_is_not_started(planted, monkeypatch):
    monkeypatch.setattr(cost, "_TOP_SPEED", 1.0)
    solution = solve_sdp(planted(0, 9, [4])[0], deadline=Deadline.after(100))
    assert (solution.status, solution.iterations) == ("limit", 0)


def test_a_deadline_gives_the_best_certificate_so_far(planted, monkeypatch):
    sdp, optimum = planted(2, 20, [6, 6])
    finished = solve_sdp(sdp)
    reports = []
    monkeypatch.setattr(Deadline, "remaining", property(lambda _: 0 if len(reports) > 3 else 9e9))
    with progress.listening(reports.append):
        solution = solve_sdp(sdp)
    assert (solution.status, solution.iterations) == ("limit", 3)
    assert solution.value + solution.residual @ finished.moments <= optimum + 1e-6


def test_a_deadline_that_has_passed_gives_no_bound(planted, solver):
    solution = solve_sdp(planted(0, 9, [4])[0], solver, deadline=Deadline(0))
    assert (solution.status, solution.value) == ("limit", -math.inf)


def test_a_factor_that_cannot_fit_is_refused(monkeypatch):
    count = 6000
    box = sparse.hstack([np.ones((2 * count, 1)), sparse.vstack([sparse.eye(count)] * 2)]).tolil()
    box[count:, 1:] *= -1
    entries = sparse.csr_array(sparse.vstack([box, np.ones((1, count + 1))]))
    sdp = SDP(np.ones(count + 1), entries[:0], np.ones(2 * count + 1, np.int64), entries)
    monkeypatch.setattr(memory, "available_bytes", lambda: 2**26)
    with pytest.raises(TooLarge, match="6,000 unknowns"):
        solve_sdp(sdp)


def test_an_unknown_solver_is_refused_by_name(written):
    with pytest.raises(InputError, match=r"'sedumi'.*ipm.*clarabel"):
        solve_sdp(written(1), "sedumi")


def test_a_missing_extra_says_how_to_install_it(written, monkeypatch):
    monkeypatch.setitem(sys.modules, "clarabel", None)
    monkeypatch.delitem(sys.modules, "pycslme.sdp.clarabel", raising=False)
    with pytest.raises(BackendError, match="pip install clarabel"):
        solve_sdp(written(1), "clarabel")


def test_a_larger_sdp_is_predicted_to_take_longer(planted):
    small, large = planted(0, 10, [4])[0], planted(0, 400, [40])[0]
    assert 0 < 10 * predicted_seconds(small) < predicted_seconds(large)


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4])
def test_a_solve_stops_at_the_absolute_accuracy_that_is_asked(planted, exact, accuracy):
    sdp, optimum = planted(1, 40, [6] * 8, 4)
    rough = solve_sdp(sdp, accuracy=accuracy, exact=exact)
    assert rough.status == "solved"
    assert rough.value == pytest.approx(optimum, abs=2 * accuracy)
    assert rough.iterations < solve_sdp(sdp, exact=exact).iterations


def test_corrector_rounds_that_repeat_each_other_mix_to_the_same_term():
    history, product = _History(3), np.array([1.0, 2.0, 2.0])
    for _ in range(3):
        history.add(np.zeros(3), product)
    assert history.mixture(1.0) == pytest.approx(_DAMPING * product)
