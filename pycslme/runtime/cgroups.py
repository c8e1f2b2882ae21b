"""The memory limit that Linux's control groups put on this process, in a container or a batch job.

Groups are nested folders, and each one's limit holds for all below it. Slurm, for one, sets the
limit on the job, a few levels above the process. Version 1 has a tree for each controller, and
version 2 has one for all.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# For each type of file system, the controller that names its tree and the file that has the limit.
_VERSIONS = {"cgroup": ("memory", "memory.limit_in_bytes"), "cgroup2": ("", "memory.max")}


def cgroup_limit(process: Path = Path("/proc/self")) -> float:
    """The least limit, in bytes, from the process's group up to the root; inf if there is none."""
    least = math.inf
    with suppress(OSError, ValueError):  # no /proc, or not Linux's
        for file in _limit_files(process):
            with suppress(OSError, ValueError):  # no limit at this level, or "max"
                least = min(least, int(file.read_text()))
    return least


def _limit_files(process: Path) -> Iterator[Path]:
    groups: dict[str, PurePosixPath] = {}
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        place, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) not in _VERSIONS:
            continue
        (controller, name), (root, mount) = _VERSIONS[kind], place.split()[3:5]
        # A container mounts only its own part of the tree, whose top is `root`.
        group = groups.get(controller)
        below = group.relative_to(root).parts if group and group.is_relative_to(root) else ()
        for depth in range(len(below) + 1):
            yield Path(mount, *below[:depth], name)
