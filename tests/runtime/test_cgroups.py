import math
import sys

import pytest

from pycslme.runtime import memory
from pycslme.runtime.cgroups import cgroup_limit

V1, V2 = "memory.limit_in_bytes", "memory.max"
NO_LIMIT = {V1: 2**63 - 4096, V2: "max"}


def process_in(folder, name, group, limits, root="/"):
    """A folder like /proc/self, and a tree that is mounted from `root` and has these limits."""
    for path, limit in limits.items():
        (folder / "tree" / path).mkdir(parents=True, exist_ok=True)
        (folder / "tree" / path / name).write_text(f"{limit}\n")
    line, kind = ("4:cpu,memory", "cgroup") if name == V1 else ("0:", "cgroup2")
    (folder / "cgroup").write_text(f"5:pids:/other\n{line}:{group}\n")
    (folder / "mountinfo").write_text(
        "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
        f"30 22 0:26 {root} {folder / 'tree'} rw shared:4 - {kind} cgroup rw\n"
    )
    return folder


@pytest.mark.parametrize("name", [V1, V2])
def test_the_least_limit_above_the_process_holds_and_another_jobs_does_not(tmp_path, name):
    limits = {"slurm": 9000, "slurm/job": 4000, "slurm/job/step": 6000, "other": 10}
    limits["slurm/job/step/task"] = NO_LIMIT[name]
    assert cgroup_limit(process_in(tmp_path, name, "/slurm/job/step/task", limits)) == 4000


@pytest.mark.parametrize("name", [V1, V2])
@pytest.mark.parametrize(
    ("root", "group", "limit"),
    [("/", "/", 700), ("/docker/a", "/docker/a", 700), ("/docker/a", "/docker/a/job", 300)],
)
def test_a_container_sees_its_own_part_of_the_tree(tmp_path, name, root, group, limit):
    assert cgroup_limit(process_in(tmp_path, name, group, {"": 700, "job": 300}, root)) == limit


def test_there_is_no_limit_without_groups_or_with_max(tmp_path):
    assert cgroup_limit(tmp_path) == math.inf
    assert cgroup_limit(process_in(tmp_path, V2, "/job", {"job": "max"})) == math.inf


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
def test_a_process_that_is_over_its_groups_limit_has_no_room(monkeypatch):
    assert memory.available_bytes() > 0
    monkeypatch.setattr(memory, "cgroup_limit", lambda: 2**20)
    assert memory.available_bytes() == 0
