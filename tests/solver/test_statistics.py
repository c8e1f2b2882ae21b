"""What a result says of its techniques, and their switches."""

import json
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

from pycslme import InputError, Problem, relax, solve, solve_many, verify
from pycslme.solver import loop, statistics, techniques
from pycslme.solver.state import Findings
from pycslme.solver.statistics import Monitor
from pycslme.solver.technique import Bounder

x, y, z, u, v = sp.symbols("x y z u v")
n = sp.Symbol("n", integer=True)
NAMES = list(techniques.kinds())
BALL = Problem(x * y * z, [x**2 + y**2 + z**2 <= 3])
MOTZKIN = Problem(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2)


def test_the_technique_that_closed_the_gap_has_raised_a_bound():
    result = solve(MOTZKIN)
    assert (result.status, result.closed_by) == ("optimal", "sonc")
    tally = result.statistics["sonc"]
    assert (tally.kind, tally.calls, tally.bounds) == ("bounder", 1, 1)
    assert sum(each.points for each in result.statistics.values()) >= len(result.points) == 4
    assert 0 < sum(each.seconds for each in result.statistics.values()) <= result.seconds


def test_a_problem_that_presolve_solves_is_closed_by_a_presolver():
    result = solve(Problem(x + y, [sp.Eq(x, 1), sp.Eq(y, 2 * x)]))
    assert (result.value, result.closed_by) == (3, "substitution")
    assert result.statistics["substitution"].reductions == 2


def test_no_technique_closes_a_problem_that_has_no_bound():
    result = solve(Problem(x * y, [x + y >= 1]))
    assert (result.status, result.closed_by) == ("unbounded", None)


def test_the_components_of_a_problem_share_one_table():
    result = solve(Problem(x * y + u * v, [s for t in (x, y, u, v) for s in (t >= 1, t <= 2)]))
    assert (result.statistics["intervals"].calls, result.statistics["intervals"].bounds) == (2, 2)


def test_the_seconds_of_a_nested_technique_are_not_counted_twice(monkeypatch):
    monkeypatch.setattr(statistics.time, "perf_counter", iter([0, 1, 3, 7, 15]).__next__)
    monitor = Monitor()
    with monitor.calling("outer"), monitor.calling("inner"):
        monitor.count(bounds=1)
    monkeypatch.undo()
    table = monitor.statistics({"outer": "bounder", "inner": "bounder"})
    assert [(each.seconds, each.bounds) for each in table.values()] == [(2 + 8, 0), (4, 1)]


def test_statistics_print_as_a_table_and_survive_pickle_and_json():
    result = solve(MOTZKIN)
    header, *rows = (line.split() for line in str(result.statistics).splitlines())
    assert header == ["technique", "kind", "calls", "seconds", "bounds", "points", "reductions"]
    assert [row[0] for row in rows] == [name for name, t in result.statistics.items() if t.calls]
    assert ">sonc</td>" in result.statistics._repr_html_()
    copy = pickle.loads(pickle.dumps(result))
    assert copy.statistics == result.statistics and copy.closed_by == "sonc"
    fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert list(fields["statistics"]) == NAMES and fields["closed_by"] == "sonc"
    assert fields["statistics"]["sonc"]["bounds"] == 1


def test_a_disabled_technique_is_never_called():
    result = solve(BALL, disable=["sonc", "obbt", "putinar"])
    assert result.status == "optimal" and result.value == pytest.approx(-1)
    assert not any(result.statistics[name].calls for name in ("sonc", "obbt", "putinar"))


@pytest.mark.parametrize("wrong", [["sonc", "SONC"], "bisection", [3], 3])
def test_an_unknown_name_is_refused_with_the_list_of_names(wrong):
    for call in (lambda: solve(BALL, disable=wrong), lambda: solve_many([BALL], disable=wrong)):
        with pytest.raises(InputError, match=r"names no technique: use .*obbt, branch-and-bound"):
            call()


def test_solve_many_disables_a_technique_for_every_problem():
    with ThreadPoolExecutor(1) as executor:
        ended = list(solve_many([BALL, BALL], executor, disable=iter(["putinar"])))
    assert [each.result.statistics["putinar"].calls for each in ended] == [0, 0]


