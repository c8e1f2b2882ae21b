"""What each technique of `solve` is worth: the public sets are solved without it.

Each model is solved once with everything. One that closes is then solved again without each
technique that raised a bound, found a point or made a reduction there. Each run is saved as it
ends, and a later call goes on from there; delete the file to start afresh.
"""

import argparse
import json
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import pycslme
from benchmarks.random_problems import case
from benchmarks.reference import ROOT, best_known, models

# The time limit on each set. "random" has the first problems of benchmarks.verdicts.
LIMITS = {"paper": 60, "globallib": 60, "algebraic": 30, "random": 3, "library": 10, "sparse": 30}
RANDOM_PROBLEMS = 300
# A second run gets these seconds, and this many times as long as the first took.
RERUN_SECONDS, RERUN_FACTOR = 3, 5
# A run is slower or faster if the times differ by this factor, and by these seconds.
NOTABLE_FACTOR, NOTABLE_SECONDS = 2, 0.5
RANKS = {"gap": 0, "conditional": 1, "optimal": 2, "infeasible": 2, "unbounded": 2}


def readers(set_name):
    """For each model's name, a function that gives its problem."""
    if set_name == "paper":
        return {name: partial(pycslme.paper.problem, name) for name in pycslme.paper.NAMES}
    if set_name == "random":
        return {str(n): lambda n=n: case(n).problem for n in range(RANDOM_PROBLEMS)}
    return {file.stem: partial(pycslme.read, file) for file in models(set_name)}


def solved(set_name, problem, limit, without):
    tolerance = 1e-6 if set_name in ("paper", "random") else 1e-4
    started = time.process_time()
    result = pycslme.solve(
        problem, tolerance=tolerance, time_limit=limit, progress=False, disable=without
    )
    return {
        "status": result.status,
        "bound": problem.sign * result.bound,
        "points": len(result.points),
        "seconds": time.process_time() - started,
        "closed_by": result.closed_by,
        "acted": [n for n, t in result.statistics.items() if t.bounds or t.points or t.reductions],
    }


class Runs:
    """The saved runs, by their set, their model and the technique that was off, if any."""

    def __init__(self, file):
        self.file = file
        lines = file.read_text(encoding="utf-8").splitlines() if file.exists() else []
        self.saved = {tuple(key): run for key, run in map(json.loads, lines)}

    def save(self, key, run):
        self.saved[key] = run
        self.file.parent.mkdir(parents=True, exist_ok=True)
        with self.file.open("a", encoding="utf-8") as lines:
            print(json.dumps([key, run]), file=lines)

    def first(self, key):
        return self.saved[key[0], key[1], None]

    def reruns(self):
        """The keys of all the second runs that are called for, whether they are done or not."""
        return [
            (set_name, name, technique)
            for (set_name, name, off), run in self.saved.items()
            if off is None and RANKS[run["status"]]
            for technique in run["acted"]
        ]

    def effect(self, key):
        """What switching the technique off did to the model."""
        first, second = self.first(key), self.saved[key]
        if RANKS[second["status"]] < RANKS[first["status"]]:
            return "lost"
        for word, slow, fast in (("slower", second, first), ("faster", first, second)):
            if slow["seconds"] > max(NOTABLE_FACTOR * (s := fast["seconds"]), s + NOTABLE_SECONDS):
                return word
        return "fewer points" if second["points"] < first["points"] else "same"


def run_all(runs, sets, stride, *, reruns):
    read = {(s, name): reader for s in sets for name, reader in [*readers(s).items()][::stride]}
    for (set_name, name), reader in read.items():
        if (set_name, name, None) not in runs.saved:
            try:
                problem = reader()
            except pycslme.InputError as refusal:
                print(f"{name} is left out: {refusal}\n")
                continue
            runs.save((set_name, name, None), solved(set_name, problem, LIMITS[set_name], []))
    waiting = [key for key in runs.reruns() if key[:2] in read and key not in runs.saved]
    # Quick models and rare techniques go first, so that a run that is stopped has told the most.
    acted = Counter(key[2] for key in runs.reruns())
    waiting.sort(key=lambda key: acted[key[2]] * runs.first(key)["seconds"])
    for key in waiting if reruns else ():
        limit = min(LIMITS[key[0]], RERUN_SECONDS + RERUN_FACTOR * runs.first(key)["seconds"])
        runs.save(key, solved(key[0], read[key[:2]](), limit, [key[2]]))


def print_table(runs, techniques):
    firsts = [run for key, run in runs.saved.items() if key[2] is None]
    closed = [run for run in firsts if RANKS[run["status"]]]
    print(f"{len(closed)} of {len(firsts)} models are closed with every technique.\n")
    words = ("lost", "slower", "faster", "fewer points")
    print(f"| technique | final bound | acted | run without | {' | '.join(words)} | needed by |")
    print("| --- " * (len(words) + 5) + "|")
    for technique in techniques:
        keys = [key for key in runs.reruns() if key[2] == technique]
        done = [key for key in keys if key in runs.saved]
        counts = [sum(run["closed_by"] == technique for run in closed), len(keys), len(done)]
        counts += [sum(runs.effect(key) == word for key in done) for word in words]
        lost = [
            f"seed {k[1]}" if k[0] == "random" else k[1] for k in done if runs.effect(k) == "lost"
        ]
        print(f"| {technique} | {' | '.join(map(str, counts))} | {', '.join(lost[:2])} |")


def false_bounds(runs):
    """The runs whose bound is above the best value known."""
    known = {s: best_known(s) for s in LIMITS if s not in ("paper", "random")}
    values = {key: known[key[0]][key[1]] for key in runs.saved if key[0] in known}
    return [k for k, v in values.items() if runs.saved[k]["bound"] > v + 1e-4 * max(1, abs(v))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="*", choices=LIMITS, default=list(LIMITS))
    parser.add_argument("--runs", type=Path, default=ROOT / "build" / "ablation.jsonl")
    parser.add_argument("--no-reruns", action="store_true", help="only the runs with everything")
    parser.add_argument("--quick", action="store_true", help="a few models of globallib only")
    asked = parser.parse_args()
    # This loads the kernels, and names every technique.
    techniques = pycslme.solve(pycslme.paper.problem("5.3"), progress=False).statistics
    runs = Runs(asked.runs)
    sets, stride = (["globallib"], 24) if asked.quick else (asked.sets, 1)
    run_all(runs, sets, stride, reruns=not asked.no_reruns)
    print_table(runs, techniques)
    if wrong := false_bounds(runs):
        sys.exit(f"false bounds: {wrong}")


if __name__ == "__main__":
    main()
