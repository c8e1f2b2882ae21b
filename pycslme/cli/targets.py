"""The files that a command writes. None may be one that it reads."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from pycslme.errors import InputError
from pycslme.formats.storage import unpacked_name
from pycslme.runtime.files import as_path, check_writable


def check_output(flag: str, target: str, source: str) -> None:
    """Refuse a `target` that cannot be written, or is the problem's file under any name."""
    check_writable(target)
    # As writing does, `realpath` resolves absent/../name, which the system would not.
    written = os.path.realpath(as_path(target))
    for file in _files_of(as_path(source)):
        with suppress(OSError):  # one of the two does not exist
            if file.samefile(written):
                raise InputError(f"{flag}{target} would replace the problem: name another file")


def _files_of(source: Path) -> list[Path]:
    """An .nl file has its names in others."""
    plain = unpacked_name(source) if source.name else source
    if plain.suffix.lower() != ".nl":
        return [source]
    return [source, *map(plain.with_suffix, (".col", ".row", ".col.gz", ".row.gz"))]
