"""Bound a problem by one relaxation."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import pycslme
from pycslme.backends import sdp_of
from pycslme.cli import flags
from pycslme.cli.output import print_json
from pycslme.cli.targets import check_output
from pycslme.display.text import text
from pycslme.errors import InputError
from pycslme.kkt.reformulation import Reformulation
from pycslme.model.problem import Problem
from pycslme.model.settings import METHODS, TOLERANCE, Settings
from pycslme.runtime.files import write_text


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_file(parser)
    flags.add_choice(parser, "method", METHODS, "dense or sparse; plain or with KKT conditions")
    flags.add_relaxation(parser)
    flags.add_redundant_constraints(parser)
    flags.add_backend(parser)
    flags.add_time_limit(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE,
        metavar="ERROR",
        help=f'the relative error up to which it is "solved" {flags.DEFAULT}',
    )
    parser.add_argument(
        "--write",
        metavar="F",
        help="do not solve, but save the SDP in SDPA format (F.dat-s) or a TSSOS script (F.jl)",
    )


def run(options: Namespace) -> None:
    problem = pycslme.read(options.file)
    if options.write is not None:
        (_save_script if options.write.lower().endswith(".jl") else _save_sdp)(problem, options)
        return
    bound = pycslme.relax(
        _reformulated(problem, options) if _adds_constraints(options) else problem,
        method=options.method,
        backend=options.backend,
        solver=options.solver,
        time_limit=options.time_limit,
        tolerance=options.tolerance,
        **flags.relaxation(options),
    )
    if options.json:
        print_json(bound.to_dict())
    else:
        print(text(bound))


def _adds_constraints(options: Namespace) -> bool:
    return options.ball is not None or options.repeat_constraints


def _reformulated(problem: Problem, options: Namespace) -> Reformulation | Problem:
    if Settings(method=options.method).uses_kkt:
        return pycslme.reformulate(
            problem,
            options.method,
            ball=options.ball,
            repeat_constraints=options.repeat_constraints,
        )
    if _adds_constraints(options):
        raise InputError(
            "--ball and --repeat-constraints belong to a reformulation: use --method cs-lme or lme"
        )
    return problem


def _save_script(problem: Problem, options: Namespace) -> None:
    check_output("--write ", options.write, options.file)
    pycslme.export_julia(
        _reformulated(problem, options),
        options.write,
        method=options.method,
        solver=options.solver,
        **flags.relaxation(options),
    )
    if options.json:
        print_json({"file": options.write})
    else:
        print(f"Wrote {options.write}. Its first lines say which TSSOS it needs.")


def _save_sdp(problem: Problem, options: Namespace) -> None:
    from pycslme.sdp.sdpa import sdpa_text

    if not options.write.lower().endswith(".dat-s"):
        raise InputError(
            f"--write cannot save {options.write}: end its name in .dat-s (SDPA) or .jl (Julia)"
        )
    if options.backend != "embedded":
        raise InputError("--write saves the embedded backend's SDP: leave out --backend")
    check_output("--write ", options.write, options.file)
    relaxed = _reformulated(problem, options)
    sdp = sdp_of(relaxed, method=options.method, **flags.relaxation(options))
    write_text(options.write, sdpa_text(sdp))
    constant = float(sdp.cost[0])
    assumptions = relaxed.assumptions if isinstance(relaxed, Reformulation) else ()
    if options.json:
        fields = {"file": options.write, "constant": constant, "sign": problem.sign}
        print_json(fields | {"assumptions": assumptions})
        return
    total = "its minimum" + (f" {'-' if constant < 0 else '+'} {abs(constant)}" if constant else "")
    print(f"Wrote {options.write}. The bound is {total if problem.sign > 0 else f'-({total})'}.")
    for assumption in assumptions:
        print(f"Assumed: {assumption}")
