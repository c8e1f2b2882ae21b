"""For each bounder and heuristic, a small problem that needs it."""

from dataclasses import replace
from itertools import pairwise

import pytest
import sympy as sp

from pycslme import Problem, solve, verify
from pycslme.solver.heuristics import multistart
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.techniques import kinds

x, y, z, u, v = sp.symbols("x y z u v")
BOUNDERS = [name for name, kind in kinds().items() if kind == "bounder"]
HEURISTICS = [name for name, kind in kinds().items() if kind == "heuristic"]


def box(variables, low=-1, high=1):
    return [side for t in variables for side in (t >= low, t <= high)]


def chain(count):
    return sp.symbols(f"t:{count}")


def frustrated_path():
    """Every edge of the path can be cut, and two of the three of the triangle at its end."""
    t = chain(30)
    objective = sum(a * b for a, b in pairwise(t)) + t[27] * t[29] + sum(t[:20:2])
    return Problem(objective, [sp.Eq(s**2, 1) for s in t])


def ball_and_chain():
    """Convex and symmetric, so least where each of the 16 variables is 1/4."""
    t = chain(16)
    objective = sum(s**4 - 4 * s for s in t) + sum((a - b) ** 4 for a, b in pairwise(t))
    return Problem(objective, [sum(s**2 for s in t) <= 1])


# The problem, its minimum, and the other bounders that stay on.
NEEDS_BOUNDER = {
    "intervals": (Problem(x * y, box([x, y], 1, 2)), 1, []),
    # The origin has the value 0. Where f ≤ 0 the box shrinks to it, and there intervals are exact.
    "cutoff": (Problem(x**3 - x * y + 2 * y, box([x, y], 0, 1)), 0, ["intervals"]),
    "lagrangian": (Problem(x**2 + y**2, [x + y >= 2]), 2, ["cutoff"]),
    # Motzkin's polynomial is no sum of squares, whatever constant is added.
    "sonc": (Problem(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2), -1, []),
    "putinar": (Problem(x * y * z, [x**2 + y**2 + z**2 <= 3]), -1, []),
    "term-sparsity": (Problem(x * y * z, [x**2 + y**2 + z**2 <= 3]), -1, []),
    "constant-multipliers": (ball_and_chain(), 16 / 4**4 - 16, []),
    "cs-lme": (Problem(x * y * z, [x**2 + y**2 + z**2 <= 3]), -1, []),
    "projection": (Problem(x * y + (x - u + v) ** 2, [x**2 + y**2 <= 1, u >= 0, v >= 0]), -0.5, []),
    # An eigenvalue of diag(1, 2).
    "probing": (Problem(z, [sp.Eq(z * x, x), sp.Eq(z * y, 2 * y), sp.Eq(x**2 + y**2, 1)]), 1, []),
    "obbt": (Problem(-x * y * z, [*box([x, y, z], 0, 2), x + y + z <= 3]), -1, ["cutoff"]),
    "branch-and-bound": (Problem(-x * y, [*box([x, y], 0, 2), x + y <= 2]), -1, []),
    "mccormick": (Problem(-x * y, [*box([x, y], 0, 2), x + y <= 2]), -1, []),
    "infeasibility": (Problem(z, [x * y >= 1, x * y + x**2 * z**2 <= 0]), sp.oo, []),
}


def solved_with(problem, kept, among):
    return solve(problem, disable=set(among) - set(kept), tolerance=1e-4, time_limit=120)


@pytest.mark.parametrize("name", NEEDS_BOUNDER)
def test_a_bounder_closes_a_gap_that_stays_open_without_it(name):
    problem, minimum, others = NEEDS_BOUNDER[name]
    result = solved_with(problem, [name, *others], BOUNDERS)
    assert (result.status, result.closed_by) == (
        "infeasible" if minimum == sp.oo else "optimal",
        name,
    )
    lower = verify(result.proof, problem).lower
    assert lower <= minimum and lower == pytest.approx(float(minimum), rel=1e-4, abs=1e-4)
    without = solved_with(problem, others, BOUNDERS)
    assert without.status == "gap" and without.statistics[name].calls == 0


def test_rlt_makes_the_first_order_exact_on_a_simplex():
    # (1 − x − y)·x ≥ 0 and (1 − x − y)·y ≥ 0 give (x + y)² ≤ x + y.
    problem = Problem(x + y - (x + y) ** 2 + z**2 - z * x, [x >= 0, y >= 0, x + y <= 1, z**2 <= 1])
    first, without = (
        solved_with(problem, kept, BOUNDERS).history[0]
        for kept in (["putinar", "rlt"], ["putinar"])
    )
    assert first.settings.order == without.settings.order == 1
    assert first.value == pytest.approx(-1 / 4, abs=1e-4) and without.value < -0.3


