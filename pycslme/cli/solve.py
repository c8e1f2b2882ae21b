"""Find a problem's global minimum (or maximum), and where it is attained.

At the time limit, and on Ctrl-C, the best result so far is printed.
"""

from __future__ import annotations

import inspect
from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import pycslme
from pycslme.cli import flags
from pycslme.cli.output import print_json
from pycslme.cli.targets import check_output
from pycslme.display.text import text


def add_arguments(parser: ArgumentParser) -> None:
    arguments = inspect.signature(pycslme.solve).parameters
    flags.add_file(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=arguments["tolerance"].default,
        metavar="GAP",
        help=f"on |value - bound| / max(1, |value|) {flags.DEFAULT}",
    )
    flags.add_time_limit(parser, arguments["time_limit"].default)
    flags.add_backend(parser)
    parser.add_argument(
        "--proof", metavar="PATH", help="save the proof as JSON, compressed if PATH ends in .gz"
    )
    parser.add_argument(
        "--disable",
        action="extend",
        type=lambda names: [name.strip() for name in names.split(",")],
        default=[],
        metavar="NAMES",
        help="switch off these techniques, such as sonc,obbt",
    )
    parser.add_argument(
        "--statistics", action="store_true", help="also print what each technique took and found"
    )
    parser.add_argument(
        "--progress",
        action=BooleanOptionalAction,
        help="show the best value and the bound on standard error (default: only in a terminal)",
    )


def run(options: Namespace) -> None:
    if options.proof is not None:
        check_output("--proof ", options.proof, options.file)
    result = pycslme.solve(
        pycslme.read(options.file),
        tolerance=options.tolerance,
        time_limit=options.time_limit,
        backend=options.backend,
        solver=options.solver,
        progress=options.progress,
        disable=options.disable,
    )
    try:  # a closed pipe must not cost the proof, nor a full disk the result
        if options.proof is not None and result.proof is not None:
            result.proof.write(options.proof)
    finally:
        if options.json:
            print_json(result.to_dict())
        else:
            print(text(result))
            if options.statistics:
                print(f"\n{result.statistics}")
