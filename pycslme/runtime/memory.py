"""How much memory is left, so that work that cannot fit is refused before it starts."""

from __future__ import annotations

import sys

import psutil

from pycslme.errors import TooLarge
from pycslme.runtime.cgroups import cgroup_limit

# Needs below this are granted without asking the system, which is slow beside a small solve.
_NEGLIGIBLE_BYTES = 32 * 2**20


def available_bytes() -> int:
    """The least of the free memory, and what the control groups and `ulimit -v` leave."""
    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - used.vms)
        room.append(cgroup_limit() - used.rss)
    return max(0, min(room))


def require_memory(needed_bytes: float, what: str) -> None:
    """Raise `TooLarge` unless `needed_bytes` fit. `what` names the work and gives its size."""
    if needed_bytes <= _NEGLIGIBLE_BYTES:
        return
    room = available_bytes()
    if needed_bytes > room:
        needed = min(needed_bytes, sys.float_info.max) / 2**30
        about = f"{needed:,.0f}" if 100 <= needed < 1e9 else f"{needed:.3g}"
        raise TooLarge(
            f"{what} needs about {about} GiB, and {room / 2**30:,.1f} GiB are free: "
            'use a lower order or level, term_sparsity="md", or smaller blocks'
        )
