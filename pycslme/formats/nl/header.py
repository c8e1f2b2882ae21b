"""The ten lines of text that start every .nl file: its counts, and which variables are integers."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pycslme.errors import InputError
from pycslme.formats.limits import MAX_VARIABLES
from pycslme.formats.numerals import UNSIGNED
from pycslme.formats.scanner import refusal
from pycslme.model.symbolic import quoted

LINES = 10
_FIRST = re.compile(rf"[gb](?:[0-9](?:\s+-?[0-9]{{1,9}})*(?:\s+{UNSIGNED})?)?", re.IGNORECASE)
_COUNT = re.compile(r"[0-9]{1,10}")
# How many numbers each later line has at least.
_LEAST = (3, 2, 2, 3, 2, 5, 2, 2, 5)
# With this second option, a tolerance on bounds follows the options.
_WITH_TOLERANCE = "3"


@dataclass(frozen=True)
class Header:
    """`options` and `tolerance` mean nothing to a solver, which hands them back in the .sol file.

    `byte_order` is as in `struct`. Only the first `nonlinear` variables stand in expressions.
    """

    options: tuple[str, ...]
    tolerance: str | None
    byte_order: str
    variables: int
    constraints: int
    objectives: int
    defined: int
    nonlinear: int
    entries: tuple[int, int]  # in the J segments, and in the G segments
    integers: tuple[range, ...]
    objective_integers: range  # those among them that are nonlinear only in objectives
    binaries: range


def header_of(lines: list[tuple[int, str]]) -> Header:
    """From the first lines, with their numbers and without comments."""
    number, first = lines[0] if lines else (1, "")
    if not _FIRST.fullmatch(first):
        raise refusal(
            number,
            f"an .nl file starts with g or b and its options, not {quoted(first)}: "
            "write it again, in AMPL with `write gSTUB;`",
        )
    if len(lines) < LINES:
        raise refusal(lines[-1][0], "the file ends within its header: check that it is whole")
    words = first[1:].split() or ["0"]
    options, rest = words[1 : 1 + int(words[0])], words[1 + int(words[0]) :]
    counts = [_counts(*line, least) for line, least in zip(lines[1:], _LEAST, strict=True)]
    sizes, _, _, nonlinear, machine, discrete, entries, _, defined = counts
    if not 0 < sizes[0] <= MAX_VARIABLES:
        raise refusal(lines[1][0], f"there are {sizes[0]:,} variables: use 1 to {MAX_VARIABLES:,}")
    try:
        *integers, binaries = _discrete(sizes[0], nonlinear, discrete)
    except InputError as error:
        raise refusal(lines[6][0], error) from None
    return Header(
        options=tuple(options),
        tolerance=(rest or ["0"])[0] if options[1:2] == [_WITH_TOLERANCE] else None,
        byte_order={1: "<", 2: ">"}.get(machine[2] if machine[2:] else 0, "="),
        variables=sizes[0],
        constraints=sizes[1],
        objectives=sizes[2],
        defined=sum(defined[:5]),
        nonlinear=max(nonlinear[:2]),
        entries=(entries[0], entries[1]),
        integers=tuple(integers),
        objective_integers=integers[2],
        binaries=binaries,
    )


def _counts(number: int, line: str, least: int) -> list[int]:
    words = line.split()
    if len(words) < least or not all(map(_COUNT.fullmatch, words)):
        raise refusal(
            number, f"expected {least} or more counts of the header, found {quoted(line)}"
        )
    return list(map(int, words))


def _discrete(size: int, nonlinear: list[int], discrete: list[int]) -> list[range]:
    """Four ranges of integers, and the binaries.

    Variables come in groups: nonlinear in constraints and objectives, in constraints alone, in
    objectives alone, and linear. Each group has its integers last, after the linear binaries.
    """
    in_constraints, in_objectives, in_both = nonlinear[:3]
    binaries, linear_integers, *nonlinear_integers = discrete[:5]
    ends = [in_both, in_constraints, max(in_constraints, in_objectives), size]
    counts = [*nonlinear_integers, linear_integers + binaries]
    if any(end - start < k for start, end, k in zip([0, *ends], ends, counts, strict=False)):
        raise InputError(
            "the counts of nonlinear and of integer variables do not fit together: "
            "write the file again, with a current release of the program"
        )
    groups = [range(end - count, end) for end, count in zip(ends, counts, strict=True)]
    return [*groups[:3], groups[3][binaries:], groups[3][:binaries]]
