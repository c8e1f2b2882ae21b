"""Progress reports. Any layer may report; whoever listens decides what is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Progress:
    """A new stage, or an SDP iteration within the current one (then `stage` is None).

    In `relax`, `gap` is the SDP solver's. In `solve` it is that between the best `value` so far,
    which is None without a point, and the proved `bound`.
    """

    stage: str | None = None
    iteration: int | None = None
    gap: float | None = None
    value: float | None = None
    bound: float | None = None


Listener = Callable[[Progress], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(
    stage: str | None = None, *, iteration: int | None = None, gap: float | None = None
) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(Progress(stage, iteration, gap))


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports made inside the block to `listener`; None silences them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def keeping_stage() -> AbstractContextManager[None]:
    """The reports made inside the block give their iterations, but no new stage."""
    listener = _listener.get()
    return listening(listener and (lambda progress: listener(replace(progress, stage=None))))
