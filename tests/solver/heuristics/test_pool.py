import numpy as np
import pytest
import sympy as sp

from pycslme.core.intervals import exact
from pycslme.solver.heuristics.feasibility import Incumbent
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.witness import Witness

x = sp.Symbol("x")


@pytest.fixture
def wells(in_floats):
    return Pool(in_floats((x**2 - 1) ** 2), 1e-4)


def filled(pool, *places, proved=True):
    for place in places:
        point, at = [exact(float(place))], np.array([float(place)])
        witness = Witness.rational(point) if proved else None
        pool = pool.with_point(Incumbent(pool.program.value(at), at, point, witness))
    return pool


def places_in(pool):
    return sorted(float(point.x[0]) for point in pool.points)


def test_both_wells_are_kept_once_each_and_a_worse_point_goes(wells):
    pool = filled(wells, 0.5, 1.001, -1, 1, 1.00001)
    assert (places_in(pool), pool.value) == ([-1, 1], 0)
    assert not pool.wants(np.array([1.0]), 0.0) and not pool.wants(np.array([0.0]), 1.0)
    assert filled(wells, 1).wants(np.array([-1.0]), 0.0)


def test_points_in_one_flat_basin_are_one_minimiser(in_floats):
    assert places_in(filled(Pool(in_floats(x**4), 1e-4), 0.03, -0.01)) == [-0.01]


def test_a_proved_point_leads_one_that_is_slightly_better_and_unproved(wells):
    assert filled(filled(wells, 1.001), -1, proved=False).centre == [1.001]


def test_a_bound_refutes_an_unproved_point_below_it(wells):
    assert not filled(wells, 1, proved=False).above(0.5).points
    assert not filled(wells.above(0.5), 1, proved=False).points
