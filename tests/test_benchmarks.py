"""Where the benchmarks get their models, and how they count a peer's failure."""

import cmath
import math

import pytest

import pycslme
from benchmarks import reference
from benchmarks.families import GENERATORS
from benchmarks.peers import Run, summary
from benchmarks.power_flow import power_flow

# Bus 7 feeds bus 9 through a phase shifter. One generator and one branch are out of service.
TWO_BUSES = """
mpc.baseMVA = 100.0;
% mpc.bus = [ a comment ];
mpc.bus = [
    7 3 0 0 0 0 1 1 0 230 1 1.05 1.05;
    9 1 {pd} {qd} 3 8 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    7 0 0 300 -300 1 100 1 300 0; % coal
    9 0 0 300 -300 1 100 0 300 0;
];
mpc.gencost = [
    2 0 0 3 0.02 15 40;
    2 0 0 3 0 1 0;
];
mpc.branch = [
    7 9 0.02 0.1 0.04 250 250 250 1.02 3 1 -30 30;
    7 9 0.01 0.05 0 250 250 250 0 0 0 -30 30;
];
"""


@pytest.fixture(autouse=True)
def no_data(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "FOLDER", tmp_path / "copies")
    monkeypatch.setattr(reference, "WRITTEN", tmp_path / "written")
    for variable in reference.REPOSITORIES:
        monkeypatch.delenv(variable, raising=False)


def test_without_clones_our_own_models_remain_and_the_clones_are_named(capsys):
    assert {file.stem for file in reference.models("sparse")} == set(GENERATORS)
    printed = capsys.readouterr().out
    assert "38 models" in printed and "clone GAMS-dev/gamsworld" in printed
    assert "7 models" in printed and "set PGLIB_OPF" in printed


def test_a_clone_gives_its_models_and_a_wrong_folder_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("GAMSWORLD", str(tmp_path))
    with pytest.raises(SystemExit, match=r"abel\.gms is missing: set GAMSWORLD"):
        reference.models("globallib")
    folder = tmp_path / "GlobalLib" / "scalar_models"
    folder.mkdir(parents=True)
    for name in reference.best_known("globallib"):
        (folder / f"{name}.gms").touch()
    assert set(reference.models("globallib")) == set(folder.iterdir())


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generated_model_is_the_one_whose_best_value_is_listed(shared, name):
    assert GENERATORS[name]() == (shared / "sparse" / f"{name}.gms").read_text()


def test_the_power_flow_model_obeys_kirchhoff_s_laws(tmp_path):
    """The load is chosen to give these voltages, by the currents of the branch's π circuit."""
    source, sink = 1.05, cmath.rect(0.98, math.radians(-9))
    inner = source / cmath.rect(1.02, math.radians(3))
    current = (inner - sink) / complex(0.02, 0.1)
    generated = 100 * (inner * (current + 0.02j * inner).conjugate()).real
    load = 100 * sink * (current - 0.02j * sink).conjugate() - complex(3, -8) * abs(sink) ** 2
    file = tmp_path / "grid.gms"
    file.write_text(power_flow(TWO_BUSES.format(pd=load.real, qd=load.imag)))
    result = pycslme.solve(pycslme.read(file), tolerance=1e-4)
    assert result.value == pytest.approx(0.02 * generated**2 + 15 * generated + 40)
    assert complex(result.point["x3"], result.point["x4"]) == pytest.approx(sink)


def test_a_failure_gives_no_ratio_and_is_counted_apart():
    fails = Run(math.inf, "fails")
    races = [
        (Run(1), [Run(2), Run(5)]),
        (Run(1), [fails, Run(8)]),
        (Run(0.01), [fails, Run(math.inf, "over 30")]),
        (fails, [Run(1), fails]),
    ]
    assert summary(races) == (
        "Of 4 SDPs, no peer solves 1, and pycslme fails on 1. "
        "On the 2 that both solve, the ratio has the geometric mean 4.0, and is at least 2.0."
    )
