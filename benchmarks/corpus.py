"""Does the embedded solver solve every SDP that Clarabel or CSDP does?

The SDPs are the two lowest orders, plain and CS-LME, of the paper's examples and of the sets
globallib and sparse. Those that are slow to build or to solve are left out. A peer runs only where
we have not solved one, and its success must bear the test that ours does: Clarabel's by the
residuals of its point, and CSDP's by its gap. CSDP itself measures that beside an objective that
lacks the constant term, and so may be thousands of times the bound.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pycslme
from benchmarks.reference import models
from pycslme.backends import sdp_of
from pycslme.backends.preparation import prepare
from pycslme.model.settings import Settings
from pycslme.moments.size import dense_summands
from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.sdp.certificate import SOLVED, error_of
from pycslme.sdp.sdpa import sdpa_text
from pycslme.sdp.solve import predicted_seconds, solve_sdp
from pycslme.studies.jobs import run_jobs

BUILDING_SECONDS, PREDICTED_SECONDS, LIMIT_SECONDS = 5, 3, 30
MOST_SUMMANDS, MOST_CSDP_UNKNOWNS = 5e7, 5000


def sdps_of(source):
    """Each with its label. `source` is a file, or the name of one of the paper's examples."""
    is_file = isinstance(source, Path)
    problem = pycslme.read(source) if is_file else pycslme.paper.problem(source)
    for method in ("cs-sos", "cs-lme"):
        relaxed, lowest = problem, None
        with suppress(OutOfTime, pycslme.Error), enforced(Deadline.after(BUILDING_SECONDS)):
            relaxed = pycslme.reformulate(problem) if method == "cs-lme" else problem
            lowest = prepare(relaxed, Settings(method=method)).request.order
        for order in (lowest, lowest + 1) if lowest else ():
            request = prepare(relaxed, Settings(order, method)).request
            with suppress(pycslme.TooLarge, OutOfTime):
                if dense_summands(request.moment_program()) <= MOST_SUMMANDS:
                    sdp = sdp_of(relaxed, order, method=method)
                    if (
                        predicted_seconds(sdp, Deadline.after(BUILDING_SECONDS))
                        <= PREDICTED_SECONDS
                    ):
                        yield f"{source.stem if is_file else source}, {method}, d={order}", sdp


def clarabel_solves(sdp):
    from pycslme.sdp.clarabel import run

    with suppress(pycslme.TooLarge):
        return error_of(sdp, run(sdp, Deadline.after(LIMIT_SECONDS), 1e-8)).worst <= SOLVED
    return False


def csdp_solves(sdp):
    if sdp.unknowns > MOST_CSDP_UNKNOWNS:
        return False
    with tempfile.TemporaryDirectory() as folder, suppress(OSError, subprocess.TimeoutExpired):
        Path(folder, "sdp.dat-s").write_text(sdpa_text(sdp))
        command = ["csdp", "sdp.dat-s"]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=LIMIT_SECONDS
        )
        if done.returncode == 0:
            said = dict(line.split(": ", 1) for line in done.stdout.splitlines() if ": " in line)
            value, share = float(said["Dual objective value"]), float(said["Real Relative Gap"])
            return abs(share) * (1 + 2 * abs(value)) <= SOLVED * max(1, abs(value + sdp.cost[0]))
    return False


def judged(source):
    """For each SDP its label, our status, and the peers that solve it where we do not."""
    rows = []
    for label, sdp in sdps_of(source):
        status = solve_sdp(sdp, deadline=Deadline.after(LIMIT_SECONDS)).status
        peers = {"Clarabel": clarabel_solves, "CSDP": csdp_solves} if status != "solved" else {}
        rows.append((label, status, [name for name, solves in peers.items() if solves(sdp)]))
    return rows


def main(quick: bool) -> None:
    sources = [*pycslme.paper.NAMES, *models("globallib"), *models("sparse")]
    rows = []
    for job in run_jobs(judged, sources[:: 30 if quick else 1]):
        if job.error:
            raise job.error
        rows += job.result
    counts, lost = Counter(row[1] for row in rows), Counter(row[1] for row in rows if row[2])
    print("| our status | SDPs | of them, solved by a peer |\n| --- | --- | --- |")
    for status, count in counts.most_common():
        print(f"| {status} | {count} | {'' if status == 'solved' else lost[status]} |")
    for label, status, peers in sorted(row for row in rows if row[2]):
        print(f"- {label}: {status}; solved by {' and '.join(peers)}.")


if __name__ == "__main__":
    main("--quick" in sys.argv)
