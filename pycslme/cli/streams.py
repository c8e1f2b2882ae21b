"""The standard streams: text that any console can print, and nothing that others print."""

from __future__ import annotations

import codecs
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pycslme.errors import InputWarning

_PLAIN = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "×": "x", "·": "*", "→": "->", "∞": "inf"}
FALLBACK = "pycslme.plain"


def prepare_streams() -> None:
    """From now on, a character that the console lacks is spelled in ASCII: ν as nu."""
    codecs.register_error(FALLBACK, _spelled_plainly)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=FALLBACK)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """A warning about the input is one line on standard error, whatever Python's filters are."""
    usual = warnings.showwarning

    def show(message: Warning | str, *rest: Any, **keywords: Any) -> None:
        if not isinstance(message, InputWarning):
            usual(message, *rest, **keywords)
            return
        with suppress(OSError):  # a closed stream must not end the work
            print(f"pycslme: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def _spelled_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(character: str) -> str:
    from pycslme.formats.names import ascii_spelling  # loads SymPy, which --help must not wait for

    name = unicodedata.name(character, "")
    if name.startswith("BOX DRAWINGS"):
        return "-" if name.endswith("HORIZONTAL") else "|"
    plain = _PLAIN.get(character) or ascii_spelling(character)
    if name.startswith("SUPERSCRIPT"):
        return f"^{plain}"
    return plain or character.encode("ascii", "backslashreplace").decode()


def divert_native_output() -> None:
    """For the rest of the process, what compiled libraries print goes to standard error.

    HiGHS prints some complaints whatever its options, and they would spoil the JSON.
    """
    if sys.stdout is sys.__stdout__ and sys.stderr is sys.__stderr__:
        sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
