"""Our solver beside CSDP, SDPA and Clarabel, on the paper's relaxations and on large models.

Every solver gets each SDP twice: as it is assembled, which is what `relax --write` exports, and
after our scaling and presolve, which spares the peers the dependent equalities. All use the same
threads. Reading and writing files is not timed where a solver reports its own time.
All aim at a relative error of 1e-8, but SDPA, which keeps its default of 1e-7.
"""

from __future__ import annotations

import argparse
import importlib.util
import math
import os
import pickle
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.reference import models
from pycslme import paper, read
from pycslme.backends import sdp_of
from pycslme.display.tables import markdown_table
from pycslme.runtime.deadline import NEVER, Deadline
from pycslme.runtime.memory import available_bytes
from pycslme.sdp.linalg.threads import thread_count
from pycslme.sdp.presolve import presolve
from pycslme.sdp.presolve.units import change_units
from pycslme.sdp.program import SDP
from pycslme.sdp.sdpa import sdpa_text
from pycslme.sdp.solve import solve_sdp

# Example, order, level and rule; the first two are the quick run.
CASES = (
    ("5.1i", 4, 1, "paper"),
    ("5.1i", 4, 2, "current"),
    ("5.1ii", 4, 2, "current"),
    ("5.1ii", 5, 2, "paper"),
    ("5.3", 2, 1, "paper"),
    ("5.3", 2, 1, "current"),
    ("5.2", 4, 1, "current"),
    ("5.5", 3, 1, "current"),
    ("5.6", 3, 1, "paper"),
    ("5.4", 6, 1, "current"),
)
# Models of the set sparse, each with its order of plain CS-TSSOS.
MODELS = (
    ("rosenbrock-balls-500", 2),
    ("opf-300_ieee", 1),
    ("max-cut-500", 2),
    ("van-der-pol-500", 2),
    ("sensors-20", 2),
)
FORMS = ("assembled", "presolved")
LIMIT_SECONDS = 30.0

# CSDP's and Clarabel's default.
TOLERANCE = 1e-8

# A peer has solved an SDP if its value is this near ours, whatever status it gives, and we have if
# our error is as small. Both are relative to the value without the objective's constant.
AGREEMENT = 1e-5

# Once a peer has solved an SDP, the others are stopped at this multiple of its time.
_PATIENCE = 1.5
# A first run may compile a kernel or wait for fresh memory.
_ROUNDS = 3

_CLARABEL = f"""
import pickle, sys, time
from pycslme.runtime.deadline import NEVER
from pycslme.sdp.clarabel import run
with open(sys.argv[1], "rb") as file:
    sdp = pickle.load(file)
started = time.perf_counter()
y = run(sdp, NEVER, {TOLERANCE}).moments
print("value", sdp.cost[1:] @ y[1:], "seconds", time.perf_counter() - started)
"""


@dataclass(frozen=True)
class Peer:
    """`value` and `seconds` are patterns for what it prints."""

    name: str
    command: tuple[str, ...]
    value: str
    seconds: str | None = None


@dataclass(frozen=True, order=True)
class Run:
    """`seconds` is infinite, and `remark` says why, where the SDP was not solved."""

    seconds: float
    remark: str = ""

    def __str__(self) -> str:
        return self.remark or f"{self.seconds:.2f}"


def installed_peers() -> list[Peer]:
    threads = str(thread_count())
    peers = [
        Peer("CSDP", ("csdp", "sdp.dat-s"), r"Primal objective value: (\S+)"),
        Peer(
            "SDPA",
            ("sdpa", "-ds", "sdp.dat-s", "-o", os.devnull, "-numThreads", threads),
            r"objValDual\s*= (\S+)",
            r"main loop time = (\S+)",
        ),
    ]
    peers = [peer for peer in peers if shutil.which(peer.command[0])]
    if importlib.util.find_spec("clarabel"):
        command = (sys.executable, "-c", _CLARABEL, "sdp.pickle")
        peers.append(Peer("Clarabel", command, r"value (\S+)", r"seconds (\S+)"))
    return peers


def run_peer(peer: Peer, folder: str, expected: float, limit: float) -> Run:
    """`expected` leaves out the objective's constant, as the peers do."""
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")
    environment = os.environ | dict.fromkeys(threads, str(thread_count()))
    environment["PYTHONPATH"] = str(Path(__file__).resolve().parents[1])
    started = time.perf_counter()
    try:
        output = subprocess.run(
            peer.command,
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=limit,
            preexec_fn=_limit_memory if sys.platform == "linux" else None,
        ).stdout
    except subprocess.TimeoutExpired:
        return Run(math.inf, f"over {limit:.0f}")
    seconds = time.perf_counter() - started
    value = re.search(peer.value, output)
    if not (value and abs(float(value[1]) - expected) <= AGREEMENT * max(1, abs(expected))):
        return Run(math.inf, "fails")
    own = peer.seconds and re.search(peer.seconds, output)
    return Run(float(own[1]) if own else seconds)


def _limit_memory() -> None:
    """A dense Schur complement must fail its solver, and not the machine."""
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (available_bytes(),) * 2)


