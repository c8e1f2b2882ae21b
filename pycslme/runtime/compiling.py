"""The wait while Numba compiles a kernel: it is explained once, and no time limit counts it."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any

from numba.core import event

from pycslme.runtime.collection import uncollected
from pycslme.runtime.deadline import CLOCK

_is_cached: dict[object, bool] = {}  # for each of our dispatchers


def announce(dispatcher: Any, *, is_cached: bool) -> Any:
    """The dispatcher, whose compilations are now explained to the user."""
    _is_cached[dispatcher] = is_cached
    return dispatcher


class _Notice(event.Listener):
    """Explains and shortens the wait when a kernel is not found in the cache."""

    def __init__(self) -> None:
        self.waits, self.is_explained = ExitStack(), False

    def on_start(self, compilation: event.Event) -> None:
        if (dispatcher := compilation.data["dispatcher"]) not in _is_cached:
            return
        if not self.is_explained and sys.stderr is not None:
            self.is_explained = True
            advice = "set NUMBA_CACHE_DIR to an empty, writable folder to keep them"
            outlook = "this happens once" if _is_cached[dispatcher] else advice
            print(f"pycslme: compiling its kernels; {outlook}", file=sys.stderr)
        self.waits.enter_context(uncollected())

    def on_end(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] in _is_cached:
            self.waits.close()


class _Pause(event.Listener):
    """Stops the clock while Numba compiles, or loads what it has compiled."""

    def on_start(self, _: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, _: event.Event) -> None:
        CLOCK.resume()


event.register("numba:compiler_lock", _Pause())
event.register("numba:compile", _Notice())
