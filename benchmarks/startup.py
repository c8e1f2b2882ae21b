"""How long a new process takes: to print its help, to solve a tiny problem, and to compile.

With BASELINE set to another checkout, that one is timed too.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pycslme.display.tables import markdown_table

ROOT = Path(__file__).resolve().parents[1]
SOLVES = (
    "import pycslme; pycslme.relax(pycslme.paper.problem('5.1i'), level=2); "
    "pycslme.solve(pycslme.paper.problem('5.1i'))"
)
WARM = {
    "`import sympy`": ("-c", "import sympy"),
    "`pycslme --help`": ("-m", "pycslme", "--help"),
    "`pycslme solve examples/discs.gms`": ("-m", "pycslme", "solve", "examples/discs.gms"),
}


def seconds(checkout, arguments, cache):
    started, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def times_of(checkout):
    with tempfile.TemporaryDirectory() as cache:
        first, second = (seconds(checkout, ("-c", SOLVES), cache) for _ in range(2))
        warm = {
            step: min(seconds(checkout, arguments, cache) for _ in range(4))
            for step, arguments in WARM.items()
        }
    return warm | {"compiling the kernels, for a first `relax` and `solve`": first - second}


def main() -> None:
    ours = times_of(ROOT)
    table = [["step", "seconds"], *([step, f"{taken:.2f}"] for step, taken in ours.items())]
    if "BASELINE" in os.environ:
        table[0] += ["baseline", "ratio"]
        for row, taken in zip(table[1:], times_of(os.environ["BASELINE"]).values(), strict=True):
            row += [f"{taken:.2f}", f"{ours[row[0]] / taken:.2f}"]
    print(markdown_table(table))


if __name__ == "__main__":
    main()
