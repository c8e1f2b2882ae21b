"""Keywords before a colon. Solvers take them as labels, but a section may have been meant."""

from __future__ import annotations

import re
from collections.abc import Callable

from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.doubts import doubt
from pycslme.formats.pip.sections import SECTIONS, resembled_keyword
from pycslme.formats.scanner import Refusal, Scanner
from pycslme.model.symbolic import quoted

_ALONE = re.compile(r"[^:]*:[^\S\n]*\n")


def colon_fault(scanner: Scanner, keyword: str, position: int) -> Refusal:
    return scanner.refusal(
        f"{quoted(keyword)} before a colon is a label, and opens no section: "
        "remove the colon, or choose another label",
        position,
    )


def refuse_colon(scanner: Scanner) -> None:
    """For a place where no label can stand."""
    if scanner.word in SECTIONS and scanner.following() == ":":
        raise colon_fault(scanner, scanner.token, scanner.start)


def checked_rows(scanner: Scanner, read: Callable[[], list[Constraint]]) -> list[Constraint]:
    """The rows that `read` takes from `scanner`, unless their label was meant as a section."""
    label, word, start = scanner.token, scanner.word, scanner.start
    if scanner.following() != ":":
        return read()
    is_alone = bool(_ALONE.match(scanner.text, start))
    if word not in SECTIONS:
        # Pyomo puts every label on a line of its own, and ends it in an underscore.
        if is_alone and word.isalpha() and resembled_keyword(word):
            doubt(colon_fault(scanner, label, start))
        return read()
    try:
        rows = read()
    except InputError as error:
        cause = str(error).partition(": ")[2] if isinstance(error, Refusal) else error
        fault = colon_fault(scanner, label, start)
        raise Refusal(f"{fault} (in the constraint of that label: {cause})") from None
    is_bound = SECTIONS[word] == "bounds" and all(
        row.polynomial.degree == len(row.polynomial.variables) == 1 for row in rows
    )
    if is_alone and is_bound:
        raise colon_fault(scanner, label, start)
    if is_alone or is_bound:
        doubt(colon_fault(scanner, label, start))
    return rows
