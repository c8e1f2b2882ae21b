"""`solve` beside SCIP, on the paper's examples and on 72 models of GLOBALLib.

--paper or --globallib runs that part alone.
"""

import statistics
import sys
import time

import pycslme
from benchmarks.random_problems import unproved
from benchmarks.reference import best_known, models
from benchmarks.scip import scip_solve

CLOSED = ("optimal", "conditional")


def solved_and_verified(problem, tolerance, limit):
    """The result, the seconds that `verify` takes, and what the proof falls short of."""
    result = pycslme.solve(problem, tolerance=tolerance, time_limit=limit, progress=False)
    started = time.perf_counter()
    shortfall = unproved(problem, result, tolerance)
    return result, time.perf_counter() - started, shortfall


def paper_examples(quick):
    limit = 3 if quick else 20
    print(f"| example | blocks given | `verify` | blocks detected | SCIP, {limit} s |")
    print("| --- " * 5 + "|")
    for name in ("5.1i", "5.3") if quick else pycslme.paper.NAMES:
        given = pycslme.paper.problem(name)
        detected = pycslme.Problem(given.objective, [g >= 0 for g in given.inequalities])
        runs = [solved_and_verified(problem, 1e-6, 120) for problem in (given, detected)]
        if shortfalls := [shortfall for _, _, shortfall in runs if shortfall]:
            sys.exit(f"{name}: {shortfalls[0]}")
        first, second = (f"{r.status}, gap {r.gap:.0e}, {r.seconds:.1f} s" for r, _, _ in runs)
        peer = scip_solve(given, limit, 1e-6)
        has_gap = peer.value is not None and peer.bound > -1e19
        gap = f"{peer.value - peer.bound:.0e}" if has_gap else "none"
        theirs = f"{peer.status}, gap {gap}, {peer.seconds:.1f} s"
        print(f"| {name} | {first} | {runs[0][1]:.2f} s | {second} | {theirs} |", flush=True)


def globallib(files):
    minima, ours, theirs, wrong, checking = best_known("globallib"), {}, {}, [], 0.0
    for file in files:
        name, minimum, problem = file.stem, minima[file.stem], pycslme.read(file)
        result, seconds, shortfall = solved_and_verified(problem, 1e-4, 60)
        ours[name], theirs[name] = result, scip_solve(problem, 60, 1e-4)
        checking += seconds * (result.status in CLOSED)
        slack = 1e-5 * max(1, abs(minimum))
        value = minimum if result.value is None else result.value
        if shortfall or result.bound > minimum + slack or value < minimum - slack:
            wrong.append(name)
    print(f"| {len(ours)} models | closed | median seconds | slowest closed |")
    print("| --- " * 4 + "|")
    for solver, results in (("pycslme", ours), ("SCIP", theirs)):
        closed = [r.seconds for r in results.values() if r.status in CLOSED]
        median = statistics.median(r.seconds for r in results.values())
        print(f"| {solver} | {len(closed)} | {median:.2f} | {max(closed):.1f} |")
    closed = {name: r.seconds for name, r in ours.items() if r.status in CLOSED}
    print(f"\nVerifying the closed ones takes {checking / sum(closed.values()):.0%} of their time.")
    for label, names in {
        "Conditional": [name for name, r in ours.items() if r.status == "conditional"],
        "Open": [name for name in ours if name not in closed],
        "Faster than SCIP": [name for name in closed if closed[name] < theirs[name].seconds],
        "Wrong or unproved": wrong,
    }.items():
        print(f"\n{label}: {', '.join(names) or 'none'}.")
    if wrong:
        sys.exit(1)


def main(quick: bool) -> None:
    pycslme.solve(pycslme.paper.problem("5.1i"), progress=False)  # loads the kernels
    if "--globallib" not in sys.argv:
        paper_examples(quick)
        print()
    if "--paper" not in sys.argv and (files := models("globallib")):
        globallib(files[:: 9 if quick else 1])


if __name__ == "__main__":
    main("--quick" in sys.argv)
