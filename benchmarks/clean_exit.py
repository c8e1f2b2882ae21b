"""Exit statuses of processes whose time limit falls in the local solver, at 50 different moments.

The problem is a chain of 2,000 variables with random links across it. They fill the factorisation,
so an iteration can outlast `solve`. With BASELINE set to another checkout, that one is run too.
"""

import os
import random
import subprocess
import sys
import threading
from itertools import pairwise
from pathlib import Path

import numpy as np
import sympy as sp

import pycslme
from pycslme.display.tables import markdown_table

ROOT = Path(__file__).resolve().parents[1]
VARIABLES, RUNS, QUICK_RUNS = 2000, 50, 5
# The first descent starts after about a second, and would take more than a minute.
FIRST_LIMIT, LAST_LIMIT = 1.5, 4.0


def linked_chain():
    rng, x = random.Random(0), sp.symbols(f"x:{VARIABLES}")
    links = [sp.Eq(a * b + sp.Add(*rng.sample(x, 2)), 1) for a, b in pairwise(x)]
    return pycslme.Problem(sp.Add(*(v**2 for v in x)), links)


def one_run(limit):
    pycslme.solve(linked_chain(), time_limit=limit, progress=False)
    print(threading.active_count() > 1, flush=True)


def counts(checkout, limits):
    """Runs in which `solve` returned before the local solver did, and runs that exit with 0."""
    environment, outlasted, clean = os.environ | {"PYTHONPATH": str(checkout)}, 0, 0
    for limit in limits:
        command = [sys.executable, __file__, "--limit", str(limit)]
        run = subprocess.run(command, env=environment, capture_output=True, text=True)
        outlasted, clean = outlasted + ("True" in run.stdout), clean + (run.returncode == 0)
    return outlasted, clean


def main() -> None:
    limits = np.linspace(FIRST_LIMIT, LAST_LIMIT, QUICK_RUNS if "--quick" in sys.argv else RUNS)
    outlasted, clean = counts(ROOT, limits)
    table = [["checkout", "runs", "local solver still running", "exit with 0"]]
    table.append(["this", len(limits), outlasted, clean])
    if "BASELINE" in os.environ:
        table.append(["baseline", len(limits), *counts(os.environ["BASELINE"], limits)])
    print(markdown_table([list(map(str, row)) for row in table]))
    sys.exit(clean < len(limits))


if __name__ == "__main__":
    one_run(float(sys.argv[-1])) if "--limit" in sys.argv else main()
