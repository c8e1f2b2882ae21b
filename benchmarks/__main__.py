"""Run the benchmarks, one process after another: python -m benchmarks [OPTIONS] [NAME …]

The public models come from clones of GAMS-dev/gamsworld and power-grid-lib/pglib-opf. Set GAMSWORLD
and PGLIB_OPF to their folders; without them, those models are skipped.
"""

import argparse
import os
import subprocess
import sys

NAMES = (
    "startup",
    "main_job",
    "headline",
    "peers",
    "corpus",
    "balls",
    "scaling",
    "kkt_gain",
    "global_solve",
    "sparse",
    "chain_qp",
    "algebraic",
    "library",
    "verdicts",
    "ablation",
    "clean_exit",
    "bridge",
)
PLOTTED, ON_ONE_THREAD = ("scaling", "kkt_gain", "sparse"), ("peers", "algebraic", "library")

parser = argparse.ArgumentParser(
    prog="python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
parser.add_argument("--quick", action="store_true", help="small cases only")
parser.add_argument("--plot", action="store_true", help="draw the figures in docs/ again")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"there is no benchmark {unknown.pop()}: use {', '.join(NAMES)}")

failed = []
for name in arguments.names or NAMES:
    print(f"\n## {name}\n", flush=True)
    command = [sys.executable, "-m", f"benchmarks.{name}", *["--quick"] * arguments.quick]
    command += ["--plot"] * (arguments.plot and name in PLOTTED)
    threads = {"OMP_NUM_THREADS": "1"} if name in ON_ONE_THREAD else {}
    if subprocess.run(command, env=threads | dict(os.environ)).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