KNOWN = [
    (BALL, -1),
    (Problem(z, [z >= x**2 - y, sp.Eq(y, 2 * x), x + y <= 9, 2 * x + 2 * y <= 18]), -1),
    (Problem(abs(x - 1) + sp.Max(y, x) + 1 / (1 + y), [x**2 <= 4, y >= 0, y <= 3]), 1.5),
    (Problem((2 * n - 1) ** 2 + x * n, [2 * n >= -5, 2 * n <= 7, x**2 <= 1]), 0),
    (Problem(sp.sqrt(2) * x + y, [x**2 + y**2 <= 3, x >= y, x <= y]), -(2**0.5 + 1) * 1.5**0.5),
    (Problem(x, [x**2 <= 1, x >= 2]), math.inf),
    (Problem(x * y, [sp.Eq(x, 1), sp.Eq(x, 2)]), math.inf),
    (Problem(x * y, [x + y >= 1]), -math.inf),
]


@pytest.mark.parametrize(("problem", "minimum"), KNOWN)
@pytest.mark.parametrize("share", [0.3, 0.7, 1])
def test_no_set_of_disabled_techniques_gives_a_false_answer(problem, minimum, share):
    off = random.Random(f"{minimum} {share}").sample(NAMES, round(share * len(NAMES)))
    result = solve(problem, disable=off, time_limit=2)
    checked = verify(result.proof, problem)
    assert result.bound <= checked.lower <= minimum + 1e-12
    assert result.value is None or result.value >= minimum - 1e-9
    assert result.status != "unbounded" or minimum == -math.inf
    assert not any(result.statistics[name].calls for name in off)
    assert result.closed_by not in off


def test_an_assumption_is_not_made_while_the_heuristics_that_refute_it_are_off():
    # The origin is the only KKT point of x³, which has no minimum.
    result = solve(Problem(x**3), disable=["challenge", "multistart", "rays", "asymptotes"])
    assert (result.status, result.bound, result.assumptions) == ("gap", -math.inf, ())
    assert "is disabled" in result.stopped


def test_a_new_bounder_needs_only_a_name_a_cost_and_a_step(monkeypatch):
    class Idle(Bounder):
        name, has_run = "idle", False

        def cost(self, state):
            return math.inf if self.has_run else 0.0

        def step(self, state):
            self.has_run = True
            return Findings(0.0)

    for module in (techniques, loop):
        monkeypatch.setattr(module, "BOUNDERS", (*module.BOUNDERS, Idle))
    assert solve(BALL).statistics["idle"].calls == 1
    assert solve(BALL, disable="idle").statistics["idle"].calls == 0


def test_the_history_tells_a_strengthened_relaxation_from_that_of_relax():
    result = solve(BALL)
    entry, plain = result.history[0], relax(BALL, method="cs-sos")
    assert (entry.technique, entry.is_strengthened) == ("putinar", True)
    assert (plain.technique, plain.is_strengthened) == (None, False)
    assert (entry.to_dict()["technique"], entry.to_dict()["is_strengthened"]) == ("putinar", True)
    for shown in (str(result), result._repr_html_(), str(entry)):
        assert "putinar, on strengthened cs-sos" in shown
    assert "strengthened" not in str(plain)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (Problem(sp.expand((x * y - 1) ** 2 + x**2 * (x - z) ** 2 + x * z)), "no box"),
        (
            Problem(x * y * z + u**3 * v, [x**2 + y**2 + z**2 <= 3, u * v >= 1]),
            "another independent part",
        ),
    ],
)
def test_a_solved_relaxation_that_proves_no_bound_says_why(problem, reason):
    result = solve(
        problem,
        disable=[name for name in NAMES if name not in ("putinar", "descent")],
        time_limit=20,
    )
    empty = [b for b in result.history if b.status == "solved" and b.value == -math.inf]
    assert empty and all(bound.rests_on.startswith("No bound") for bound in empty)
    assert reason in empty[0].to_dict()["rests_on"]
    assert reason in str(result) and reason in result._repr_html_()
