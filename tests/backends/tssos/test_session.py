"""The worker's life and death, with a mock in place of juliacall."""

import _thread
import math
import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import pycslme
from pycslme.backends.tssos import session
from pycslme.backends.tssos.child import Child
from pycslme.runtime.deadline import Deadline, OutOfTime

REPLAY, HANG, CRASH, THROW, SWELL = range(2, 7)  # as in mock/juliacall.py


@pytest.fixture
def ask(mock_julia, cylinder):
    return lambda order, **options: pycslme.relax(
        cylinder, order, method="cs-sos", backend="tssos", **options
    )


def worker():
    return session._sessions[os.getpid(), "current"]._julia


def ends(process):
    for _ in range(200):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_one_silent_worker_serves_every_call_and_thread(ask, capfd):
    first = ask(REPLAY, solver="clarabel")
    serving = worker()
    with ThreadPoolExecutor(3) as pool:
        later = list(pool.map(lambda _: ask(REPLAY, solver="clarabel"), range(6)))
    assert worker() is serving
    assert {bound.value for bound in later} == {first.value}
    assert first.value == pytest.approx(-1 - math.sqrt(2), abs=1e-6)
    assert capfd.readouterr() == ("", "")
    assert "juliacall" not in sys.modules


def test_julia_s_output_goes_to_standard_error_when_asked_for(ask, monkeypatch, capfd):
    monkeypatch.setenv("PYCSLME_JULIA_VERBOSE", "1")
    with pytest.raises(pycslme.BackendError):
        ask(CRASH)
    printed = capfd.readouterr()
    assert "TSSOS is launching" in printed.err and not printed.out


def test_a_crash_is_a_backend_error_and_the_next_call_works(ask):
    with pytest.raises(pycslme.BackendError, match=r"(?s)died.*Segmentation fault"):
        ask(CRASH)
    assert ask(REPLAY).status == "solved"


def test_a_worker_that_died_while_idle_is_replaced(ask):
    ask(REPLAY)
    warden = worker().parent()
    worker().kill()
    assert ends(warden)
    assert ask(REPLAY).status == "solved"


def test_a_julia_exception_is_a_backend_error_and_keeps_the_worker(ask):
    with pytest.raises(pycslme.BackendError, match="PosDefException"):
        ask(THROW)
    serving = worker()
    assert ask(REPLAY).status == "solved" and worker() is serving


def test_the_time_limit_ends_a_solve_that_does_not_stop(ask):
    ask(REPLAY)
    serving = worker()
    bound = ask(HANG, time_limit=0.3)
    assert (bound.status, bound.value) == ("limit", -math.inf)
    assert not serving.is_running()  # not even as a zombie
    assert ask(REPLAY).status == "solved"


def test_julia_s_start_does_not_count_against_the_time_limit(ask, monkeypatch):
    monkeypatch.setenv("MOCK_START_SECONDS", "3")
    bound = ask(REPLAY, time_limit=2)
    assert bound.status == "solved" and bound.compile_seconds > 3
    assert ask(HANG, time_limit=0.3).status == "limit"  # the clock runs again


def test_a_search_that_is_interrupted_does_not_wait_for_julia_s_start(mock_julia, monkeypatch):
    monkeypatch.setenv("MOCK_START_SECONDS", "60")
    deadline = Deadline(interrupted=threading.Event())
    threading.Timer(0.3, deadline.interrupted.set).start()
    with pytest.raises(OutOfTime), session.session_for("current", deadline):
        pass
    assert not session._sessions


@pytest.mark.parametrize(("variable", "threads"), [("1", 1), ("", 0)])
def test_julia_is_told_how_many_threads_mosek_may_use(ask, monkeypatch, variable, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    sent, send = [], Child.send
    monkeypatch.setattr(Child, "send", lambda *a: sent.append(a[1]) or send(*a))
    ask(REPLAY)
    assert sent[0]["threads"] == threads


def test_ctrl_c_ends_a_solve(ask):
    ask(REPLAY)
    serving = worker()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, _thread.interrupt_main).start()
        ask(HANG)
    assert ends(serving)
    assert ask(REPLAY).status == "solved"


