import json
import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp

import pycslme
from pycslme.cli import main

ROOT = Path(__file__).resolve().parents[2]
x, y, z = sp.symbols("x y z")
# The maximum is 5 + 2, at x = z = 1 and y = 0.
DISCS = pycslme.Problem(5 + x + z, [x**2 + y**2 <= 1, y**2 + z**2 <= 1], sense="max")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pycslme.write(DISCS, "discs.json")
    pycslme.write(pycslme.Problem(x, [x**2 <= -1]), "empty.pip")
    Path("log.gms").write_text(
        "Variables x, z; Equation e;\ne.. z =E= log(x);\nModel m /all/; Solve m using NLP min z;"
    )


@pytest.fixture
def answer(capsys):
    """The strict JSON that a command prints."""

    def answer(command):
        assert main([*command.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return answer


def test_a_saved_proof_is_verified_in_plain_words_and_exact_numbers(answer, capsys):
    assert answer("solve discs.json --proof p.json.gz")["stopped"] == "the gap is closed"
    checked = answer("verify p.json.gz discs.json")
    assert 7 - 1e-5 <= Fraction(checked["lower"]) <= 7 <= Fraction(checked["upper"]) <= 7 + 1e-5
    assert main(["verify", "p.json.gz"]) == 0
    words = capsys.readouterr().out
    assert "The maximum is at most 7" in words and "Nothing is assumed." in words


def test_a_proof_that_is_false_or_about_another_file_is_refused(answer, capsys):
    answer("solve empty.pip --proof p.json")
    assert answer("verify p.json empty.pip")["lower"] == "inf"
    assert main(["verify", "p.json", "discs.json"]) == 2
    assert "another problem" in capsys.readouterr().err
    proof = json.loads(Path("p.json").read_text())
    proof["problem"]["constraints"] = [[[[-1, [0, 0]], [1, []]], False]]
    Path("p.json").write_text(json.dumps(proof))
    assert main(["verify", "p.json"]) == 2
    assert "step" in capsys.readouterr().err


def test_solve_gives_the_maximum_and_its_point_by_name(answer):
    result = answer("solve discs.json --tolerance 1e-5 --time-limit 300 --no-progress")
    assert (result["status"], result["assumptions"]) == ("optimal", [])
    assert [result["value"], result["bound"], result["gap"]] == pytest.approx([7, 7, 0], abs=1e-4)
    assert result["point"] == pytest.approx({"x": 1, "y": 0, "z": 1}, abs=1e-2)
    assert result["points"] == [result["point"]]
    assert all("order" in bound["settings"] for bound in result["history"])


def test_an_infeasible_problem_is_an_answer_and_infinities_are_null(answer):
    result = answer("solve empty.pip")
    assert result["status"] == "infeasible"
    assert [result[name] for name in ("value", "point", "bound", "gap")] == [None] * 4


def test_the_flags_of_relax_are_its_arguments(answer):
    bound = answer("relax discs.json --method CS-SOS --order 2 --term-sparsity none --rule paper")
    assert (bound["status"], bound["value"]) == ("solved", pytest.approx(7, abs=1e-5))
    assert sorted(bound["cliques"]) == [["x", "y"], ["y", "z"]]
    assert bound["moment_blocks"] == [[6], [6]]
    settings = {"method": "cs-sos", "order": 2, "term_sparsity": None, "rule": "paper"}
    assert settings.items() <= bound["settings"].items()


def test_a_ball_that_may_cut_the_problem_is_an_assumption(answer):
    bound = answer("relax discs.json --ball 0.25 --repeat-constraints")
    assert any("at most 0.25" in sentence for sentence in bound["assumptions"])


def test_reformulate_gives_the_tree_and_saves_the_problem(answer):
    fields = answer("reformulate discs.json --write kkt.json")
    assert fields["tree"] == [[2, 1]]
    assert fields["auxiliary"] == [{"child": 2, "parent": 1, "variable": "y", "name": "nu_2_1_y"}]
    assert fields["problem"]["variables"] == ["x", "y", "z", "nu_2_1_y"]
    assert [len(block) for block in fields["multipliers"]] == [1, 1]
    assert pycslme.read("kkt.json") == pycslme.reformulate(DISCS).problem


def test_relax_saves_the_sdp_and_says_how_its_minimum_gives_the_bound(answer):
    fields = answer("relax discs.json --method sos --term-sparsity none --write sdp.dat-s")
    assert (fields["constant"], fields["sign"]) == (-5, -1)
    lines = [line for line in Path("sdp.dat-s").read_text().splitlines() if line[0] != "*"]
    # Nine moments of degree 1 and 2, one matrix on 1, x, y, z, and two scalar inequalities.
    assert lines[:3] == ["9", "2", "4 -2"]


@pytest.mark.parametrize(
    ("command", "words"),
    [("solve", "optimal"), ("relax", "solved"), ("reformulate", "nu_2_1_y")],
)
def test_without_json_a_command_prints_text(capsys, command, words):
    assert main([command, "discs.json"]) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "COMMAND"),
        ("solve", "FILE"),
        ("solve absent.gms", "absent.gms: cannot be read"),
        ("solve log.gms --json", "log.gms, line 2: log of a variable"),
        ("solve discs.json --time-limit -1", "positive number of seconds"),
        ("solve discs.json --tolerance nan", "between 0 and 1"),
        ("relax discs.json --order two", "--order"),
        ("relax discs.json --order 1", "too low"),
        ("relax discs.json --order 2000 --term-sparsity none", "GiB"),
        ("relax discs.json --solver cosmo", "the embedded solver"),
        ("relax discs.json --method sos --ball 1", "--method cs-lme"),
        ("relax discs.json --write discs.json", "end its name in .dat-s"),
        ("relax discs.json --write absent/sdp.dat-s", "create its folder"),
        ("relax discs.json --write sdp.dat-s --backend tssos", "leave out --backend"),
        ("reformulate discs.json --write kkt.txt", "does not tell the format"),
        ("reformulate discs.json --method lme", 'method="cs-lme"'),
    ],
)
def test_bad_input_exits_with_2_and_one_message(capsys, command, cause):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert cause in printed.err


