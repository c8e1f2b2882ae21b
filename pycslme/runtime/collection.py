"""Python's cycle collector walks every live term, which is a fifth of a large search's time."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New containers between two collections of the youngest generation. Python's own is 700 or 2,000.
_THRESHOLD = 200_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Of overlapping uses, the one that raised the threshold puts it back."""
    before = gc.get_threshold()
    if is_raised := 0 < before[0] < _THRESHOLD:
        gc.set_threshold(_THRESHOLD, *before[1:])
    try:
        yield
    finally:
        if is_raised:
            gc.set_threshold(*before)


@contextmanager
def uncollected() -> Iterator[None]:
    """For Numba and the checker, which would spend a tenth of their time looking for cycles."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
