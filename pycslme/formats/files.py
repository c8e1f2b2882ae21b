"""Read and write a problem in the format that its file's name says."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from pycslme.errors import InputError, InputWarning
from pycslme.formats.doubts import collected_doubts
from pycslme.formats.scanner import Refusal
from pycslme.formats.storage import read_bytes, stored, text_of, unpacked_name
from pycslme.model.problem import Problem, require_problem
from pycslme.runtime.collection import rare_collections
from pycslme.runtime.files import FilePath, as_path, check_writable, write_bytes

# Each package has `reader.parse(source, name)`, and the first three `writer.text(problem)`.
_WRITTEN = {".json": "poema", ".gms": "gams", ".pip": "pip"}
_READ = {**_WRITTEN, ".lp": "lp", ".mps": "mps", ".qps": "mps"}


def read(path: FilePath) -> Problem:
    """The problem in a POEMA .json, scalar GAMS .gms, .pip, .lp, .mps or AMPL .nl file, or its .gz.

    Variables keep the file's names and order, and a binary one gets x² = x. Whatever cannot be
    taken raises `InputError` with the file, the line and the cause. What looks like a slip is read
    as other solvers read it, with an `InputWarning`.
    """
    file = as_path(path)
    plain = unpacked_name(file)
    with naming(file), rare_collections():
        if plain.suffix.lower() == ".nl":  # which may be binary, and has its names in other files
            return import_module(f"{__package__}.nl.reader").read(file)
        if plain.suffix.lower() not in _READ:
            raise InputError(
                "the name does not tell the format: "
                "end it in .json (POEMA), .gms (GAMS), .pip, .lp, .mps or .nl (AMPL)"
            )
        reader = import_module(f"{__package__}.{_READ[plain.suffix.lower()]}.reader")
        return reader.parse(text_of(read_bytes(file)), plain.stem)


def write(problem: Problem, path: FilePath) -> None:
    """Save `problem` as POEMA .json, scalar GAMS .gms or .pip, packed if .gz follows.

    A problem that `read` could not take back is refused. A failure leaves an old file whole.

    Only .json keeps everything. In the others given blocks are lost, and a name that the format
    forbids is changed; .gms gains an objective variable, and .pip rounds fractions such as 1/3.
    """
    require_problem(problem)
    file = as_path(path)
    with naming(file):
        package = _written_by(file)
        text = import_module(f"{package}.writer").text(problem)
        data = stored(text.encode("utf-8", errors="backslashreplace"), file)
        try:
            with collected_doubts():
                import_module(f"{package}.reader").parse(text, file.stem)
        except InputError as error:
            raise InputError(f"not written, since it could not be read back ({error})") from None
    write_bytes(file, data)


def check_target(path: FilePath) -> None:
    """Raise now what `write` would raise about `path`."""
    file = as_path(path)
    with naming(file):
        _written_by(file)
    check_writable(file)


def _written_by(file: Path) -> str:
    suffix = unpacked_name(file).suffix.lower()
    if suffix not in _WRITTEN:
        is_read = suffix in (*_READ, ".nl")
        cause = f"{suffix} is only read" if is_read else "the name does not tell the format"
        raise InputError(f"{cause}: end the name in .json (POEMA), .gms (GAMS) or .pip")
    return f"{__package__}.{_WRITTEN[suffix]}"


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the name of `file` before any InputError, and before a warning for each doubt."""
    try:
        with collected_doubts() as doubts:
            yield
    except InputError as error:
        raise InputError(f"{file}{',' if isinstance(error, Refusal) else ':'} {error}") from None
    for doubt in doubts:  # level 4 is the caller of `read`
        warnings.warn(f"{file}, {doubt}", InputWarning, stacklevel=4)
