"""Run native code that cannot be interrupted, and still heed the deadline and Ctrl-C."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from pycslme.runtime.deadline import current_deadline, heed

Value = TypeVar("Value")

# How often the deadline is looked at, and how long the code then has to stop by itself.
_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.3


def watched(function: Callable[[], Value], stop: Callable[[], None]) -> Value:
    """Its value, from another thread. Past the deadline that is asked to `stop`, and then left."""
    future: Future[Value] = Future()
    errors, deadline = np.geterr(), current_deadline()

    def run() -> None:
        try:
            with np.errstate(**errors):
                future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        while not (wait([future], _POLL_SECONDS).done or deadline.expired):
            pass
    finally:
        stop()
        wait([future], _GRACE_SECONDS)
    heed()
    return future.result()
