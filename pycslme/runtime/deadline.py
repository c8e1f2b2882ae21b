"""A moment by which work must stop, on a clock that stands still while kernels are compiled.

Code that can stop with a partial result is handed a `Deadline`. Any other loop that can be long
calls `check_deadline`, which unwinds it once the deadline that is `enforced` has passed.
"""

from __future__ import annotations

import math
import numbers
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

from pycslme.errors import InputError

Item = TypeVar("Item")


class OutOfTime(Exception):
    """Unwinds work that has no partial result. It never reaches the user."""


class _Clock:
    """Seconds of monotonic time, less the pauses. Pauses may nest, and overlap between threads."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._reading = (0.0, math.inf)  # the seconds paused, and since when it has stood still

    def now(self) -> float:
        paused, since = self._reading
        return min(time.monotonic(), since) - paused

    def pause(self) -> None:
        with self._lock:
            self._depth += 1
            self._reading = (self._reading[0], min(self._reading[1], time.monotonic()))

    def resume(self) -> None:
        with self._lock:
            self._depth = max(0, self._depth - 1)
            if not self._depth:
                self._reading = (time.monotonic() - self.now(), math.inf)


CLOCK = _Clock()


@contextmanager
def uncounted() -> Iterator[None]:
    """No time limit counts the block."""
    CLOCK.pause()
    try:
        yield
    finally:
        CLOCK.resume()


@dataclass(frozen=True)
class Deadline:
    """An instant on `CLOCK`; by default, never.

    A search's deadline has the event `interrupted`, by which Ctrl-C brings it forward to now. Work
    under it is never given up on a forecast, so that the clock decides nothing but when to stop.
    """

    instant: float = math.inf
    interrupted: threading.Event | None = None

    @classmethod
    def after(cls, seconds: float | None) -> Deadline:
        if seconds is None:
            return cls()
        if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not seconds > 0:
            raise InputError(
                f"time_limit is {seconds!r}: give a positive number of seconds, or None"
            )
        return cls(CLOCK.now() + float(seconds))

    @property
    def remaining(self) -> float:
        if self.interrupted is not None and self.interrupted.is_set():
            return 0.0
        return max(0.0, self.instant - CLOCK.now())

    @property
    def expired(self) -> bool:
        return not self.remaining

    def later(self, seconds: float) -> Deadline:
        return replace(self, instant=self.instant + seconds)

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTime


NEVER = Deadline()

_enforced: ContextVar[Deadline] = ContextVar("deadline", default=NEVER)


@contextmanager
def enforced(deadline: Deadline) -> Iterator[None]:
    token = _enforced.set(deadline)
    try:
        yield
    finally:
        _enforced.reset(token)


def current_deadline() -> Deadline:
    return _enforced.get()


def check_deadline() -> None:
    deadline = _enforced.get()
    if deadline is not NEVER:
        deadline.check()


def until_deadline(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        check_deadline()
        yield item
