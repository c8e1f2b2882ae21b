"""compare, doctor and relax --write F.jl."""

import json
import sys
from importlib import metadata

import pytest
import sympy as sp

import pycslme
from pycslme.cli import main

x = sp.Symbol("x")


@pytest.fixture
def file(tmp_path):
    """Its minimum is −1."""
    pycslme.write(pycslme.Problem(x**3, [x**2 <= 1]), tmp_path / "cubic.json")
    return str(tmp_path / "cubic.json")


def checks(capsys):
    assert main(["doctor", "--json"]) == 0
    return {check["name"]: check for check in json.loads(capsys.readouterr().out)["checks"]}


def test_compare_answers_without_julia(no_julia, file, capsys):
    assert main(["compare", file, "--order", "3", "--json"]) == 0
    columns = json.loads(capsys.readouterr().out)["columns"]
    assert [column["backend"] for column in columns] == ["embedded", "tssos"] * 2
    assert [c["bound"]["value"] for c in columns[::2]] == pytest.approx([-1, -1], abs=1e-6)
    assert all(c["bound"] is None and "not installed" in c["missing"] for c in columns[1::2])
    assert main(["compare", file]) == 0
    assert "missing" in capsys.readouterr().out


def test_relax_on_a_missing_tssos_exits_with_1(no_julia, file, capsys):
    assert main(["relax", file, "--backend", "tssos", "--json"]) == 1
    printed = capsys.readouterr()
    assert not printed.out and "embedded" in printed.err


def test_relax_writes_the_script_that_export_julia_writes(no_julia, file, tmp_path):
    flags = ["--order", "3", "--rule", "paper", "--solver", "cosmo", "--term-sparsity", "none"]
    assert main(["relax", file, "--write", str(tmp_path / "a.jl"), *flags]) == 0
    options = {"rule": "paper", "solver": "cosmo", "term_sparsity": None}
    pycslme.export_julia(pycslme.read(file), tmp_path / "b.jl", 3, **options)
    assert (tmp_path / "a.jl").read_bytes() == (tmp_path / "b.jl").read_bytes()


def test_doctor_says_how_to_get_tssos_and_installs_nothing(no_julia, tmp_path, capsys):
    found = checks(capsys)
    assert found["embedded backend, ipm"]["ready"]
    tssos = found["tssos backend, paper rule"]
    assert not tssos["ready"] and "PYCSLME_JULIA_PROJECT_PAPER" in tssos["detail"]
    assert not (tmp_path / "depot").exists() and "juliacall" not in sys.modules


def test_doctor_names_a_bad_variable_and_a_missing_extra(no_julia, monkeypatch, capsys):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setenv("PYCSLME_JULIA", "no-such-julia")
    monkeypatch.setattr(metadata, "version", absent)
    assert main(["doctor"]) == 0
    printed = capsys.readouterr().out
    assert "PYCSLME_JULIA is 'no-such-julia'" in printed and "pip install mosek" in printed


def test_doctor_finds_real_tssos(live_rule, capsys):
    assert checks(capsys)[f"tssos backend, {live_rule} rule"]["ready"]
