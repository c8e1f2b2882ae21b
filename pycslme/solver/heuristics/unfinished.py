"""A descent that the time limit or Ctrl-C cuts short hands up the points that it has reached."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pycslme.core.evaluation import Vector
from pycslme.runtime.deadline import OutOfTime, current_deadline


class Unfinished(OutOfTime):
    """`points` need not be feasible. The innermost descent's comes first."""

    def __init__(self, points: list[Vector]) -> None:
        self.points = points


@contextmanager
def keeping(point: Callable[[], Vector]) -> Iterator[None]:
    """If the block is stopped, raise `Unfinished` with what `point` gives at that moment."""
    try:
        yield
    except Unfinished as stop:
        stop.points.append(point())
        raise
    except OutOfTime:
        raise Unfinished([point()]) from None
    except KeyboardInterrupt:
        if (interrupted := current_deadline().interrupted) is None:
            raise
        interrupted.set()
        raise Unfinished([point()]) from None
