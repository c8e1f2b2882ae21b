"""How many public models with integers, quotients and roots are solved, and is any answer wrong?

The target is 30 of the 33, each "optimal" at a tolerance of 1e-4 within 30 s, with a proof that is
checked against the file. An answer is wrong if what it proves excludes the published minimum.
"""

import math
import sys

import pycslme
from benchmarks.reference import best_known, models

TOLERANCE, SECONDS, TARGET = 1e-4, 30, 30
# The published minima have ten digits, and their points meet the constraints only nearly.
PUBLISHED_ERROR = 1e-6
QUICK = ("chance", "ex1221", "nvs03", "process")


def main():
    quick = "--quick" in sys.argv
    files = [file for file in models("algebraic") if not quick or file.stem in QUICK]
    if not files:
        return 0
    minima = best_known("algebraic")
    print("| model | status | value | bound | published | seconds |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    solved, wrong = 0, []
    for file in files:
        problem, minimum = pycslme.read(file), minima[file.stem]
        result = pycslme.solve(problem, tolerance=TOLERANCE, time_limit=SECONDS, progress=False)
        checked = pycslme.verify(result.proof, problem)
        upper = math.inf if checked.upper is None else checked.upper
        error = PUBLISHED_ERROR * max(1, abs(minimum))
        if not checked.lower - error <= minimum <= upper + error:
            wrong.append(file.stem)
        solved += result.status == "optimal" and not checked.assumptions
        value = "none" if result.value is None else f"{result.value:.8g}"
        cells = [file.stem, result.status, value, f"{result.bound:.8g}", f"{minimum:.8g}"]
        print(f"| {' | '.join(cells)} | {result.seconds:.1f} |", flush=True)
    print(f"\n{solved} of {len(files)} are optimal. Wrong: {', '.join(wrong) or 'none'}.")
    return int(bool(wrong) or solved < (len(files) if quick else TARGET))


if __name__ == "__main__":
    sys.exit(main())
