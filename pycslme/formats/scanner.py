"""A cursor over the tokens of a text, which knows the line to blame."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pycslme.errors import InputError
from pycslme.formats.limits import MAX_LENGTH
from pycslme.formats.numerals import UNSIGNED
from pycslme.model.symbolic import quoted

_LINE_END = re.compile(r"[^\S\n]*(?:\n|\Z)")


class Refusal(InputError):
    """A fault whose message starts with its line."""


def refusal(place: int, cause: object, unit: str = "line") -> Refusal:
    return Refusal(f"{unit} {place}: {cause}")


@contextmanager
def located(refuse: Callable[[InputError], Refusal]) -> Iterator[None]:
    """Have `refuse` give its line to any InputError that has none yet."""
    try:
        yield
    except Refusal:
        raise
    except InputError as error:
        raise refuse(error) from None


def token_pattern(name: str, operators: str) -> re.Pattern[str]:
    """Tokens of the kinds "number", "name", "operator" (any other character too) and "end"."""
    return re.compile(
        rf"\s*(?:(?P<number>{UNSIGNED})|(?P<name>{name})|(?P<operator>{operators}|\S)|(?P<end>\Z))"
    )


class Scanner:
    """`token` is the next token as written, `word` the same in lower case, `start` its place.

    `taken_end` is where the token before it ends.
    """

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        self.text = text.rstrip()
        self._pattern = pattern
        self.seek(0)

    def seek(self, position: int) -> None:
        match = self._pattern.match(self.text, position)
        assert match and match.lastgroup  # any character is a token, and so is the end
        self.kind: str = match.lastgroup
        self.token: str = match[self.kind]
        self.word = self.token.lower()
        self.start, self._end = match.span(self.kind)
        self.taken_end = position
        if len(self.token) > MAX_LENGTH:
            raise self.refusal(f"a word has more than {MAX_LENGTH:,} characters: shorten it")

    def take(self) -> str:
        token = self.token
        self.seek(self._end)
        return token

    def accept(self, *words: str) -> bool:
        found = self.word in words
        if found:
            self.seek(self._end)
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.expected(repr(word))

    def take_name(self, what: str) -> str:
        if self.kind != "name":
            raise self.expected(what)
        return self.take()

    def take_sign(self) -> int:
        """The product of any signs that stand here."""
        sign = 1
        while self.word in ("+", "-"):
            sign *= -1 if self.take() == "-" else 1
        return sign

    def skip(self, pattern: re.Pattern[str]) -> None:
        """Pass over raw text that follows the token taken last."""
        if match := pattern.match(self.text, self.taken_end):
            self.seek(match.end())

    def following(self) -> str:
        """The token after this one, in lower case."""
        match = self._pattern.match(self.text, self._end)
        return match[0].strip().lower() if match else ""

    @property
    def starts_line(self) -> bool:
        return not self.taken_end or "\n" in self.text[self.taken_end : self.start]

    @property
    def ends_line(self) -> bool:
        return bool(_LINE_END.match(self.text, self._end))

    def refusal(self, cause: object, position: int | None = None) -> Refusal:
        """A fault at `position`; by default, at the next token."""
        before = self.start if position is None else position
        return refusal(self.text.count("\n", 0, before) + 1, cause)

    def expected(self, what: str) -> Refusal:
        found = "the end of the file" if self.kind == "end" else quoted(self.token)
        if len(self.token) == 1 and not self.token.isascii():
            found += f" (U+{ord(self.token):04X}, which is not ASCII)"
        return self.refusal(f"expected {what}, found {found}")

    def refusal_behind(self, cause: object) -> Refusal:
        """A fault at the token taken last."""
        return self.refusal(cause, self.taken_end)
