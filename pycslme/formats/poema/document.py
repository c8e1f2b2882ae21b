"""A JSON document whose values know where they stand, so that a fault can name its line."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

from pycslme.errors import InputError
from pycslme.formats.scanner import Refusal, refusal
from pycslme.model.symbolic import quoted

_STRING = r'"(?:[^"\\\n]|\\.)*"?'
_COMMENT = re.compile(rf"({_STRING})|//.*|#.*|/\*(?s:.*?)(?:\*/|\Z)")
_TRAILING_COMMA = re.compile(rf"({_STRING})|(?<=[^\s\[{{,]),(?=\s*[\]}}])")
_PUNCTUATION = re.compile(r"[\s,:]*")
_REPEATED = Ellipsis  # in place of the values of a key that stands twice
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}


class _Numeral(str):
    """A JSON number, as it was spelled."""

    __slots__ = ()


_DECODER = json.JSONDecoder(
    parse_float=_Numeral,
    parse_int=_Numeral,
    parse_constant=_Numeral,
    object_pairs_hook=lambda pairs: _object(pairs),
    strict=False,
)


@dataclass(frozen=True)
class Node:
    """The `value` that `path` leads to in `source`. Keys are in lower case."""

    value: Any
    source: str
    path: tuple[str | int, ...] = ()

    def of_kind(self, kind: type) -> Any:
        if type(self.value) is not kind:
            raise self.refusal(f"expected {_KINDS[kind]}, found {quoted(self.value)}")
        return self.value

    def child(self, step: str | int) -> Node:
        return Node(self.value[step], self.source, (*self.path, step))

    def get(self, key: str) -> Node | None:
        value = self.of_kind(dict).get(key)
        if value is _REPEATED:
            raise self.child(key).refusal("this key stands twice: remove one")
        return None if value is None else self.child(key)

    def __getitem__(self, key: str) -> Node:
        node = self.get(key)
        if node is None:
            raise self.refusal(f'the key "{key}" is missing: add it')
        return node

    def items(self) -> list[Node]:
        return [self.child(index) for index in range(len(self.of_kind(list)))]

    def refusal(self, cause: object) -> Refusal:
        steps = [f" no. {step + 1}" if isinstance(step, int) else f", {step}" for step in self.path]
        place = f"in {''.join(steps).removeprefix(', ')}: " if steps else ""
        return refusal(self.source.count("\n", 0, self._position()) + 1, f"{place}{cause}")

    def _position(self) -> int:
        source = self.source

        def next_value(position: int) -> int:
            match = _PUNCTUATION.match(source, position)
            return match.end() if match else position

        at = next_value(0)
        for step in self.path:
            at, index = next_value(at + 1), 0
            while step != index:
                passed, end = _DECODER.raw_decode(source, at)
                at = next_value(end)
                if isinstance(step, str) and index % 2 == 0 and passed.lower() == step:
                    break
                index += 1
        return at


def document(source: str) -> Node:
    """JSON, in which comments and trailing commas are let pass."""
    try:
        try:
            return Node(_DECODER.decode(source), source)
        except json.JSONDecodeError:
            source = _TRAILING_COMMA.sub(_blanked, _COMMENT.sub(_blanked, source))
            return Node(_DECODER.decode(source), source)
    except json.JSONDecodeError as error:
        found = source[error.pos : error.pos + 20].partition("\n")[0]
        place = f"column {error.colno}, {found!r}" if found else "the end of the file"
        advice = (
            "" if found.isascii() else " (if this is an East Asian code page, save it as UTF-8)"
        )
        raise refusal(error.lineno, f"not valid JSON at {place}: {error.msg}{advice}") from None
    except RecursionError:
        raise InputError("brackets are nested far deeper than in POEMA: check the file") from None


def _blanked(match: re.Match[str]) -> str:
    return match[1] or re.sub(r".", " ", match[0])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        members[key.lower()] = _REPEATED if key.lower() in members else value
    return members