def run_ours(sdp: SDP, limit: float) -> tuple[Run, float]:
    """With the value, less the objective's constant."""
    started = time.perf_counter()
    solution = solve_sdp(sdp, deadline=Deadline.after(limit), tolerance=TOLERANCE)
    seconds = time.perf_counter() - started
    expected, error = solution.value - sdp.cost[0], solution.error * max(1, abs(solution.value))
    if solution.status == "solved":
        return Run(seconds), expected
    if solution.status == "inaccurate" and error <= AGREEMENT * max(1, abs(expected)):
        return Run(seconds, f"{seconds:.2f}, inaccurate"), expected
    return Run(math.inf, solution.status), expected


def race(sdp: SDP, peers: list[Peer], limit: float) -> tuple[Run, list[Run]]:
    """We and the best peer, whose times make the ratio, each get the least of `_ROUNDS`."""
    (ours, expected), runs = run_ours(sdp, limit), list[Run]()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sdp.dat-s").write_text(sdpa_text(sdp))
        Path(folder, "sdp.pickle").write_bytes(pickle.dumps(sdp))
        for peer in peers:
            allowed = min([limit, *(_PATIENCE * run.seconds + 2 for run in runs)])
            runs.append(run_peer(peer, folder, expected, allowed))
        best = runs.index(min(runs))
        for _ in range(_ROUNDS - 1):
            ours = min(ours, run_ours(sdp, limit)[0])
            if runs[best].seconds < math.inf:
                runs[best] = min(runs[best], run_peer(peers[best], folder, expected, limit))
    return ours, runs


def of_the_paper(cases: tuple) -> Iterator[tuple[str, SDP]]:
    for name, order, level, rule in cases:
        sdp = sdp_of(paper.problem(name), order, level=level, rule=rule)
        yield f"{name}, d={order}, l={level}, {rule}", sdp


def of_the_models() -> Iterator[tuple[str, SDP]]:
    files = {file.stem: file for file in models("sparse")}
    for name, order in MODELS:
        if name in files:
            yield f"{name}, d={order}", sdp_of(read(files[name]), order, method="cs-sos")


def presolved(sdp: SDP) -> SDP:
    changed = change_units(sdp, sdp.units)
    return presolve(changed.sdp if changed else sdp, NEVER).sdp


def ratio(ours: Run, runs: list[Run]) -> float | None:
    """The best peer's time over ours, if that peer and we both solve the SDP."""
    best = min(runs).seconds
    return best / ours.seconds if max(best, ours.seconds) < math.inf else None


def summary(races: list[tuple[Run, list[Run]]]) -> str:
    """The mean of the ratios. Failures have no ratio, and are counted apart."""
    ratios = [found for ours, runs in races if (found := ratio(ours, runs)) is not None]
    peers_fail = sum(min(runs).seconds == math.inf for _, runs in races)
    we_fail = sum(ours.seconds == math.inf for ours, _ in races)
    failures = f"Of {len(races)} SDPs, no peer solves {peers_fail}, and pycslme fails on {we_fail}."
    if not ratios:
        return failures
    return (
        f"{failures} On the {len(ratios)} that both solve, the ratio has the geometric mean "
        f"{statistics.geometric_mean(ratios):.1f}, and is at least {min(ratios):.1f}."
    )


def compare(cases: Iterable[tuple[str, SDP]], form: str, peers: list[Peer], limit: float) -> None:
    table = [[f"SDP, {form}", "unknowns", "pycslme", *(peer.name for peer in peers), "ratio"]]
    races = []
    for label, assembled in cases:
        sdp = presolved(assembled) if form == "presolved" else assembled
        ours, runs = race(sdp, peers, limit)
        races.append((ours, runs))
        shown = "none" if (found := ratio(ours, runs)) is None else f"{found:.1f}"
        table.append([label, f"{sdp.unknowns:,}", *map(str, [ours, *runs]), shown])
        print(*table[-1], sep=" | ", file=sys.stderr)
    print(markdown_table(table), summary(races), "", sep="\n\n", end="", flush=True)


def main(quick: bool, forms: tuple[str, ...] = FORMS, limit: float = LIMIT_SECONDS) -> None:
    peers = installed_peers()
    if not peers:
        print('No peer is installed: get coinor-csdp and sdpa, and pip install ".[clarabel]".')
        return
    print(
        f"Seconds, on {thread_count()} threads, with a limit of {limit:.0f} s. "
        "The ratio is the best peer's time over ours.\n"
    )
    for form in forms:
        compare(of_the_paper(CASES[:2] if quick else CASES), form, peers, limit)
    if not quick:
        compare(of_the_models(), "presolved", peers, limit)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two small SDPs only")
    parser.add_argument("--form", choices=FORMS, help="only this form of each SDP")
    parser.add_argument("--limit", type=float, default=LIMIT_SECONDS, help="seconds for each solve")
    asked = parser.parse_args()
    main(asked.quick, (asked.form,) if asked.form else FORMS, asked.limit)
