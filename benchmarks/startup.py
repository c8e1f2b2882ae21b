"""How long a new process takes: to print its help, to solve a tiny problem, and to compile.

With BASELINE set to another checkout, the two are timed in turn. Bytecode is kept, as it is in an
installed package.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from pycslme.display.tables import markdown_table

ROOT = Path(__file__).resolve().parents[1]
SOLVES = (
    "import pycslme; pycslme.relax(pycslme.paper.problem('5.1i'), level=2); "
    "pycslme.solve(pycslme.paper.problem('5.1i'))"
)
WARM = {
    "import sympy": ("-c", "import sympy"),
    "pycslme --help": ("-m", "pycslme", "--help"),
    "pycslme solve examples/discs.gms": ("-m", "pycslme", "solve", "examples/discs.gms"),
}
FIRST, LATER = "a first relax and solve", "the same again"
STEPS = [(FIRST, ("-c", SOLVES)), *2 * [(LATER, ("-c", SOLVES)), *WARM.items()]]

# The first turn also writes the bytecode.
TURNS = 3


def seconds(checkout, arguments, kernels, bytecode):
    environment = os.environ | {"NUMBA_CACHE_DIR": kernels, "PYTHONPYCACHEPREFIX": bytecode}
    environment["PYTHONPATH"] = str(checkout)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, started = [sys.executable, *arguments], time.perf_counter()
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def least_times(checkouts, scratch):
    """For each step, its least time in each checkout."""
    times = defaultdict(lambda: [math.inf] * len(checkouts))
    for turn in range(TURNS):
        for k, checkout in enumerate(checkouts):
            folders = f"{scratch}/kernels-{k}-{turn}", f"{scratch}/bytecode"
            for step, arguments in STEPS:
                times[step][k] = min(times[step][k], seconds(checkout, arguments, *folders))
    compiling = [first - later for first, later in zip(times[FIRST], times[LATER], strict=True)]
    return times | {"their difference: compiling the kernels": compiling}


def main() -> None:
    checkouts = [ROOT, *([os.environ["BASELINE"]] if "BASELINE" in os.environ else [])]
    table = [["step", "seconds", *(["baseline", "ratio"] if checkouts[1:] else [])]]
    with tempfile.TemporaryDirectory() as scratch:
        for step, times in least_times(checkouts, scratch).items():
            ratios = [times[0] / baseline for baseline in times[1:]]
            table.append([step, *(f"{figure:.2f}" for figure in times + ratios)])
    print(markdown_table(table))


if __name__ == "__main__":
    main()
