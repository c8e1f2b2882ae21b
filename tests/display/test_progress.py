import inspect
import io
import pickle
import sys
import threading

import pytest

import pycslme
from pycslme import paper
from pycslme.display import progress
from pycslme.relaxer import relax as quiet
from pycslme.runtime.progress import Progress, listening, report


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Condition()

    def isatty(self):
        return True

    def write(self, characters):
        with self.drawn:
            super().write(characters)
            self.drawn.notify_all()

    def wait_for(self, words):
        with self.drawn:
            assert self.drawn.wait_for(lambda: words in self.getvalue(), timeout=30)

    def screen(self):
        line = ""
        for stroke in self.getvalue().split("\r"):
            line = stroke + line[len(stroke) :]
        return line


@pytest.fixture
def terminal(monkeypatch):
    """Called in the test itself, since pytest replaces standard error after the fixtures."""

    def attach(delay):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
        monkeypatch.setattr(sys, "stderr", Terminal())
        return sys.stderr

    return attach


def test_long_work_shows_stage_iteration_and_gap_and_leaves_nothing(terminal):
    stream = terminal(0)
    with progress.listener_for(None) as listener, listening(listener):
        report("order 3")
        report(iteration=7, gap=0.00123)
        stream.wait_for("order 3 | iteration 7 | gap 1.2e-03")
    assert not stream.screen().strip()


def test_short_work_shows_nothing(terminal):
    stream = terminal(3600)
    with progress.listener_for(None) as listener:
        listener(Progress("order 3"))
    assert stream.getvalue() == ""


def test_a_narrow_terminal_keeps_the_figures_on_one_line(terminal, monkeypatch):
    stream = terminal(0)
    monkeypatch.setenv("COLUMNS", "40")
    with progress.listener_for(None) as listener:
        listener(Progress("long " * 30, 7, 0.5))
        stream.wait_for("iteration 7 | gap 5.0e-01")
    assert max(map(len, stream.getvalue().split("\r"))) < 40


@pytest.mark.parametrize(("argument", "lines"), [(None, 0), (False, 0), (True, 1)])
def test_a_pipe_gets_whole_lines_and_only_on_request(argument, lines, capsys):
    with progress.listener_for(argument) as listener, listening(listener):
        report("order 3")
        report(iteration=7, gap=0.1)
    output = capsys.readouterr()
    assert (output.out, output.err.count("order 3\n"), "\r" in output.err) == ("", lines, False)


def test_the_line_is_wiped_when_the_work_fails(terminal):
    stream = terminal(0)
    with pytest.raises(KeyboardInterrupt), progress.listener_for(None):
        stream.wait_for("starting")
        raise KeyboardInterrupt
    assert not stream.screen().strip()


def test_relax_and_its_higher_levels_show_progress_after_pickling(terminal, monkeypatch):
    stream = terminal(0)
    finish = quiet.bound_of

    def slow(prepared, outcome, *rest):
        stream.wait_for(f"level {outcome.level}")
        return finish(prepared, outcome, *rest)

    monkeypatch.setattr(quiet, "bound_of", slow)
    relax = pickle.loads(pickle.dumps(pycslme.relax))
    first = relax(paper.problem("5.1ii"), 3, method="cs-sos", rule="paper")
    second = pickle.loads(pickle.dumps(first)).higher()
    assert [first.value, second.value] == pytest.approx([-0.0531, -0.0480], abs=1e-4)


def test_the_public_relax_keeps_its_signature_and_help():
    assert inspect.signature(pycslme.relax) == inspect.signature(quiet.relax)
    assert pycslme.relax.__doc__ == quiet.relax.__doc__


def test_the_public_solve_keeps_its_arguments_and_help():
    _, *options = inspect.signature(pycslme.solve).parameters.values()
    released = {"tolerance": 1e-6, "time_limit": 600, "backend": "embedded"}
    released |= {"solver": None, "progress": None}
    assert {p.name: p.default for p in options}.items() >= released.items()
    assert all(p.name in pycslme.solve.__doc__ for p in options)
    assert pickle.loads(pickle.dumps(pycslme.solve)) is pycslme.solve


def test_solve_reports_to_a_function_and_then_draws_nothing(discs, terminal):
    stream, reports = terminal(0), []
    pycslme.solve(discs, progress=reports.append)
    assert any(r.stage for r in reports) and any(r.iteration and r.gap for r in reports)
    assert "\r" not in stream.getvalue()


def test_a_wrong_progress_argument_is_refused(discs):
    with pytest.raises(pycslme.InputError, match="function"):
        pycslme.solve(discs, progress="yes")
