"""Names that a format can carry, for variables whose own names it cannot."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count

from pycslme.model.problem import Problem
from pycslme.model.symbolic import name_of

# Short enough for every format, with room for a number.
_STEM_LENGTH = 50
_REMARK_LENGTH = 200
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:\w+ )?(\w+)")


@dataclass(frozen=True)
class Naming:
    """What a format allows. `reserved` is in lower case; `key` tells which names are the same."""

    pattern: str
    reserved: Collection[str]
    key: Callable[[str], str] = str


class Names:
    """Distinct, legal names. Every variable whose own name is legal keeps it."""

    def __init__(self, problem: Problem, naming: Naming) -> None:
        self._problem = problem
        self._naming = naming
        self._taken: set[str] = set()
        self._counters: dict[str, count] = {}
        self._wanted = [name_of(symbol) for symbol in problem.variables]
        kept = [self._claim(name) for name in self._wanted]
        self.variables = [
            name if legal else self.fresh(name)
            for name, legal in zip(self._wanted, kept, strict=True)
        ]

    def fresh(self, wanted: str) -> str:
        """A new name that is close to `wanted`."""
        stem = re.sub(r"[^A-Za-z0-9]+", "_", ascii_spelling(wanted)).strip("_")[:_STEM_LENGTH]
        name = stem = stem if stem[:1].isalpha() else f"x{stem}"
        while not self._claim(name):
            name = f"{stem}_{next(self._counters.setdefault(stem.lower(), count(1)))}"
        return name

    def remarks(self) -> list[str]:
        """Lines for a comment: the problem's name, and each change of a variable's."""
        title = [f"Problem {_inert(self._problem.name)}"] if self._problem.name else []
        return title + self.changes()

    def changes(self) -> list[str]:
        pairs = zip(self.variables, self._wanted, strict=True)
        return [f"{new} stands for {_inert(old)}" for new, old in pairs if new != old]

    def _claim(self, name: str) -> bool:
        naming = self._naming
        legal = bool(re.fullmatch(naming.pattern, name)) and name.lower() not in naming.reserved
        if not (legal and name.isprintable()) or naming.key(name) in self._taken:
            return False
        self._taken.add(naming.key(name))
        return True


def ascii_spelling(text: str) -> str:
    """ν is nu, é is e and ₁ is 1. A character with no such spelling is left out."""
    spelled = []
    for character in unicodedata.normalize("NFKD", text):
        if character.isascii():
            spelled.append(character)
        elif greek := _GREEK.fullmatch(unicodedata.name(character, "")):
            letter = greek[2].replace("LAMDA", "LAMBDA")
            spelled.append(letter.lower() if greek[1] == "SMALL" else letter.capitalize())
    return "".join(spelled)


def _inert(text: str) -> str:
    """Quoted, in ASCII and on one line, so that it cannot leave its comment."""
    return json.dumps(text[:_REMARK_LENGTH])
