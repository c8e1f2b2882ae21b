"""`solve` and `relax` against an independent reference on seeded random problems.

Any wrong verdict, exception, or proof that falls short of its result makes the run fail.
"""

import argparse
import sys
from collections import Counter, defaultdict

import pycslme
from benchmarks import far_bounds
from benchmarks.random_problems import case, fault, unproved
from pycslme.studies.jobs import run_jobs

STATUSES = ("optimal", "conditional", "infeasible", "unbounded", "gap")
PROBLEMS, SECONDS = 1_200, 3


def judged(seed):
    """The problem's kind, the status, and what is wrong with the result, if anything."""
    drawn = case(seed)
    if drawn.truth is None:
        return drawn.kind, "no reference", None
    result = pycslme.solve(drawn.problem, time_limit=SECONDS, progress=False)
    found = fault(drawn, result)
    if found and drawn.is_singular():
        print(f"seed {seed}: {found}, against SCIP's at a singular point", file=sys.stderr)
        return drawn.kind, "no reference", unproved(drawn.problem, result, 1e-6)
    return drawn.kind, result.status, found and f"seed {seed}: {found}; the truth is {drawn.truth}"


def main(problems: int) -> None:
    counts, wrong = defaultdict(Counter), []
    for job in run_jobs(judged, range(problems)):
        kind, status, found = job.result or ("crashed", "gap", f"seed {job.index}: {job.error!r}")
        counts[kind][status] += 1
        if found:
            counts[kind]["wrong"] += 1
            wrong.append(found)
    columns = (*STATUSES, "no reference", "wrong")
    print(f"| kind, {SECONDS} s each | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for kind, count in sorted(counts.items()):
        print(f"| {kind} | {' | '.join(str(count[column]) for column in columns)} |")
    print()
    wrong += far_bounds.report(problems // 4)
    if wrong:
        sys.exit("\n".join(wrong))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="30 problems only")
    parser.add_argument("--problems", type=int, default=PROBLEMS, help="how many")
    asked = parser.parse_args()
    main(30 if asked.quick else asked.problems)
