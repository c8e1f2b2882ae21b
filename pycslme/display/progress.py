"""One line that shows the stage, the best value, the bound and the gap while long work runs.

It appears after a short wait and is wiped at the end. A thread redraws it, so its clock runs on
through a long factorisation. Notebooks show standard error and honour a carriage return too.
"""

from __future__ import annotations

import math
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from typing import TextIO

from pycslme.display.notation import printable
from pycslme.errors import InputError
from pycslme.model.symbolic import quoted
from pycslme.runtime.progress import Listener, Progress

DELAY_SECONDS = 1.0  # work that ends sooner shows nothing
_REDRAW_SECONDS = 0.25


class StatusLine:
    """A listener that keeps the latest report, and draws it on `stream` until it is closed."""

    def __init__(self, stream: TextIO, delay: float) -> None:
        self._stream = stream
        self._in_place = _is_watched(stream)
        self._started = time.monotonic()
        self._latest = Progress("starting")
        self._drawn = ""
        self._closed = threading.Event()
        # A notebook's kernel finds the cell that output belongs to in the context.
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._run, delay), daemon=True
        )
        self._thread.start()

    def __call__(self, progress: Progress) -> None:
        stage = progress.stage or self._latest.stage
        self._latest = replace(progress, stage=stage)
        if progress.stage and not self._in_place:  # a log gets a line for each stage
            self._write(self._line() + "\n")

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        if self._drawn:
            self._write("\r" + " " * len(self._drawn) + "\r")

    def _run(self, delay: float) -> None:
        while self._in_place and not self._closed.wait(delay):
            line = self._line(shutil.get_terminal_size((120, 0)).columns - 1)
            # The cursor is left at the start, so that any other message overwrites the line.
            self._write("\r" + line.ljust(len(self._drawn)) + "\r")
            self._drawn, delay = line, _REDRAW_SECONDS

    def _line(self, width: int = sys.maxsize) -> str:
        """Where it is too wide the stage is cut, since the figures are what changes."""
        latest = self._latest
        figures = "" if latest.iteration is None else f" | iteration {latest.iteration}"
        if latest.value is not None:
            figures += f" | best {latest.value:.7g}"
        if latest.bound is not None and math.isfinite(latest.bound):
            figures += f" | bound {latest.bound:.7g}"
        if latest.gap is not None and math.isfinite(latest.gap):
            figures += f" | gap {latest.gap:.1e}"
        head = f"[{time.monotonic() - self._started:.0f} s] {printable(latest.stage or '')}"
        return (head[: max(0, width - len(figures))] + figures)[:width]

    def _write(self, characters: str) -> None:
        with suppress(OSError, ValueError):  # a closed stream must not cost the user a solve
            self._stream.write(characters)
            self._stream.flush()


@contextmanager
def listener_for(progress: Listener | bool | None) -> Iterator[Listener | None]:
    """The listener that a `progress` argument asks for, for the length of the block.

    None shows long work in a terminal or a notebook, and nothing when standard error is piped.
    True shows all work anywhere, False shows nothing, and a function is itself the listener.
    """
    if callable(progress):
        yield progress
    elif not isinstance(progress, bool | None):
        raise InputError(
            f"progress is {quoted(progress)}: use None, True, False or a function of one argument"
        )
    elif progress is False or sys.stderr is None or not (progress or _is_watched(sys.stderr)):
        yield None
    else:
        line = StatusLine(sys.stderr, 0.0 if progress else DELAY_SECONDS)
        try:
            yield line
        finally:
            line.close()


def _is_watched(stream: TextIO) -> bool:
    """Whether `stream` is a notebook's, or a terminal that can redraw a line."""
    if type(stream).__module__.startswith("ipykernel"):
        return True
    try:
        return stream.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):
        return False
