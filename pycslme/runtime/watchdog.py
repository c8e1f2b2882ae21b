"""Run native code that cannot be interrupted, and still heed the deadline and Ctrl-C.

The code runs in a thread, which the caller may leave behind. Python ends a thread that asks for the
GIL while the interpreter shuts down, and inside native code that aborts the process. So at exit
every such thread is asked to stop, and is waited for.
"""

from __future__ import annotations

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from pycslme.runtime.deadline import check_deadline, current_deadline

Value = TypeVar("Value")

_POLL_SECONDS = 0.05  # how often the deadline is looked at
# Code that has not stopped this long into the exit is taken to be stuck, and so to be harmless.
_EXIT_SECONDS = 60.0

_running: dict[threading.Thread, Callable[[], None]] = {}  # each with its `stop`


def watched(function: Callable[[], Value], stop: Callable[[], None]) -> Value:
    """Its value, from another thread. Past the deadline that is asked to `stop`, and is left."""
    future: Future[Value] = Future()
    errors, deadline = np.geterr(), current_deadline()

    def run() -> None:
        _running[thread] = stop
        try:
            with np.errstate(**errors):
                future.set_result(function())
        except BaseException as error:
            future.set_exception(error)
        finally:
            del _running[thread]

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
        while not (wait([future], _POLL_SECONDS).done or deadline.expired):
            pass
    finally:
        stop()
    check_deadline()
    return future.result()


@atexit.register
def _wait_for_threads() -> None:
    for thread, stop in _running.copy().items():
        stop()
        thread.join(_EXIT_SECONDS)
