"""Read and write a problem in the format that its file's name says."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from pycslme.errors import InputError
from pycslme.formats.scanner import Refusal
from pycslme.formats.storage import read_text
from pycslme.model.problem import Problem, require_problem
from pycslme.runtime.files import FilePath, as_path, check_writable, write_text

# Each package has `reader.parse(source, name)` and `writer.text(problem)`.
_PACKAGES = {".json": "poema", ".gms": "gams", ".pip": "pip"}


def read(path: FilePath) -> Problem:
    """The problem in a POEMA .json, scalar GAMS .gms or .pip file.

    Variables keep the file's names and order, and a binary one gets x² = x. Whatever is not a
    polynomial problem raises `InputError` with the file, the line and the cause.
    """
    file = as_path(path)
    with _naming(file):
        return import_module(f"{_package(file)}.reader").parse(read_text(file), file.stem)


def write(problem: Problem, path: FilePath) -> None:
    """Save `problem` as POEMA .json, scalar GAMS .gms or .pip. A failure leaves an old file whole.

    Only .json keeps everything. In the others given blocks are lost, and a name that the format
    forbids is changed; .gms gains an objective variable, and .pip rounds fractions such as 1/3.
    """
    require_problem(problem)
    file = as_path(path)
    with _naming(file):
        text = import_module(f"{_package(file)}.writer").text(problem)
    write_text(file, text)


def check_target(path: FilePath) -> None:
    """Raise now what `write` would raise about `path`."""
    file = as_path(path)
    with _naming(file):
        _package(file)
    check_writable(file)


def _package(file: Path) -> str:
    if file.suffix.lower() not in _PACKAGES:
        raise InputError(
            "the name does not tell the format: end it in .json (POEMA), .gms (GAMS) or .pip"
        )
    return f"{__package__}.{_PACKAGES[file.suffix.lower()]}"


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}{',' if isinstance(error, Refusal) else ':'} {error}") from None
