"""`pycslme STUB -AMPL`: solve STUB.nl and write STUB.sol, as AMPL, Pyomo and JuMP expect."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

import pycslme
from pycslme.cli.ampl_options import Options, options_of
from pycslme.cli.streams import FALLBACK
from pycslme.cli.targets import check_output
from pycslme.display.notation import printable
from pycslme.errors import BackendError, Error, InputError
from pycslme.formats.files import naming
from pycslme.formats.nl.header import Header
from pycslme.formats.nl.reader import parse
from pycslme.formats.nl.records import opened
from pycslme.formats.nl.solution import solution_text
from pycslme.formats.storage import read_bytes
from pycslme.model.result import Result
from pycslme.runtime.files import as_path, check_writable, write_text

# AMPL's "solved?", 100 to 199, would suit "conditional", but Pyomo and JuMP report it as solved.
_CODES = {"optimal": 0, "infeasible": 200, "unbounded": 300, "gap": 400, "conditional": 402}
_GAP_WITHOUT_POINT = 401
_REFUSED, _FAILED = 500, 501


def run(words: Sequence[str]) -> None:
    """Once the header is read, every fault goes to the .sol file, where the caller looks."""
    given = [word for word in words if word != "-AMPL"]
    if not given:
        raise InputError("-AMPL needs the name of an .nl file: run pycslme STUB -AMPL")
    stub, *settings = given
    stub = str(as_path(stub)).removesuffix(".nl")
    file, answer = Path(f"{stub}.nl"), Path(f"{stub}.sol")
    check_writable(answer)
    answer.unlink(missing_ok=True)  # or an earlier answer could pass for this one
    with naming(file):
        header, _ = opened(data := read_bytes(file))
    point: list[float] = []
    objective = 1
    try:
        options = options_of(settings)
        objective = min(1, header.objectives) if options.objno is None else options.objno
        result = _solved(data, file, objective, options)
        message, code = _message(result, header, objective), _CODES[result.status]
        point = list((result.point or {}).values())
        code = _GAP_WITHOUT_POINT if result.status == "gap" and not point else code
    except (BackendError, MemoryError) as error:
        message, code = [f"failed: {str(error) or 'out of memory'}"], _FAILED
    except Error as error:
        message, code = [f"refused: {error}"], _REFUSED
    message[0] = f"pycslme {pycslme.__version__}: {message[0]}"
    # Callers read the file in the locale's encoding, and take an empty line as the message's end.
    message = [printable(line).encode("ascii", FALLBACK).decode() for line in message]
    write_text(answer, solution_text(header, message, point, max(objective - 1, 0), code))
    if code >= _REFUSED:  # Pyomo raises an error without the message, but shows this with tee=True
        print(*message, file=sys.stderr)


def _solved(data: bytes, file: Path, objective: int, options: Options) -> Result:
    if options.proof is not None:
        check_output("proof=", options.proof, str(file))
        if as_path(options.proof).resolve() == file.with_suffix(".sol").resolve():
            raise InputError(f"proof={options.proof} is the answer's file: name another")
    with naming(file):
        problem = parse(data, file, objective)
    result = pycslme.solve(problem, **options.arguments)
    if options.proof is not None and result.proof is not None:
        result.proof.write(options.proof)
    return result


def _message(result: Result, header: Header, objective: int) -> list[str]:
    """Some callers search its first line for "optimal", so only that status has the word there."""
    figures = [] if result.value is None else [f"objective {result.value:.12g}"]
    if result.status not in ("infeasible", "unbounded"):
        figures.append(f"bound {result.bound:.12g}")
    lines = ["; ".join([result.status, *figures])]
    if result.status != "optimal":
        lines.append(f"stopped: {result.stopped}")
    lines += [f"assumed: {assumption}" for assumption in result.assumptions]
    if result.rounding:
        lines.append(f"rounding: {result.rounding}")
    if header.objectives > 1:
        lines.append(f"objective {objective} of {header.objectives} was used: choose with objno")
    return lines
