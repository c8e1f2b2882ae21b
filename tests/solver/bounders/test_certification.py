import math

import numpy as np
import pytest
import sympy as sp

from pycslme import Block, Problem
from pycslme.model.settings import Settings
from pycslme.solver.bounders.certification import findings_of
from pycslme.solver.bounders.cs_lme import CsLme
from pycslme.solver.bounders.hierarchy import plain
from pycslme.solver.heuristics.polishing import Start
from pycslme.solver.rounding import rounding_of
from pycslme.solver.run import Options, Run

x, y, z, w = sp.symbols("x y z w")
PLAIN = Settings(method="cs-sos", term_sparsity=None)


def search_misled_by(problem, start):
    """A search that knows only the local minimum near `start`, so no point can refute a bound."""
    run = Run(problem, Options(1e-6, PLAIN, math.inf), rounding_of(problem))
    run.prepare()
    (search,) = run.searches
    search.descend([Start(np.array([start.get(v, 0.0) for v in problem.variables]))])
    return search


def proved_bound(search, relaxed):
    with np.errstate(all="ignore"):
        findings, solved = findings_of(relaxed, search.state, 0.0)
        search.admit(findings.claims(search.state))
    assert solved.outcome.certificate is not None
    return search.state.bound


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("angle", [1e-1, 1e-2, 1e-3, 1e-5])
def test_a_minimiser_with_huge_multipliers_is_not_certified_away(angle, order):
    dip = x * ((x - 2) ** 2 + 0.1)  # 0 at the wedge's tip, and about 0.2 in a second well
    blocks = [
        Block([x, y, z], dip + z**2, [y - x <= angle * x, x <= 3, z**2 <= 1]),
        Block([x, y, w], w**2, [x - y <= angle * x, w**2 <= 1]),
    ]
    problem = Problem.from_blocks([*blocks, Block([z, w], (z * w) ** 2), Block([x, z], x * z**2)])
    search = search_misled_by(problem, {x: 2, y: 2})
    assert search.state.pool.value == pytest.approx(0.2, abs=0.01)
    relaxed = CsLme(search.state.subproblem).relaxation(search.state, Settings(order))
    assert proved_bound(search, relaxed) <= 0


@pytest.mark.parametrize("far", [200, 800, 5000])
def test_a_far_minimum_is_not_certified_away(far):
    well = ((x - far) ** 2 + y**2) * (x**2 + y**2 + 0.01) / far**2
    search = search_misled_by(Problem(sp.expand(well)), {})
    assert search.state.pool.value == pytest.approx(0.01, abs=1e-4)
    assert proved_bound(search, plain(search.state, PLAIN)) <= 0
