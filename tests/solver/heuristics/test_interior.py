"""POUNCE's threads, and what is kept of a descent that is cut short."""

import _thread
import os
import subprocess
import sys
import threading
from itertools import pairwise

import pytest
import sympy as sp

from pycslme import Problem, solve, verify
from pycslme.runtime.deadline import CLOCK
from pycslme.solver.heuristics import interior

THREADS = """
import psutil, pycslme, sympy as sp
from pycslme.solver.heuristics.interior import _Callbacks

counts = [psutil.Process().num_threads()]
_Callbacks.intermediate = lambda *_, **__: counts.append(psutil.Process().num_threads()) or True
x = sp.symbols("x:60")
pycslme.solve(pycslme.Problem(sum((a - b) ** 4 + (a - 1) ** 4 for a, b in zip(x, x[1:]))))
print(max(counts) - counts[0])
"""


@pytest.mark.parametrize("stopped", ["interrupted", "the time limit"])
def test_a_search_that_stops_in_its_first_descent_proves_the_last_iterate(monkeypatch, stopped):
    released, values, now = threading.Event(), [], [0.0]

    def intermediate(_, iter_count, obj_value, **__):
        values.append(obj_value)
        if iter_count < 3:
            return True
        if stopped == "interrupted":
            _thread.interrupt_main()
        else:
            now[0] = 100.0
        return not released.wait()

    monkeypatch.setattr(CLOCK, "now", lambda: now[0])
    monkeypatch.setattr(interior._Callbacks, "intermediate", intermediate)
    x = sp.symbols("x:60")
    problem = Problem(sp.Add(*(100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in pairwise(x))))
    try:
        result = solve(problem, time_limit=100, progress=False)
    finally:
        released.set()
    assert result.status == "gap" and result.stopped.startswith(stopped)
    assert result.value == pytest.approx(values[3]) and values[3] < values[2]
    assert verify(result.proof, problem).upper == pytest.approx(result.value)


def test_omp_num_threads_holds_the_local_solver_to_its_own_thread(request):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("FERAL", "RAYON"))}
    environment["OMP_NUM_THREADS"] = "1"
    command, folder = [sys.executable, "-c", THREADS], request.config.rootpath
    assert int(subprocess.check_output(command, cwd=folder, env=environment)) == 1
