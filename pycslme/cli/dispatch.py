"""Choose the command, and turn each way that it can end into an exit status."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from pycslme import __version__
from pycslme.cli.streams import divert_native_output, plain_warnings, prepare_streams
from pycslme.errors import BackendError, Error

# Only the chosen command's module is imported, so the list of commands comes at once.
COMMANDS = {
    "solve": "find the global minimum, and where it is attained",
    "verify": "check a proof, and say what it proves",
    "relax": "bound a problem by one relaxation",
    "reformulate": "add the KKT conditions to a problem",
    "compare": "relax on the embedded backend and on TSSOS, side by side",
    "doctor": "say what is installed, and how to get the rest",
    "reproduce": "compute a table of the paper",
}

# Python would search the libraries' many objects for cycles again and again as it loads them, and
# once more as it exits.
_OBJECTS_PER_COLLECTION = 400_000

_FAILED = 1
_BAD_INPUT = 2
# What a shell reports for a program ended by SIGINT, and by SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    if arguments is None:  # the process is ours
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    try:
        with plain_warnings():
            status = _run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except OSError as error:
        _discard_output()
        return _complain(error, _FAILED)
    return status


def _run(arguments: Sequence[str] | None) -> int:
    try:
        words = sys.argv[1:] if arguments is None else list(arguments)
        if "-AMPL" in words:
            return importlib.import_module("pycslme.cli.ampl").run(words) or 0
        if words == ["-="]:  # how an AMPL solver is asked for its options
            print(importlib.import_module("pycslme.cli.ampl_options").listing())
            return 0
        options = _parser(words).parse_args(words)
        if options.json and arguments is None:
            divert_native_output()
        return options.run(options) or 0
    except SystemExit as exit:  # argparse has printed the help, or a fault of usage
        return int(exit.code or 0)
    except Error as error:
        return _complain(error, _FAILED if isinstance(error, BackendError) else _BAD_INPUT)
    except MemoryError:
        return _complain("out of memory: use a lower order or level", _FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted", _INTERRUPTED)


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pycslme",
        description="Global minima of sparse polynomial problems.",
        epilog="As a solver for AMPL, Pyomo or JuMP: pycslme STUB -AMPL [NAME=VALUE ...]; "
        "pycslme -= lists those options. "
        "Exit status: 0 for any answer, 2 for bad input or an invalid proof, "
        "1 for a missing or failed backend.",
    )
    chosen = next((word for word in words if word in COMMANDS), None)
    parser.add_argument("-v", "--version", action="version", version=f"pycslme {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name != chosen:
            continue
        module = importlib.import_module(f"pycslme.cli.{name}")
        command.description = module.__doc__
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", help="print one JSON object, and nothing else"
        )
        command.set_defaults(run=module.run)
    return parser


def _complain(cause: object, status: int) -> int:
    print(f"pycslme: {cause}", file=sys.stderr)
    return status


def _discard_output() -> None:
    """Otherwise Python would try the failed write again as it exits, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
