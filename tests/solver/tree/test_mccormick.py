import itertools
import math

import numpy as np
import pytest
import sympy as sp

from pycslme import Problem
from pycslme.model.settings import Settings
from pycslme.solver.rounding import rounding_of
from pycslme.solver.run import Options, Run
from pycslme.solver.state import Claim
from pycslme.solver.tree.branch_and_bound import BranchAndBound
from pycslme.solver.tree.mccormick import McCormick

v = x, y, z = sp.symbols("x y z")


def search_of(problem):
    run = Run(problem, Options(1e-3, Settings(method="cs-sos"), math.inf), rounding_of(problem))
    run.prepare()
    (search,) = run.searches
    return search, McCormick(search.state.subproblem)


def test_a_product_on_a_box_is_bounded_by_its_envelope():
    # With x + y = 1 on the unit square, the envelope of xy is at most min(x, y) ≤ 1/2.
    search, linear = search_of(Problem(-x * y, [2 * x >= 0, y >= 0, x + y <= 1]))
    found = linear.bound(search.state, search.state.domain)
    search.admit([Claim(found.prove())])
    assert found.estimate == pytest.approx(-0.5) == search.state.bound


@pytest.mark.parametrize("seed", range(6))
def test_branching_closes_in_on_the_least_value_of_a_grid(seed):
    random = np.random.default_rng(seed)
    monomials = [sp.Mul(*(v[i] for i in random.integers(3, size=k))) for k in (1, 2, 2, 3, 4)]
    f = x * y * z + sum(int(random.integers(-5, 6)) * m for m in monomials)
    search, linear = search_of(
        Problem(f, [*(t >= -1 for t in v), *(t <= 2 for t in v), x * y <= 1])
    )
    grid = np.array(list(itertools.product(np.linspace(-1, 2, 61), repeat=3))).T
    least = sp.lambdify(v, f)(*grid)[grid[0] * grid[1] <= 1].min()
    branching = BranchAndBound(linear.bound, 1e-3)
    with np.errstate(all="ignore"):
        while not search.is_closed and len(branching.nodes) < 2000:
            search.take(branching.step(search.state))
    assert search.is_closed and least - 0.2 <= search.state.bound <= least
