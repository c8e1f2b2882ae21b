import subprocess
import sys
import threading

import pytest

from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.runtime.watchdog import watched

# POUNCE goes on calling back into Python after the deadline, as it does after a long factorisation.
OUTLASTED = """
import atexit, numpy as np, pounce, threading, time
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.runtime.watchdog import watched

expired, exiting = threading.Event(), threading.Event()
atexit.register(exiting.set)

class Quartic:
    objective = lambda self, x: x[0] ** 4
    gradient = lambda self, x: 4 * x**3

    def intermediate(self, **report):
        expired.set()
        exiting.wait()
        for _ in range(100):
            time.sleep(0.005)
        print("stopped")
        return False

def solved():
    solver = pounce.Problem(1, 0, Quartic(), [-2.0], [2.0], [], [])
    solver.add_option("print_level", 0)
    solver.solve(np.ones(1))

try:
    with enforced(Deadline(interrupted=expired)):
        watched(solved, lambda: None)
except OutOfTime:
    print("left")
"""


def test_code_that_does_not_return_is_left_at_the_deadline():
    released, asked = threading.Event(), threading.Event()
    with pytest.raises(OutOfTime), enforced(Deadline.after(0.05)):
        watched(released.wait, asked.set)
    released.set()
    assert asked.is_set()


def test_the_process_waits_at_exit_for_code_that_was_left(request):
    command, folder = [sys.executable, "-c", OUTLASTED], request.config.rootpath
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()) == (0, ["left", "stopped"])


def test_the_value_and_the_exception_come_back():
    assert watched(lambda: 7, lambda: None) == 7
    with pytest.raises(ZeroDivisionError):
        watched(lambda: 1 // 0, lambda: None)
