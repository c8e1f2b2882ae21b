"""Show the progress of a relaxation, and of each higher level that is asked of its bound."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from pycslme.display.progress import listener_for
from pycslme.model.bound import Bound
from pycslme.runtime.progress import listening


def watched_level(level: Callable[[], Bound | None]) -> Bound | None:
    with listener_for(None) as listener, listening(listener) if listener else nullcontext():
        bound = level()
    if bound is None or bound.next_level is None:
        return bound
    return replace(bound, next_level=partial(watched_level, bound.next_level))


_watched_level = watched_level  # the name that a pickled `Bound` of version 1 looks up
