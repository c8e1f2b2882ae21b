"""The lines of an MPS file, as fields. A header starts in the first column, and data does not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import fmpq

from pycslme.errors import InputError
from pycslme.formats.limits import MAX_LENGTH
from pycslme.formats.numerals import UNSIGNED, exact
from pycslme.formats.ranges import INFINITIES, INFINITY
from pycslme.formats.scanner import refusal
from pycslme.model.symbolic import quoted

_NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
# The six fields of the fixed format, whose names may hold spaces.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61


@dataclass(frozen=True)
class Card:
    line: int
    is_header: bool
    fields: list[str]


def cards(source: str, split: Callable[[str], list[str]]) -> Iterator[Card]:
    for number, line in enumerate(source.split("\n"), 1):
        if line.startswith("*") or not line.strip():
            continue
        if len(line) > MAX_LENGTH:
            raise refusal(number, f"the line has more than {MAX_LENGTH:,} characters: shorten it")
        is_header = not line[0].isspace()
        yield Card(number, is_header, line.split() if is_header else split(line))


def fixed_fields(line: str) -> list[str]:
    found = _FIXED.fullmatch(line.ljust(_FIXED_WIDTH))
    return [field.strip() for field in found.groups() if field.strip()] if found else line.split()


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def number(field: str) -> fmpq:
    numeral = field.replace("D", "e").replace("d", "e")  # as Fortran writes exponents
    if not is_number(numeral):
        raise InputError(f"expected a number, found {quoted(field)}")
    return exact(numeral)


def side(field: str) -> fmpq:
    """A number that may be infinite."""
    if field.lower().removeprefix("+") in INFINITIES:
        return INFINITY
    return -INFINITY if field.lower().removeprefix("-") in INFINITIES else number(field)
