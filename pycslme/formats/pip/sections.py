"""PIP's tokens and keywords. They are those of POLIP, with the further spellings of SCIP."""

from __future__ import annotations

import difflib
import re

from pycslme.formats.scanner import Scanner, token_pattern

# Brackets may stand within a name, as in x(1), x{1} and x[1]. `variables.py` sees that they match.
NAME_START = r"(?:[^\W\d]|[!#$%&;?@~])"
NAME_SIGNS = r"""\w!#$%&;?@~.,'"`|(){}"""
OPERATORS = r"[<>=]=|=[<>]"
TOKENS = token_pattern(rf"{NAME_START}(?:[{NAME_SIGNS}]|\[[{NAME_SIGNS}]*\])*", OPERATORS)
COMMENT = re.compile(r"\\.*")

SECTIONS = {
    spelling: section
    for section, spellings in {
        "min": "minimize minimise minimum min",
        "max": "maximize maximise maximum max",
        "constraints": "st st. s.t.",
        "bounds": "bounds bound",
        "general": "general generals gen integer integers int",
        "binary": "binary binaries bin",
        "end": "end",
    }.items()
    for spelling in spellings.split()
}
TWO_WORDS = {"subject": "to", "such": "that"}
# Enough for one slip in "bounds", and too much for "generator" or "round".
_LIKENESS = 0.82
# The sign of left − right.
RELATIONS = {"<=": -1, "=<": -1, "<": -1, ">=": 1, "=>": 1, ">": 1, "=": 0, "==": 0}


def resembled_keyword(word: str) -> str | None:
    """The keyword of which `word` may be a misspelling. Short ones resemble too many names."""
    keywords = [keyword for keyword in SECTIONS if len(keyword) > 4]
    return next(iter(difflib.get_close_matches(word[:20], keywords, 1, _LIKENESS)), None)


def section_at(scanner: Scanner) -> str | None:
    """The section that the next token opens. Before a colon, a keyword is only a label."""
    word = scanner.word
    if word in TWO_WORDS and scanner.following() == TWO_WORDS[word]:
        return "constraints"
    return SECTIONS[word] if word in SECTIONS and scanner.following() != ":" else None
