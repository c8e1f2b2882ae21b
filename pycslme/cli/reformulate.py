"""Add a problem's KKT conditions, with polynomials for its multipliers."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import pycslme
from pycslme.cli import flags
from pycslme.cli.output import print_json
from pycslme.cli.targets import check_output
from pycslme.display.text import text
from pycslme.formats.files import check_target
from pycslme.kkt.reformulation import Reformulation
from pycslme.model.problem import Problem


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_file(parser)
    flags.add_choice(parser, "method", ("cs-lme", "lme"), "block by block, or all at once")
    flags.add_redundant_constraints(parser)
    parser.add_argument(
        "--write", metavar="F", help="also save the reformulated problem, as .json, .gms or .pip"
    )


def run(options: Namespace) -> None:
    problem = pycslme.read(options.file)
    if options.write is not None:
        check_target(options.write)
        check_output("--write ", options.write, options.file)
    reformulation = pycslme.reformulate(
        problem, options.method, ball=options.ball, repeat_constraints=options.repeat_constraints
    )
    if options.write is not None:
        pycslme.write(reformulation.problem, options.write)
    if options.json:
        print_json(_reformulation_fields(reformulation))
        return
    print(text(reformulation))
    if options.write is not None:
        print(f"Wrote {options.write}.")


def _reformulation_fields(reformulation: Reformulation) -> dict[str, object]:
    return {
        "method": reformulation.method,
        "problem": _problem_fields(reformulation.problem),
        "tree": list(reformulation.tree.edges),
        "auxiliary": [
            {"child": child, "parent": parent, "variable": variable, "name": symbol}
            for (child, parent, variable), symbol in reformulation.auxiliary.items()
        ],
        "multipliers": reformulation.multipliers,
        "assumptions": reformulation.assumptions,
    }


def _problem_fields(problem: Problem) -> dict[str, object]:
    names = ("name", "sense", "variables", "objective", "inequalities", "equalities")
    blocks = [[problem.variables[v] for v in clique] for clique in problem.block_cliques]
    return {name: getattr(problem, name) for name in names} | {"blocks": blocks}
