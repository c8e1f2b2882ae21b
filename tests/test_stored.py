"""Files that earlier releases wrote. Each folder of `data` has one release's."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import pycslme

FOLDER = Path(__file__).parent / "data" / "version-1"
SECOND = FOLDER.with_name("version-2")
x, y, z = sp.symbols("x y z")
OBJECTIVE = (x * y - sp.Rational(1, 10)) ** 2 + y * z - z**3 + x / 3
DISCS = pycslme.Problem(OBJECTIVE, [x**2 + y**2 <= 1, y**2 + z**2 <= 1])


@pytest.fixture(scope="module")
def minimum():
    """On a grid: for a given y, x and z are chosen apart."""
    y = np.linspace(-1, 1, 4001)[:, None]
    t = np.sqrt(1 - y**2) * np.linspace(-1, 1, 201)
    least = np.min(((t * y - 0.1) ** 2 + t / 3).min(axis=1) + (y * t - t**3).min(axis=1))
    return pytest.approx(least, abs=1e-5)


def unpickled(name, folder=FOLDER):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("ending", ["json", "gms", "pip", "pickle"])
def test_a_stored_problem_is_solved_with_a_proof(ending, minimum):
    is_pickle = ending == "pickle"
    problem = unpickled("problem") if is_pickle else pycslme.read(FOLDER / f"problem.{ending}")
    result = pycslme.solve(problem)
    assert (result.status, result.value) == ("optimal", minimum)
    assert pycslme.verify(result.proof, problem).lower == minimum


def test_a_pickled_problem_is_whole_and_keeps_its_squares():
    problem = unpickled("problem")
    assert (problem.name, sp.expand(problem.objective - OBJECTIVE)) == ("discs", 0)
    assert problem.inequalities == DISCS.inequalities
    assert pycslme.solve(unpickled("squares"), time_limit=0.5).bound == 0


def test_a_pickled_bound_keeps_its_value_and_its_moments(minimum):
    bound = unpickled("bound")
    assert (bound.status, bound.value, bound.settings.order) == ("solved", minimum, 3)
    assert bound.moment(y**2) + bound.moment(z**2) == pytest.approx(1, abs=1e-5)
    assert "solved" in str(bound)


def test_a_pickled_result_has_its_point_and_no_proof(minimum):
    result = unpickled("result")
    assert (result.status, result.value, result.proof) == ("optimal", minimum, None)
    assert float(OBJECTIVE.subs(result.point)) == minimum and result.history
    assert "optimal" in str(result) and "optimal" in result._repr_html_()


def test_a_stored_proof_is_valid(minimum):
    checked = pycslme.verify(FOLDER / "proof.json.gz", DISCS)
    assert (checked.lower, checked.upper, checked.assumptions) == (minimum, minimum, ())


def test_a_stored_proof_with_integers_and_operations_is_valid():
    n = sp.Symbol("n", integer=True)
    objective = sp.Abs(n - sp.sqrt(x)) + x / y
    problem = pycslme.Problem(objective, bounds={n: (1.5, 9), x: (0, 1), y: (0, 1)})
    checked = pycslme.verify(SECOND / "proof.json.gz", problem)
    # At n = 2 and y = 1 it is 2 − √x + x, which is least at x = 1/4.
    assert checked.lower <= 1.75 <= checked.upper < checked.lower + 1e-3
    assert not checked.assumptions


def test_pickles_with_proofs_integers_and_operations_are_whole():
    problem, result = unpickled("problem", SECOND), unpickled("result", SECOND)
    assert (problem.name, len(problem.integers), result.status) == ("mixed", 1, "optimal")
    for proof in (result.proof, pycslme.solve(problem, tolerance=1e-3).proof):
        checked = pycslme.verify(proof, problem)
        assert checked.lower <= 1.75 <= checked.upper < checked.lower + 2e-3
    assert "at least 1.7" in str(unpickled("verification", SECOND))
    assert "optimal" in str(result) and all(map(str, result.history))


def test_a_pickled_bound_of_the_second_release_goes_higher(minimum):
    bound = unpickled("bound", SECOND)
    assert (bound.status, bound.value, bound.higher().value) == ("solved", minimum, minimum)


def test_a_pickled_problem_with_rounded_data_is_still_widened():
    result = pycslme.solve(unpickled("rounded", SECOND))
    assert (result.status, result.value) == ("optimal", pytest.approx(0, abs=1e-9))


THIRDS = [x >= 0, y >= 0, sp.Eq(x / 3.0 + y / 3.0, 1), sp.Eq(x + y, 3)]
STORED_PROOFS = {
    "widened": (x * y, THIRDS, 0, 0),
    "irrational": (x + sp.sqrt(3) * y, [x**2 + y**2 <= 1], -2, 1),
    "unbounded": (-x, [sp.Eq(x * y, 1)], -np.inf, 0),
    "infeasible": (x, [x**2 + y**2 <= 1, x + y >= 2], np.inf, 0),
    "conditional": ((x * y - 1) ** 2 * ((x - y) ** 2 + 1), [], 0, 1),
}


@pytest.mark.parametrize("name", STORED_PROOFS)
def test_a_proof_of_the_second_release_is_valid_for_its_problem(name):
    objective, constraints, infimum, assumed = STORED_PROOFS[name]
    checked = pycslme.verify(SECOND / f"{name}.json.gz", pycslme.Problem(objective, constraints))
    assert checked.lower == pytest.approx(infimum, abs=2e-6) and len(checked.assumptions) == assumed


def test_a_fresh_interpreter_opens_a_pickled_cs_lme_bound():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).higher().value)"
    stored = (SECOND / "cs-lme.pickle").read_bytes()
    done = subprocess.run(
        [sys.executable, "-c", code], input=stored, capture_output=True, check=True
    )
    assert float(done.stdout) == pytest.approx(-0.5, abs=1e-6)  # of xy on the unit disc