def test_mixed_orders_raise_only_the_cliques_around_a_frustrated_triangle():
    results = [
        solved_with(frustrated_path(), kept, BOUNDERS)
        for kept in (["putinar", "mixed-orders"], ["putinar"])
    ]
    assert [result.closed_by for result in results] == ["mixed-orders", "putinar"]
    assert [result.value for result in results] == [-27 - 1 - 10] * 2
    closing = ([b for b in r.history if b.technique == r.closed_by][-1] for r in results)
    mixed, plain = (sum(map(sum, bound.moment_blocks)) for bound in closing)
    assert mixed < 0.75 * plain


def wells(count):
    """Each variable has a well near −1 and a deeper one at 1. A descent from 0 finds the first."""
    t = chain(count)
    own = sum((s - 1) ** 2 * ((s + sp.Rational(1, 2)) ** 2 + sp.Rational(1, 50)) for s in t)
    return Problem(own + sum((a - b) ** 2 for a, b in pairwise(t)) / 10**4, box(t, -2, 2))


def spins(count):
    """A path of spins, whose neighbours differ at the minimum."""
    t = chain(count)
    return Problem(sum(a * b for a, b in pairwise(t)) + t[0], [sp.Eq(s**2, 1) for s in t])


# The problem, its minimum, and the other heuristics that stay on. No relaxation suggests a start.
NEEDS_HEURISTIC = {
    "descent": (Problem((x - 1) ** 4 + (x * y - 2) ** 2), 0, []),
    # The origin is a saddle.
    "multistart": (Problem((x**2 - 1) ** 2 + (x * y - 2) ** 2), 0, ["descent"]),
    "challenge": (Problem((x**2 - 1) ** 2 + (x * y - 2) ** 2), 0, ["descent"]),
    "enumeration": (spins(6), -6, ["descent"]),
    "elimination": (spins(30), -30, ["descent", "enumeration"]),
    "rays": (Problem(x * y, [x + y >= 1]), -sp.oo, ["descent", "multistart"]),
    "asymptotes": (
        Problem(-x, [sp.Eq(x**2 - 2 * y**2, 1)]),
        -sp.oo,
        ["descent", "multistart", "rays"],
    ),
}


@pytest.mark.parametrize("name", NEEDS_HEURISTIC)
def test_a_heuristic_finds_what_the_others_miss(name):
    problem, minimum, others = NEEDS_HEURISTIC[name]
    result = solved_with(problem, [name, *others, "intervals"], BOUNDERS + HEURISTICS)
    assert result.status == ("unbounded" if minimum == -sp.oo else "optimal")
    assert result.statistics[name].points > 0
    assert minimum == -sp.oo or result.value == pytest.approx(minimum, abs=1e-4)
    assert solved_with(problem, [*others, "intervals"], BOUNDERS + HEURISTICS).status == "gap"


def test_basin_hopping_and_crossover_each_move_more_variables_to_the_deeper_well(monkeypatch):
    monkeypatch.setattr(multistart, "PARAMETERS", replace(PARAMETERS, most_upcoming_work=2))
    kept = (["descent"], ["descent", "basin-hopping"], ["descent", "basin-hopping", "crossover"])
    alone, hopping, crossing = (
        solved_with(wells(60), each, BOUNDERS + HEURISTICS) for each in kept
    )
    assert crossing.value < hopping.value < alone.value
    assert crossing.statistics["crossover"].points > 0


def test_flat_extension_lists_the_minimisers_that_one_descent_leaves_out():
    problem = Problem((x**2 - 1) ** 2 + (x - y) ** 4)
    listed, without = (
        solve(problem, start=[2, 2], disable=["multistart", *more])
        for more in ([], ["flat-extension"])
    )
    assert sorted(round(point[x]) for point in listed.points) == [-1, 1]
    assert len(without.points) == 1 and not without.is_flat


def test_every_bounder_and_heuristic_has_its_problem_here():
    apart = {"rlt", "mixed-orders", "basin-hopping", "crossover", "flat-extension"}
    assert {*NEEDS_BOUNDER, *NEEDS_HEURISTIC, *apart} == {*BOUNDERS, *HEURISTICS}
