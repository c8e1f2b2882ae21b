"""Check a proof that `pycslme solve --proof` saved, and say what it proves.

With FILE, also check that the proof is about the problem in it. The exit status is 2 for a proof
that is false, broken or about another problem.
"""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from fractions import Fraction

import pycslme
from pycslme.cli.output import print_json
from pycslme.core.polynomial import rational


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("proof", metavar="PROOF", help="a proof in JSON, which may be compressed")
    parser.add_argument("file", metavar="FILE", nargs="?", help="the problem that it must be about")


def run(options: Namespace) -> None:
    problem = None if options.file is None else pycslme.read(options.file)
    checked = pycslme.verify(options.proof, problem)
    if options.json:
        fields = {"sense": checked.sense, "lower": _exactly(checked.lower)}
        widened = {k: _exactly(width) for k, width in checked.widened.items()}
        rest = {
            "assumptions": checked.assumptions,
            "widened": widened,
            "rounding": checked.rounding,
        }
        print_json({**fields, "upper": _exactly(checked.upper), **rest})
    else:
        about = "the problem that it states" if problem is None else options.file
        print(f"The proof is valid for {about}.\n{checked}")


def _exactly(end: Fraction | float | None) -> str | None:
    if isinstance(end, Fraction):
        return str(rational(end))
    return None if end is None else "inf" if end == math.inf else "-inf"
