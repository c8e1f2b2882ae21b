"""A convex chain QP: CPU seconds to read, solve and verify it, and the peak memory.

The objective is xᵀQx + cᵀx with a tridiagonal, diagonally dominant Q. "bounds" has −1 ≤ x ≤ 1, of
which about a third are active at the minimum; "free" has no constraint; and "rows" has the bounds
and xᵢ + xᵢ₊₁ ≤ 1. The minimum is computed apart, by a primal-dual active set method on SciPy's
sparse LU. Each run has a process of its own, and start-up is not counted. With --baseline the same
is run in another checkout, and the seconds for each variable are compared.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

VARIANTS, SOURCES = ("bounds", "free", "rows"), ("arrays", "lp", "mps", "gms")
TOLERANCE = 1e-6


def objective(size):
    """The diagonal of Q, twice the entries beside it, and c: all in hundredths."""
    rng = np.random.default_rng(0)
    products = rng.integers(10, 90, size - 1) * rng.choice([-1, 1], size - 1)
    return rng.integers(100, 200, size) / 100, products / 100, rng.integers(-400, 400, size) / 100


def neighbours(size):
    return sparse.diags_array([np.ones(size - 1)] * 2, offsets=[0, 1], shape=(size - 1, size))


def minimum(variant, size):
    """By the KKT conditions of A·x ≤ 1, whose residual is checked."""
    squares, products, costs = objective(size)
    hessian = sparse.diags_array([products, 2 * squares, products], offsets=[-1, 0, 1]).tocsc()
    sides = [sparse.eye_array(size), -sparse.eye_array(size), neighbours(size)]
    rows = sparse.vstack(sides[: 2 + (variant == "rows")], format="csr")
    weights, x = np.zeros(rows.shape[0]), spsolve(hessian, -costs)
    for _ in range(0 if variant == "free" else 200):
        # A proximal term lets the active rows be dependent.
        active = np.flatnonzero(weights + rows @ x - 1 > 0)
        held, proximal = rows[active], 1e-4 * sparse.eye_array(len(active))
        system = sparse.block_array([[hessian, held.T], [held, -proximal]], format="csc")
        solution = spsolve(system, np.append(-costs, 1 - proximal @ weights[active]))
        x, weights = solution[:size], np.zeros_like(weights)
        weights[active] = solution[size:]
        if np.abs(np.minimum(weights, 1 - rows @ x)).max() < 1e-10:
            break
    else:
        assert variant == "free", "the active set method did not converge"
    return float(x @ (hessian @ x) / 2 + costs @ x)


def lp_lines(variant, size):
    squares, products, costs = objective(size)
    yield from ["Minimize", " cost:", *(f" {c:+} x{i}" for i, c in enumerate(costs)), " + ["]
    yield from (f" {2 * q:+} x{i} ^ 2" for i, q in enumerate(squares))
    yield from (f" {2 * q:+} x{i} * x{i + 1}" for i, q in enumerate(products))
    yield from [" ] / 2", "Subject To"]
    yield from (f" r{i}: x{i} + x{i + 1} <= 1" for i in range(size - 1) if variant == "rows")
    yield "Bounds"
    yield from (f" x{i} free" if variant == "free" else f" -1 <= x{i} <= 1" for i in range(size))
    yield "End"


def mps_lines(variant, size):
    squares, products, costs = objective(size)
    rows = range(size - 1 if variant == "rows" else 0)
    yield from ["NAME chain", "ROWS", " N cost", *(f" L r{i}" for i in rows), "COLUMNS"]
    for i, c in enumerate(costs):
        yield from [f" x{i} cost {c}", *(f" x{i} r{k} 1" for k in (i - 1, i) if k in rows)]
    yield from ["RHS", *(f" rhs r{i} 1" for i in rows), "BOUNDS"]
    for i in range(size):
        yield from [f" FR b x{i}"] if variant == "free" else [f" LO b x{i} -1", f" UP b x{i} 1"]
    yield from ["QUADOBJ", *(f" x{i} x{i} {2 * q}" for i, q in enumerate(squares))]
    yield from [*(f" x{i} x{i + 1} {q}" for i, q in enumerate(products)), "ENDATA"]


def gms_lines(variant, size):
    squares, products, costs = objective(size)
    rows = range(size - 1 if variant == "rows" else 0)
    yield from ["Variables", *(f" x{i}," for i in range(size)), " cost;"]
    yield from ["Equations", *(f" r{i}," for i in rows), " total;", "total.. cost =E= 0"]
    yield from (f" {c:+}*x{i} {squares[i]:+}*sqr(x{i})" for i, c in enumerate(costs))
    yield from [*(f" {q:+}*x{i}*x{i + 1}" for i, q in enumerate(products)), ";"]
    yield from (f"r{i}.. x{i} + x{i + 1} =L= 1;" for i in rows)
    yield from (f"x{i}.lo = -1; x{i}.up = 1;" for i in range(size) if variant != "free")
    yield from ["Model m / all /;", "Solve m using NLP minimizing cost;"]


def reader(variant, source, size, folder):
    """A function that gives the problem. Its file is written already."""
    import sympy as sp

    import pycslme

    def from_arrays():
        squares, products, costs = objective(size)
        x, matrix = sp.symbols(f"x:{size}"), sparse.diags_array([squares, products], offsets=[0, 1])
        return pycslme.Problem(
            pycslme.quadratic(matrix, x) + pycslme.linear(costs, x),
            [pycslme.linear(neighbours(size), x) <= 1] if variant == "rows" else [],
            bounds=None if variant == "free" else (-1, 1),
        )

    if source == "arrays":
        return from_arrays
    lines = {"lp": lp_lines, "mps": mps_lines, "gms": gms_lines}[source](variant, size)
    (path := folder / f"chain.{source}").write_text("\n".join(lines) + "\n")
    return lambda: pycslme.read(path)


def measure(variant, source, size, is_saved=False):
    """The proof is verified against the problem: from a file if it `is_saved`."""
    import pycslme

    with tempfile.TemporaryDirectory() as name:
        folder, times = Path(name), []
        read = reader(variant, source, size, folder)
        times.append(time.process_time())
        problem = read()
        times.append(time.process_time())
        result = pycslme.solve(problem, tolerance=TOLERANCE)
        times.append(time.process_time())
        status, value, proof = result.status, result.value, result.proof
        if is_saved:
            proof.write(folder / "proof.json")
            result, proof = None, folder / "proof.json"
        checked = pycslme.verify(proof, problem)
        times.append(time.process_time())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mebibytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return status, value, float(checked.lower), np.diff(times).tolist(), mebibytes


def run(checkout, variant, source, size, is_saved=False):
    """Print a row of the table, and return the seconds for each variable."""
    command = [sys.executable, __file__, "--child", "--variants", variant, "--sources", source]
    command += ["--saved"] * is_saved
    settings = {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output([*command, "--sizes", str(size)], env=os.environ | settings)
    status, value, lower, seconds, mebibytes = json.loads(output)
    truth = minimum(variant, size)
    margin = 1e-9 * abs(truth)
    assert lower - margin <= truth <= value + margin, f"{truth} is not from {lower} to {value}"
    cells = [checkout.name, variant, source, f"{size:,}", status, *(f"{s:.1f}" for s in seconds)]
    cells += [f"{1e6 * sum(seconds) / size:.0f}", f"{mebibytes:.0f}"]
    print("|", " | ".join(cells), "|", flush=True)
    return sum(seconds) / size


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="1,000 variables")
    parser.add_argument("--sizes", nargs="+", type=int, default=[16_000, 100_000])
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS[:1])
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=SOURCES[:2])
    parser.add_argument("--baseline", type=Path, help="another checkout, run at the first size")
    parser.add_argument("--saved", action="store_true", help="verify the proof from a file")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    sizes = [1000] if options.quick else options.sizes
    cases = [(variant, source) for variant in options.variants for source in options.sources]
    if options.child:
        measure(*cases[0], 100)  # loads the libraries and the kernels
        print(json.dumps(measure(*cases[0], sizes[0], options.saved)))
        return
    columns = "checkout, variant, from, variables, status, read, solve, verify, µs a variable, MiB"
    print("|", columns.replace(",", " |"), "|\n" + "| --- " * 10 + "|")
    ratios = []
    for case in cases:
        theirs = options.baseline and run(
            options.baseline.resolve(), *case, sizes[0], options.saved
        )
        for size in sizes:
            ours = run(Path(__file__).resolve().parents[1], *case, size, options.saved)
            if theirs:
                ratios.append(f"{', '.join(case)}, {size:,}: {ours / theirs:.2f} of the baseline")
    print("", *ratios, sep="\n")


if __name__ == "__main__":
    main()
