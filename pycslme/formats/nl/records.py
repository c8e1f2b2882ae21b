"""The records that follow the header: a letter, then numbers. They are lines, or packed bytes."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator
from itertools import islice
from typing import Protocol

from flint import fmpq

from pycslme.core.polynomial import rational
from pycslme.errors import InputError
from pycslme.formats.limits import MAX_LENGTH
from pycslme.formats.nl.header import LINES, Header, header_of
from pycslme.formats.numerals import UNSIGNED, exact
from pycslme.formats.storage import text_of
from pycslme.model.symbolic import quoted

_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(rf"[+-]?{UNSIGNED}")
_SPECIAL = re.compile(r"[+-]?(?:inf|infinity|nan)", re.IGNORECASE)
_BINARY = re.compile(rb"[bB][0-9\s]")
_CUT_SHORT = "the file ends too soon: check that it is whole"


class Records(Protocol):
    """`place` is that of the record being read, and `unit` says whether it is a line or a byte."""

    unit: str
    place: int

    def letter(self) -> str:
        """Start a record that has a letter. At the end of the file there is none."""

    def begin(self) -> None:
        """Start a record that has no letter."""

    def integer(self, *, short: bool = False) -> int: ...

    def real(self) -> fmpq | float:
        """A float is not finite."""

    def name(self) -> str: ...


def opened(data: bytes) -> tuple[Header, Records]:
    if not _BINARY.match(data):
        lines = _lines(text_of(data))
        return header_of(list(islice(lines, LINES))), _Text(lines)
    *first, rest = data.split(b"\n", LINES)
    header = header_of(list(_lines(b"\n".join(first).decode("latin-1"))))
    return header, _Binary(data, len(data) - len(rest), header.byte_order)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if content := line.partition("#")[0].strip():
            yield number, content


class _Text:
    unit = "line"

    def __init__(self, lines: Iterator[tuple[int, str]]) -> None:
        self.place = LINES
        self._lines = lines
        self._words: list[str] = []  # the last first

    def letter(self) -> str:
        line = self._next_line()
        self._words = line[1:].split()[::-1]
        return line[:1]

    def begin(self) -> None:
        self._words = self._next_line().split()[::-1]
        if not self._words:
            raise InputError(_CUT_SHORT)

    def integer(self, *, short: bool = False) -> int:
        if not _INTEGER.fullmatch(word := self.name()):
            raise InputError(f"expected a whole number, found {quoted(word)}")
        return int(word)

    def real(self) -> fmpq | float:
        if _REAL.fullmatch(word := self.name()):
            return exact(word)
        if not _SPECIAL.fullmatch(word):
            raise InputError(f"expected a number, found {quoted(word)}")
        return float(word)

    def name(self) -> str:
        if not self._words:
            raise InputError("the line ends too soon: write the file again")
        return self._words.pop()

    def _next_line(self) -> str:
        if self._words:
            raise InputError(f"expected the end of the line, found {quoted(self._words[-1])}")
        self.place, line = next(self._lines, (self.place, ""))
        return line


class _Binary:
    unit = "byte"

    def __init__(self, data: bytes, start: int, byte_order: str) -> None:
        self.place = self._next = start
        self._data = data
        self._order = byte_order

    def letter(self) -> str:
        self.begin()
        return self._take(1).decode("latin-1") if self._next < len(self._data) else ""

    def begin(self) -> None:
        self.place = self._next

    def integer(self, *, short: bool = False) -> int:
        code, size = ("h", 2) if short else ("i", 4)
        return struct.unpack(self._order + code, self._take(size))[0]

    def real(self) -> fmpq | float:
        """The shortest decimal that gives the double, which is what the text form has."""
        (number,) = struct.unpack(self._order + "d", self._take(8))
        return rational(number) if math.isfinite(number) else number

    def name(self) -> str:
        if not 0 <= (length := self.integer()) <= MAX_LENGTH:
            raise InputError(f"a name has {length:,} characters: write the file again")
        return self._take(length).decode("latin-1")

    def _take(self, size: int) -> bytes:
        self._next += size
        if self._next > len(self._data):
            raise InputError(_CUT_SHORT)
        return self._data[self._next - size : self._next]
