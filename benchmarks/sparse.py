"""`solve` beside SCIP on the large sparse models: 30 s, one thread, a tolerance of 1e-4.

Each run has a process of its own, and is added to build/sparse.jsonl as it ends. With --resume the
runs that are there are kept. --plot draws the number solved against time, in docs/sparse.png.
"""

import json
import math
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pycslme
from benchmarks.random_problems import unproved
from benchmarks.reference import best_known, models
from benchmarks.scip import scip_solve

LIMIT, TOLERANCE = 30, 1e-4
SAVED = Path(__file__).resolve().parents[1] / "build" / "sparse.jsonl"
SOLVERS = ("pycslme", "SCIP")


def measured(solver, file):
    import resource  # not on Windows

    problem, more = pycslme.read(file), {}
    if solver == "SCIP":
        answer = scip_solve(problem, LIMIT, TOLERANCE)
    else:
        pycslme.solve(pycslme.paper.problem("5.3"), progress=False)  # loads the kernels
        answer = pycslme.solve(problem, tolerance=TOLERANCE, time_limit=LIMIT, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if solver == "pycslme":
        more = {"stopped": answer.stopped, "unproved": unproved(problem, answer, TOLERANCE)}
    found = {key: getattr(answer, key) for key in ("status", "value", "bound", "seconds")}
    return found | more | {"GiB": peak / 2 ** (30 if sys.platform == "darwin" else 20)}


def runs_of(files, resume):
    """For each solver and model's name, what was measured."""
    SAVED.parent.mkdir(exist_ok=True)
    kept = SAVED.read_text() if resume and SAVED.exists() else ""
    SAVED.write_text(kept)
    runs = {(run["solver"], run["model"]): run for run in map(json.loads, kept.splitlines())}
    os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"
    for solver, file in ((solver, file) for solver in SOLVERS for file in files):
        if (solver, file.stem) not in runs:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                job = process.submit(measured, solver, file)
                found = {"status": repr(job.exception())} if job.exception() else job.result()
            runs[solver, file.stem] = run = {"solver": solver, "model": file.stem} | found
            with SAVED.open("a") as saved:
                print(json.dumps(run), file=saved)
    return {solver: {file.stem: runs[solver, file.stem] for file in files} for solver in SOLVERS}


def excess(value, reference):
    return math.inf if value is None else (value - reference) / max(1, abs(reference))


def report(runs, best):
    """Returns whether anything is wrong."""
    ours = runs["pycslme"]
    print(f"| {len(ours)} models | optimal | within 1% of the best known | longest, s | GiB |")
    print("| --- " * 5 + "|")
    for solver, own in runs.items():
        closed = sum(run["status"] == "optimal" for run in own.values())
        near = sum(excess(run.get("value"), best[name]) <= 0.01 for name, run in own.items())
        longest, peak = (max(run.get(key, 0) for run in own.values()) for key in ("seconds", "GiB"))
        print(f"| {solver} | {closed} | {near} | {longest:.1f} | {peak:.1f} |")
    print("\n| open model | status | above the best known | gap | SCIP |\n" + "| --- " * 5 + "|")
    for name, run in ours.items():
        if run["status"] != "optimal":
            value, theirs = run.get("value"), runs["SCIP"][name]["status"]
            gap = math.inf if value is None else -excess(run["bound"], value)
            above = max(0, excess(value, best[name]))
            print(f"| {name} | {run['status']} | {above:.1%} | {gap:.2g} | {theirs} |")
    wrong = [
        name
        for name, run in ours.items()
        if "bound" not in run or run["unproved"] or excess(run["bound"], best[name]) > 1e-5
    ]
    print(f"\nWrong, unproved or crashed: {', '.join(wrong) or 'none'}.")
    return bool(wrong)


def plot(runs):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.5, 3.4), layout="constrained")
    axes = figure.subplots()
    for solver, own in runs.items():
        times = sorted(run["seconds"] for run in own.values() if run["status"] == "optimal")
        counts = [*range(1, len(times) + 1), len(times)]
        axes.step([*times, max([LIMIT, *times])], counts, where="post", label=solver)
    axes.set(xscale="log", xlabel="seconds", ylabel=f"optimal, of {len(own)}", ylim=(0, len(own)))
    axes.legend(frameon=False)
    figure.savefig("docs/sparse.png", dpi=130)


def main(quick: bool) -> None:
    files, best = models("sparse"), best_known("sparse")
    smallest = sorted(files, key=lambda file: file.stat().st_size)[:2]
    runs = runs_of(smallest if quick else files, "--resume" in sys.argv)
    is_wrong = report(runs, best)
    if "--plot" in sys.argv:
        plot(runs)
    sys.exit(is_wrong)


if __name__ == "__main__":
    main("--quick" in sys.argv)
