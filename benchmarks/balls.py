"""Three functions on balls of 20 variables each, beside the bounds of the CS-TSSOS paper.

Wang, Magron, Lasserre and Mai give them in their tables 3 to 5, at order 2 with term sparsity. The
times are Mosek's on their laptop.
"""

import sys
from itertools import pairwise

import sympy as sp

import pycslme


def rosenbrock(x):
    return 1 + sp.Add(*(100 * (b - a**2) ** 2 + (1 - b) ** 2 for a, b in pairwise(x)))


def broyden(x):
    rows = zip((0, *x), x, (*x[1:], 0), strict=False)
    return sp.Add(*(((3 - 2 * b) * b - a - 2 * c + 1) ** 2 for a, b, c in rows))


def wood(x):
    def part(a, b, c, d):
        valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
        return valleys + 10 * (b + d - 2) ** 2 + (b - d) ** 2 / 10

    return 1 + sp.Add(*(part(*x[i : i + 4]) for i in range(0, len(x) - 3, 2)))


# For each function and number of variables, the bound as it is printed, and the seconds.
PUBLISHED = {
    (rosenbrock, 100): ("97.436", 0.54),
    (broyden, 100): ("79.834", 1.96),
    (wood, 100): ("1485.8", 0.73),
    (rosenbrock, 1000): ("988.24", 15.8),
    (broyden, 1000): ("808.83", 57.5),
    (wood, 1000): ("15155", 23.0),
}


def bound_on_balls(function, size):
    x = sp.symbols(f"x:{size}")
    balls = [sp.Add(*(v**2 for v in x[i : i + 20])) <= 1 for i in range(0, size, 20)]
    return pycslme.relax(pycslme.Problem(function(x), balls), 2, method="cs-sos")


def main(quick: bool) -> None:
    bound_on_balls(wood, 20)  # loads the kernels
    print("| function | variables | status | bound | published | seconds | published |")
    print("| --- " * 7 + "|")
    for (function, size), (printed, seconds) in PUBLISHED.items():
        if size == (100 if quick else 1000):
            bound = bound_on_balls(function, size)
            ours = f"{bound.status} | {bound.value:.3f} | {printed} | {bound.seconds:.1f}"
            print(f"| {function.__name__} | {size:,} | {ours} | {seconds} |", flush=True)


if __name__ == "__main__":
    main("--quick" in sys.argv)
