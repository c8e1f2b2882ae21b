"""A proof, and what checking it shows."""

from __future__ import annotations

import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any

from flint import fmpq

from pycslme.core.polynomial import as_float, rational
from pycslme.proof.limits import FREELY_UNPACKED, MAX_COMPRESSION
from pycslme.proof.sentences import decimal
from pycslme.runtime.files import FilePath, as_path, write_bytes

_SHOWN_DIGITS = 12
# So many of the floats that were read as fractions are named.
NAMED_FRACTIONS = 3


@dataclass(frozen=True)
class Proof:
    """`document` is the JSON value that docs/proofs.md describes."""

    document: Any = field(repr=False)

    def write(self, path: FilePath) -> None:
        """Save it as JSON, compressed if the name ends in .gz. One proof always gives one file."""
        data = text = json_of(self)
        for level in (6, 0) if as_path(path).suffix.lower() == ".gz" else ():
            data = gzip.compress(text, compresslevel=level, mtime=0)
            if len(text) <= FREELY_UNPACKED + MAX_COMPRESSION * len(data):  # or it would be refused
                break
        write_bytes(path, data)


def json_of(proof: Proof) -> bytes:
    return json.dumps(proof.document, separators=(",", ":"), check_circular=False).encode() + b"\n"


@dataclass(frozen=True, repr=False)
class Verification:
    """The optimum lies between `lower` and `upper`, if `assumptions` hold.

    An end is a `Fraction` or an infinity. That of the point (`upper`, or `lower` where `sense` is
    "max") assumes nothing, and is None where no point is proved. The constraints in `widened`,
    counted from 0, were widened by so much for their rounding. `rounding` says that in words, and
    how floats were read; it is empty if all the data are exact.
    """

    lower: Fraction | float | None
    upper: Fraction | float | None
    assumptions: tuple[str, ...]
    sense: str
    widened: dict[int, Fraction]
    rounding: str = ""

    def __repr__(self) -> str:
        lines = self._findings()
        if self.assumptions:
            lines += ["This assumes:", *(f"  {sentence}" for sentence in self.assumptions)]
        else:
            lines.append("Nothing is assumed.")
        if note := self.rounding or rounding_note(self.widened):
            lines.append(note)
        return "\n".join(lines)

    def _findings(self) -> list[str]:
        ends = [(self.lower, "at least", ROUND_FLOOR), (self.upper, "at most", ROUND_CEILING)]
        sign, optimum = (1, "minimum") if self.sense == "min" else (-1, "maximum")
        (bound, *of_bound), (point, *of_point) = ends[::sign]
        if isinstance(bound, float) and sign * bound > 0:
            return ["The problem is infeasible: no point meets its constraints."]
        if isinstance(point, float):
            return ["The problem is unbounded: feasible points improve the objective without end."]
        return [
            f"The {optimum} is {_limit(bound, *of_bound)}."
            if isinstance(bound, Fraction)
            else f"No bound on the {optimum} is proved.",
            f"There is a feasible point whose value is {_limit(point, *of_point)}."
            if isinstance(point, Fraction)
            else "No point is proved feasible.",
        ]


def _limit(end: Fraction, words: str, rounding: str) -> str:
    return f"{words} {decimal(rational(end), rounding, _SHOWN_DIGITS)}"


def rounding_note(
    widened: dict[int, Fraction],
    fractions: Sequence[tuple[fmpq, fmpq]] = (),
    has_long_decimals: bool = False,
) -> str:
    sentences = []
    if fractions:
        listed = ", ".join(f"{as_float(typed)!r} as {meant}" for typed, meant in fractions)
        sentences.append(
            f"Rounded floats are read as the simple fractions beside them, such as {listed}."
        )
    if widened:
        most = decimal(rational(max(widened.values())), ROUND_CEILING, 2)
        subject = "one constraint is" if len(widened) == 1 else f"{len(widened):,} constraints are"
        sentences.append(
            f"The answer hangs on the rounding of the data, so {subject} widened by at most {most}."
        )
    elif has_long_decimals:
        subject = "Other long" if fractions else "Long"
        sentences.append(f"{subject} decimals may have been rounded, and are taken as typed.")
    return " ".join(sentences)
