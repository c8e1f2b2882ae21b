"""What a result says beside its status: its proof, why it stopped, and its violation."""

import gzip
import json
import math
from fractions import Fraction

import pytest
import sympy as sp

from pycslme import Error, InputError, InvalidProof, Problem, paper, solve, verify

x, y, z = sp.symbols("x y z")

# The minimum is −2√2, at an irrational point of the two circles.
CIRCLES = Problem(x + 2 * y + z, [sp.Eq(x**2 + y**2, 1), sp.Eq(y**2 + z**2, 1)])


@pytest.mark.parametrize("solver", ["ipm", "clarabel"])
def test_the_ends_of_a_proof_enclose_an_irrational_minimum_exactly(solver):
    if solver == "clarabel":
        pytest.importorskip("clarabel")
    result = solve(CIRCLES, solver=solver)
    checked = verify(result.proof, CIRCLES)
    assert type(checked.lower) is type(checked.upper) is Fraction
    assert checked.upper < 0 and checked.upper**2 <= 8 <= checked.lower**2
    assert result.status == "optimal" and result.bound <= checked.lower
    assert checked.upper - checked.lower <= 3e-6 and checked.assumptions == ()


def test_the_ends_of_a_maximum_are_the_point_and_then_the_bound():
    checked = verify(solve(Problem(x * y, [x**2 + y**2 <= 2], sense="max")).proof)
    assert 1 - 1e-6 <= checked.lower <= 1 <= checked.upper <= 1 + 1e-6


@pytest.mark.parametrize(
    ("problem", "ends", "words"),
    [
        (Problem(x, [x**2 + y**2 <= 1, x * y >= 1]), (math.inf, None), "infeasible"),
        (Problem(x, [x**2 <= -1], sense="max"), (None, -math.inf), "infeasible"),
        (Problem(x**3), (-math.inf, -math.inf), "unbounded"),
        (Problem(x**3, sense="max"), (math.inf, math.inf), "unbounded"),
    ],
)
def test_infeasible_and_unbounded_problems_have_infinite_ends(problem, ends, words):
    checked = verify(solve(problem).proof, problem)
    assert (checked.lower, checked.upper) == ends and words in str(checked)


@pytest.mark.parametrize("name", ["proof.json", "proof.json.gz"])
def test_the_same_call_writes_the_same_file(tmp_path, name):
    problem, files = paper.problem("5.1i"), [tmp_path / "first" / name, tmp_path / name]
    files[0].parent.mkdir()
    results = [solve(problem), solve(problem, time_limit=100)]
    for result, file in zip(results, files, strict=True):
        result.proof.write(file)
    data = files[0].read_bytes()
    assert data == files[1].read_bytes() and results[0].points == results[1].points
    assert json.loads(gzip.decompress(data) if name.endswith("gz") else data)["version"] == 2
    assert -1e-6 <= verify(files[0], problem).lower <= 0


@pytest.mark.parametrize(
    "other",
    [
        Problem(x + 2 * y, [sp.Eq(x**2 + y**2, 1), sp.Eq(y**2 + z**2, 1)]),
        Problem(x + 2 * y + z, [sp.Eq(x**2 + y**2, 1), y**2 + z**2 <= 1]),
        Problem(x + 2 * y + z, [sp.Eq(x**2 + y**2, 1)]),
        Problem(x + 2 * y + z, [sp.Eq(x**2 + y**2, 1), sp.Eq(y**2 + z**2, 1)], sense="max"),
    ],
)
def test_a_proof_of_another_problem_is_refused(other):
    with pytest.raises(InvalidProof, match="another problem") as raised:
        verify(solve(CIRCLES).proof, other)
    assert isinstance(raised.value, Error)


def test_a_result_in_place_of_its_proof_gets_the_fix():
    with pytest.raises(InputError, match=r"\.proof"):
        verify(solve(Problem(x**2)))


def test_the_violation_is_that_of_the_point_as_it_is_rounded():
    result = solve(CIRCLES)
    at = {symbol: sp.Rational(value) for symbol, value in result.point.items()}
    worst = max(abs(h.subs(at)) for h in CIRCLES.equalities)
    assert result.violation == pytest.approx(float(worst), abs=0) and 0 < worst < 1e-15


def test_progress_shows_the_best_value_and_the_proved_bound():
    reports = []
    result = solve(paper.problem("5.1i"), progress=reports.append)
    bounds = [report.bound for report in reports]
    assert bounds == sorted(bounds) and -math.inf < bounds[-1] <= result.bound <= 0
    valued = [report for report in reports if report.value is not None]
    assert any(report.iteration for report in valued)
    for report in valued:
        assert report.gap == (report.value - report.bound) / max(1, abs(report.value))


@pytest.mark.usefixtures("without_circuits")
def test_ctrl_c_keeps_the_bound_of_the_running_sdp():
    reports = []

    def interrupt(report):
        reports.append(report)
        if report.iteration == 8:
            raise KeyboardInterrupt

    result = solve(paper.problem("5.2"), progress=interrupt)
    assert result.status == "gap" and result.stopped.startswith("interrupted")
    assert reports[-1].bound < result.bound <= verify(result.proof).lower <= 0


def test_a_gap_names_the_constraint_that_stood_in_the_way():
    v = sp.symbols("v:300")
    objective = sum(v[i] * v[i + 1] * v[i + 2] - v[i] * v[i + 1] for i in range(298))
    result = solve(Problem(objective, [*(t >= 0 for t in v), sum(v) <= 7]), time_limit=2)
    assert result.status == "gap" and "one constraint joins 300 variables" in result.stopped