def test_a_worker_that_fills_the_memory_is_ended(ask, monkeypatch):
    ask(REPLAY)
    serving = worker()
    monkeypatch.setattr(session, "available_bytes", lambda: 2**24)
    with pytest.raises(pycslme.TooLarge, match="lower order"):
        ask(SWELL)
    assert ends(serving)


@pytest.mark.parametrize("order", [SWELL, HANG])
def test_where_others_take_the_free_memory_only_a_growing_worker_is_ended(ask, monkeypatch, order):
    ask(REPLAY)
    at_first = [2**40]
    monkeypatch.setattr(session, "available_bytes", lambda: at_first.pop() if at_first else 2**21)
    if order == SWELL:
        with pytest.raises(pycslme.TooLarge, match=r"the 0\.[01] GiB that are free"):
            ask(order, time_limit=10)
    else:
        assert ask(order, time_limit=0.3).status == "limit"


def test_a_failed_start_names_its_cause_and_the_embedded_backend(ask, monkeypatch):
    monkeypatch.setenv("MOCK_START_ERROR", "Mosek not properly installed")
    with pytest.raises(pycslme.BackendError, match=r"(?s)Mosek not properly.*embedded"):
        ask(REPLAY)
    monkeypatch.delenv("MOCK_START_ERROR")
    assert ask(REPLAY).status == "solved"


def test_a_busy_worker_does_not_outlive_a_killed_parent(mock_julia):
    program = f"""if True:
        from pycslme.backends.tssos.child import Child, Deadline
        child = Child(["serve", "."], {{}}, shown=False)
        pid = child.receive(Deadline())["pid"]
        child.send({{"order": {HANG}}})
        print(pid, flush=True)
        child.receive(Deadline())
    """
    root = os.path.dirname(os.path.dirname(pycslme.__file__))
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, cwd=root
    ) as parent:
        serving = psutil.Process(int(parent.stdout.readline()))
        warden = serving.parent()
        parent.kill()
    assert ends(serving) and ends(warden)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_starts_a_worker_of_its_own(ask):
    ask(REPLAY)
    serving = worker()
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    fork = context.Process(target=lambda: answers.put((ask(REPLAY).status, worker().pid)))
    fork.start()
    status, pid = answers.get(timeout=30)
    fork.join()
    assert status == "solved" and pid != serving.pid
    assert ask(REPLAY).status == "solved" and worker() is serving


def test_without_a_licence_clarabel_is_the_default_with_one_notice(ask, caplog):
    assert [ask(REPLAY).settings.solver for _ in range(2)] == ["clarabel", "clarabel"]
    assert len(caplog.records) == 1 and "Mosek" in caplog.text
    with pytest.raises(pycslme.BackendError, match=r"no usable licence.*1008"):
        ask(REPLAY, solver="mosek")


def test_a_licence_for_an_older_mosek_is_not_called_missing(ask, monkeypatch, caplog):
    words = "Mosek 11.0 gives error 1002, MSK_RES_ERR_LICENSE_VERSION: Invalid license version"
    monkeypatch.setenv("MOCK_MOSEK_REFUSAL", words)
    assert ask(REPLAY).settings.solver == "clarabel" and words in caplog.text
    with pytest.raises(pycslme.BackendError, match=f"{words}.*PYCSLME_MOSEK_VERSION=10"):
        ask(REPLAY, solver="mosek")


def test_with_a_licence_mosek_is_the_default(ask, monkeypatch, caplog):
    monkeypatch.setenv("MOCK_MOSEK_REFUSAL", "")
    assert ask(REPLAY).settings.solver == "mosek" and not caplog.records


def test_a_project_without_clarabel_falls_back_on_cosmo(ask, mock_julia):
    shutil.rmtree(mock_julia.current / "Clarabel")
    assert ask(REPLAY).settings.solver == "cosmo"
    with pytest.raises(pycslme.BackendError, match=r'Pkg.add\("Clarabel"\)'):
        ask(REPLAY, solver="clarabel")
