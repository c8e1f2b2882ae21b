import numpy as np
import pytest
from scipy import sparse

from pycslme.runtime.deadline import NEVER
from pycslme.sdp.presolve import columns, echelon, presolve
from pycslme.sdp.solve import solve_sdp


@pytest.fixture(autouse=True)
def small_sdps_are_searched_too(monkeypatch):
    monkeypatch.setattr(columns, "_FEWEST_UNKNOWNS", 0)


def of_low_rank(seed):
    """Sparse whole numbers, under which the last row is zero."""
    random = np.random.default_rng(seed)
    left, right = (
        random.integers(-3, 4, shape) * (random.random(shape) < 0.1)
        for shape in ((90, 40), (40, 60))
    )
    return np.vstack([left @ right, np.zeros(60)])


@pytest.mark.parametrize("seed", range(10))
def test_the_spanning_columns_are_as_many_as_the_rank(monkeypatch, seed):
    monkeypatch.setattr(echelon, "_ROOM", 100)
    matrix = of_low_rank(seed)
    spanning = echelon.spanning_columns(sparse.csr_array(matrix), np.arange(60) % 7, NEVER)
    rank = np.linalg.matrix_rank(matrix)
    assert spanning.sum() == np.linalg.matrix_rank(matrix[:, spanning]) == rank


def test_an_elimination_that_runs_out_of_room_keeps_every_column(monkeypatch):
    monkeypatch.setattr(echelon, "_ROOM", 0)
    assert echelon.spanning_columns(sparse.csr_array(of_low_rank(0)), np.ones(60), NEVER).all()


def test_unknowns_that_stand_only_in_one_sum_become_one(written):
    sdp = written("y1 + 2*y2 + y3", [[["y3", "y1 + 2*y2"], ["y1 + 2*y2", 1]]])
    assert presolve(sdp, NEVER).sdp.unknowns == 2
    solution = solve_sdp(sdp)
    assert solution.status == "solved"
    assert solution.value == pytest.approx(-0.25, abs=1e-8)  # the least of t + t²
    assert sdp.cost @ solution.moments == pytest.approx(-0.25, abs=1e-8)


def test_a_direction_that_changes_only_the_cost_is_kept(written):
    sdp = written("y1 + y2 + y3", [[["y3", "y1 + 2*y2"], ["y1 + 2*y2", 1]]])
    assert presolve(sdp, NEVER).sdp.unknowns == 3
    assert solve_sdp(sdp).value == -np.inf
