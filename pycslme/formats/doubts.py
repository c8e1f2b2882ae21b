"""Doubts about a file that can be read. They become warnings once all of it has been read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DOUBTS: ContextVar[list[str]] = ContextVar("doubts")


def doubt(fault: Exception) -> None:
    """Note `fault`, which names its line, in place of raising it."""
    _DOUBTS.get([]).append(str(fault))


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    doubts: list[str] = []
    token = _DOUBTS.set(doubts)
    try:
        yield doubts
    finally:
        _DOUBTS.reset(token)
