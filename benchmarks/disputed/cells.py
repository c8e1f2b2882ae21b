"""Check the cells of docs/reproduction.csv where the paper prints a better bound than ours.

A feasible vector whose cost lies below the printed bound shows that no certificate gives that
bound. Each is saved in build/moments/, as a fraction for each monomial.
"""

import argparse
import json
import multiprocessing
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from flint import fmpq

from benchmarks.disputed.descent import vector_below
from benchmarks.disputed.exact_sdp import ExactSDP, value_of
from benchmarks.disputed.float_sdp import FloatSDP
from benchmarks.disputed.rays import on_least_face
from benchmarks.disputed.reductions import reduced
from pycslme.backends.embedded import relaxation_of
from pycslme.backends.preparation import prepare
from pycslme.model.settings import Settings
from pycslme.moments.assembly import assemble
from pycslme.paper.saved import saved_rows

ROOT = Path(__file__).resolve().parents[2]
BOLD_ERROR, LIMIT_SECONDS = 1e-6, 180
HEADER = ("example", "cell", "paper", "a feasible vector", "feasible for", "the relaxation")


def disputed_cells():
    for cell, row in saved_rows(ROOT / "docs" / "reproduction.csv", "embedded", None).items():
        is_printed = cell.error[0].isdigit()
        is_weaker = is_printed and row.bound and row.error > max(float(cell.error), BOLD_ERROR)
        if is_weaker and (row.verdict in ("different", "time limit") or cell.bold):
            yield cell


def label(cell):
    family = cell.term_sparsity if cell.method == "cs-sos" else cell.method.upper()
    return f"{family} ({cell.order}, {cell.level})"


def target_of(cell):
    """Below the printed bound, whether that was rounded or truncated."""
    unit = Fraction(10) ** Decimal(cell.error).as_tuple().exponent
    return fmpq(*(Fraction(cell.minimum) - Fraction(cell.error) - unit).as_integer_ratio())


def findings(cell, folder):
    """Yields the last three columns, each time that more is known."""
    settings = Settings(cell.order, cell.method, cell.term_sparsity, cell.level, "paper")
    prepared = prepare(cell.problem, settings)
    assembly, target = assemble(relaxation_of(prepared.request)), target_of(cell)
    whole = ExactSDP.of(assembly.sdp)
    smaller, lift = reduced(whole)

    def shown(sdp, y, form):
        if not (y and value_of(sdp.cost, y) < target and sdp.is_feasible(y)):
            return None
        names = [str(variable) for variable in prepared.problem.variables]
        moments = {
            "*".join(names[v] for v in assembly.monomials[k].tolist() if v >= 0) or "1": str(moment)
            for k, moment in sorted(y.items())
        }
        (folder / f"{cell.example} {label(cell)}, {form}.json").write_text(json.dumps(moments))
        return f"{cell.minimum - float(value_of(sdp.cost, y)):.5g}", form

    y = vector_below(smaller, target)
    vector = shown(whole, lift(y), "whole") or shown(smaller, y, "reduced") or ("", "")
    yield *vector, ""
    if (face := on_least_face(smaller)) is None:
        yield *vector, "no bound"
        return
    solution = FloatSDP(face).solution()
    value = f"{cell.minimum - solution.value:.5g}, {solution.status}"
    yield *vector, value
    if not vector[0] and (vector := shown(face, vector_below(face, target), "reduced")):
        yield *vector, value


def _send(cell, folder, pipe):
    for found in findings(cell, folder):
        pipe.send(found)


def within(limit, cell, folder):
    """What is known of a cell when its process ends, or has said nothing for `limit` seconds."""
    context, found = multiprocessing.get_context("spawn"), ("", "", "")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_send, args=(cell, folder, theirs))
    process.start()
    theirs.close()
    with suppress(EOFError):
        while ours.poll(limit):
            found = ours.recv()
    process.kill()
    process.join()
    return found


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.disputed", description=__doc__)
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help="by default all")
    parser.add_argument("--limit", type=float, default=LIMIT_SECONDS, help="seconds for each step")
    asked = parser.parse_args()
    (folder := ROOT / "build" / "moments").mkdir(parents=True, exist_ok=True)
    print(f"| {' | '.join(HEADER)} |\n|{' --- |' * len(HEADER)}")
    for cell in disputed_cells():
        if cell.example in (asked.examples or [cell.example]):
            found = within(asked.limit, cell, folder)
            print(f"| {' | '.join([cell.example, label(cell), cell.error, *found])} |", flush=True)
