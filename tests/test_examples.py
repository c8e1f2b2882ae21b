import runpy
from pathlib import Path

import numpy as np
import pytest

import pycslme

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"

# Run after a notebook's own cells: what its text claims.
CLAIMS = {
    "first_problem": "assert result.status == 'optimal' and len(pycslme.solve(wells).points) == 2",
    "method": (
        "assert abs(plain.value + 0.0437) < 1e-4 and abs(second.value) < 1e-5\n"
        "assert pycslme.solve(cubic).status == 'unbounded'"
    ),
    "power_flow": (
        "assert result.status == 'optimal' and not checked.assumptions and 0 < losses < 0.1\n"
        "assert generated[0] < 1.5 and outage.status == 'infeasible'"
    ),
    "tssos": "assert abs(comparison['cs-lme', 'embedded'].value + 0.0014) < 1e-4",
}
WAIT_FOR_PROGRESS = """
import time
from pycslme.display.progress import listener_for
with listener_for(None) as line:
    while not line._drawn:
        time.sleep(0.05)
"""


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_without_julia_and_its_claims_hold(path, no_julia, tmp_path, monkeypatch):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    pytest.importorskip("matplotlib")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem] + WAIT_FOR_PROGRESS))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("text/html" in output.get("data", ()) for output in outputs)
    assert any("\r[" in output.get("text", "") for output in notebook.cells[-1].outputs)


@pytest.mark.parametrize("ending", ["json", "gms", "pip"])
def test_each_file_holds_the_problem_of_two_discs(ending):
    # For a given y, the best x and z lie on the rim: x = −z·sign(y), and z = √(1 − y²).
    y = np.linspace(-1, 1, 20001)
    z = np.sqrt(1 - y**2)
    minimum = np.min(-z * np.abs(y) ** 3 + y * z - z**3)
    result = pycslme.solve(pycslme.read(EXAMPLES / f"discs.{ending}"))
    assert (result.status, result.value) == ("optimal", pytest.approx(minimum, abs=1e-6))


def test_the_optimal_control_costs_what_dynamic_programming_finds(capsys):
    steps = 8
    states, controls = np.linspace(-(2**0.5), 2**0.5, 2001), np.linspace(-1, 1, 401)[:, None]
    following = states + (states - states**3 + controls) / 4
    to_go = (states - 1) ** 2 / 2
    for _ in range(steps):
        to_go = np.min(controls**2 / 4 + np.interp(following, states, to_go, 1e9, 1e9), axis=0)
    result = runpy.run_path(str(EXAMPLES / "optimal_control.py"))["main"](steps)
    assert result.status == "optimal"
    assert result.value == pytest.approx(np.interp(-1, states, to_go), abs=1e-4)
    assert "   0  -1.0000" in capsys.readouterr().out


@pytest.fixture
def main_job():
    return runpy.run_path(str(EXAMPLES / "main_job.py"))


def test_the_main_job_prints_our_errors_beside_the_papers(main_job, capsys):
    main_job["main"](["5.1i", "5.3"])
    lines = capsys.readouterr().out.splitlines()
    assert "optimal" in lines[-4] and lines[-1] == "Nothing is assumed."
    rows = [line.split() for line in lines if line.startswith("5.")]
    assert [(row[4], row[8]) for row in rows] == [("1e-7", "0.0437"), ("4e-7", "0.0739")]
    assert max(float(row[3]) for row in rows) <= 1e-5
    assert [float(row[7]) for row in rows] == pytest.approx([0.0437, 0.0739], abs=1e-4)


def test_the_main_job_fails_where_an_error_is_too_large(main_job):
    main_job["RELAXATIONS"]["5.1i"] = (4, 1)  # the paper has 0.0014 here
    with pytest.raises(SystemExit, match="did not reach"):
        main_job["main"](["5.1i"])