@pytest.mark.parametrize(
    ("fault", "status"), [(pycslme.BackendError("no licence"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failed_backend_and_an_interrupt_have_their_own_statuses(monkeypatch, fault, status):
    def fail(*arguments, **keywords):
        raise fault

    monkeypatch.setattr(pycslme, "relax", fail)
    assert main(["relax", "discs.json"]) == status


def test_an_interrupted_write_leaves_the_old_sdp_whole(monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    Path("sdp.dat-s").write_text("old")
    before = set(Path().iterdir())
    monkeypatch.setattr(os, "fsync", interrupt)
    assert main(["relax", "discs.json", "--write", "sdp.dat-s"]) == 130
    assert Path("sdp.dat-s").read_text() == "old"
    assert set(Path().iterdir()) == before


def started(command, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "pycslme", *command.split()],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def test_a_console_without_greek_gets_the_letters_spelled_out():
    pycslme.write(pycslme.Problem(sp.Symbol("ν") ** 2 + sp.Symbol("量") ** 2), "greek.json")
    process = started("reformulate greek.json", PYTHONIOENCODING="ascii")
    out, err = process.communicate()
    assert (process.returncode, err) == (0, b"")
    assert b"nu**2" in out
    assert b"\\u91cf**2" in out


def test_a_closed_pipe_ends_the_command_quietly():
    with started("reformulate discs.json") as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize(
    "command",
    [
        "solve empty.pip --proof out.json",
        "reformulate discs.json --write out.json",
        "relax discs.json --write out.dat-s",
        "relax discs.json --write out.jl",
    ],
)
def test_a_closed_pipe_loses_no_file(command):
    saved = Path(command.split()[-1])
    assert main(command.split()) == 0
    whole = saved.read_bytes()
    saved.unlink()
    with started(command, PYTHONUNBUFFERED="1") as process:
        process.stdout.close()
    assert (process.returncode, saved.read_bytes()) == (141, whole)


def test_a_proof_that_cannot_be_saved_does_not_cost_the_result(monkeypatch, capsys):
    def full_disk(proof, path):
        raise pycslme.InputError("no room")

    monkeypatch.setattr(pycslme.Proof, "write", full_disk)
    assert main(["solve", "empty.pip", "--proof", "p.json"]) == 2
    printed = capsys.readouterr()
    assert "infeasible" in printed.out and "no room" in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links")
@pytest.mark.parametrize(
    "command",
    [
        "reformulate discs.json --write discs.json",
        "reformulate discs.json --write absent/../discs.json",
        "reformulate discs.json --write ~/discs.json",
        "reformulate soft.json --write ./discs.json",
        "reformulate discs.json --write hard.json",
        "solve discs.json --proof soft.json",
        "solve discs.json --proof hard.json",
        "solve model.nl --proof model.col",
        "relax discs.json --write soft.dat-s",
        "relax discs.json --write soft.jl",
    ],
)
def test_no_output_replaces_the_input(monkeypatch, capsys, tmp_path, command):
    monkeypatch.setenv("HOME", str(tmp_path))
    for suffix in ".json", ".dat-s", ".jl":
        Path(f"soft{suffix}").symlink_to("discs.json")
    os.link("discs.json", "hard.json")
    Path("model.col").write_text("x")
    assert main(command.split()) == 2
    assert "would replace the problem" in capsys.readouterr().err
    assert pycslme.read("discs.json") == DISCS


def test_a_warning_is_one_line_on_standard_error(capsys):
    Path("cut.lp").write_text("Minimize\n x")
    assert main(["reformulate", "cut.lp", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["problem"]["objective"] == "x"
    assert printed.err.startswith("pycslme: warning: cut.lp, line 2: the file has no End")
    assert printed.err.count("\n") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_makes_solve_print_the_best_result_so_far():
    pycslme.write(pycslme.paper.problem("5.6"), "long.json")
    with started("solve long.json --progress --json") as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 0
    assert json.loads(out)["status"] == "gap"
    assert b"Traceback" not in err


def test_techniques_are_switched_off_by_name_and_their_table_is_printed(answer, capsys):
    result = answer("solve discs.json --disable intervals,cutoff --disable lagrangian")
    assert result["closed_by"] == "putinar" and result["statistics"]["cutoff"]["calls"] == 0
    assert main(["solve", "discs.json", "--statistics"]) == 0
    assert "calls  seconds  bounds  points" in capsys.readouterr().out
    assert main(["solve", "discs.json", "--disable", "simplex"]) == 2
    assert "obbt" in capsys.readouterr().err
