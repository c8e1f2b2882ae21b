"""`solve` on an unselected sample of public models: 10 s, one thread, a tolerance of 1e-4.

They are every second one of gamsworld's algebraic models with at most 100 variables that no other
set has, easy or not. An answer is wrong if its proof falls short of what it claims, or its bound is
above the best known value.
"""

import sys

import pycslme
from benchmarks.random_problems import unproved
from benchmarks.reference import best_known, models

TOLERANCE, SECONDS = 1e-4, 10
# The published values have ten digits, and their points meet the constraints only nearly.
PUBLISHED_ERROR = 1e-5
QUICK = ("alkyl", "mhw4d", "nvs16")


def main(quick: bool) -> int:
    if not (files := [file for file in models("library") if not quick or file.stem in QUICK]):
        return 0
    known, solved, wrong = best_known("library"), 0, []
    print("| model | status | value | bound | best known | seconds |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for file in files:
        best = known[file.stem]
        try:
            problem = pycslme.read(file)
        except pycslme.InputError as error:
            print(error, file=sys.stderr)
            print(f"| {file.stem} | refused | | | {best:.8g} | |", flush=True)
            continue
        result = pycslme.solve(problem, tolerance=TOLERANCE, time_limit=SECONDS, progress=False)
        is_too_high = result.bound > best + PUBLISHED_ERROR * max(1, abs(best))
        if is_too_high or unproved(problem, result, TOLERANCE):
            wrong.append(file.stem)
        solved += result.status == "optimal"
        value = "none" if result.value is None else f"{result.value:.8g}"
        cells = [file.stem, result.status, value, f"{result.bound:.8g}", f"{best:.8g}"]
        print(f"| {' | '.join(cells)} | {result.seconds:.1f} |", flush=True)
    print(f"\n{solved} of {len(files)} are optimal. Wrong: {', '.join(wrong) or 'none'}.")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main("--quick" in sys.argv))
