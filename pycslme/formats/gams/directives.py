"""GAMS's comments and dollar control lines, which act before any statement is read.

The file is taken as a current GAMS would take it with no command-line options. A directive that
might change the model, and is not carried out here, is refused.
"""

from __future__ import annotations

import re

from pycslme.errors import InputError
from pycslme.formats.limits import MAX_LENGTH
from pycslme.formats.scanner import refusal
from pycslme.model.symbolic import quoted

_SWITCHES = (
    "digit dollar empty eps global include listing log symlist symxref uellist uelxref "
    "upper warning"
)
_HARMLESS = {"eject", "single", "double", "offmargin", ""} | {
    state + switch for state in ("on", "off") for switch in _SWITCHES.split()
}
_REMARKS = {"title", "stitle", "hidden", "remark", "log", "label", "lines", "version"}
_MAX_VALUE_LENGTH = 255  # GAMS's own limit

_DIRECTIVE = re.compile(r"\$\$?|\s+\$\$")
_REFERENCE = re.compile(r"%([\w.]+)%")
_UNSET_OPTION = re.compile(r"gams\.u(ser)?[1-5]")
_STRING = r"""'[^']*'|"[^"]*"|[^\s='"]+"""
_CONDITION = re.compile(
    rf"(?P<negated>not\s+)?(?:set(?:global|local)?\s+(?P<name>\w+)|gamsversion\s+[0-9]+"
    rf"|(?P<left>{_STRING})\s*==\s*(?P<right>{_STRING}))\s*",
    re.IGNORECASE,
)


def statements_of(source: str) -> str:
    """`source` without comments and directives. Every line keeps its number."""
    state = _Directives()
    kept = []
    for state.line, text in enumerate(source.split("\n"), 1):
        try:
            kept.append(state.remainder(text))
        except InputError as error:
            raise refusal(state.line, error) from None
    if state.awaited:
        raise refusal(state.opened, f"no {state.awaited} follows this line: add it")
    return "\n".join(kept)


class _Directives:
    def __init__(self) -> None:
        self.line = 0
        self.values: dict[str, str] = {}
        self.comment = "*"
        self.last_column: int | None = None
        self.marks = {"eolcom": ["!!"], "inline": ["/*", "*/"]}
        self.active: set[str] = set()
        self.awaited = ""  # what ends the text being skipped since the line `opened`
        self.opened = 0
        self.skipping_lines = self.skipping_next = self.finished = False

    def remainder(self, text: str) -> str:
        """What is left of a line for the statements."""
        directive = _DIRECTIVE.match(text)
        if self.skipping_lines:
            words = text[directive.end() :].lower().replace(";", " ").split() if directive else []
            if self.awaited in ("$" + " ".join(words[:1]), "$" + " ".join(words[:2])):
                self.awaited, self.skipping_lines = "", False
            return ""
        if self.finished or (text.startswith(self.comment) and not self.awaited):
            return ""
        if self.skipping_next:
            self.skipping_next = not text.strip()
            return ""
        text = text if directive else text[: self.last_column]
        if "%" in text:
            text = _REFERENCE.sub(self._value, text)
        while directive and not self.awaited:
            text = self._carry_out(text[directive.end() :])
            directive = _DIRECTIVE.match(text)
        return self._without_comments(text) if self.active else text

    def _value(self, reference: re.Match[str]) -> str:
        name = reference[1].lower()
        return "" if _UNSET_OPTION.fullmatch(name) else self.values.get(name, reference[0])

    def _carry_out(self, text: str) -> str:
        """Carry out the first directive in `text`, and return what is still to be read."""
        if len(text) > MAX_LENGTH:
            raise InputError(f"the directive has more than {MAX_LENGTH:,} characters: shorten it")
        written, rest = _first_word(text)
        word = written.lower().rstrip(";")
        if word in ("if", "ifi"):
            return self._conditional(rest, ignore_case=word == "ifi")
        if word in _HARMLESS:
            return rest and "$" + rest
        if word in ("oneolcom", "oninline", "offeolcom", "offinline"):
            self.active.discard(word[3:]) if word[:3] == "off" else self.active.add(word[2:])
            return rest and "$" + rest
        if word in ("eolcom", "inlinecom", "comment"):
            return self._set_marks(word.removesuffix("com") if word[0] == "i" else word, rest)
        if word in ("ontext", "goto"):
            end = "$offtext" if word == "ontext" else f"$label {_first_word(rest)[0]}"
            self.awaited = end.lower().rstrip(";")
            self.opened, self.skipping_lines = self.line, True
        elif word in ("set", "setglobal", "setlocal"):
            name, value = _first_word(rest)
            self.values[name.lower()] = _unquoted(value)[:_MAX_VALUE_LENGTH]
        elif word == "maxcol" and re.fullmatch(r"[0-9]{1,9}", rest):
            self.last_column = int(rest)
        elif word in ("exit", "stop"):
            self.finished = True
        elif word not in _REMARKS:
            raise InputError(
                f"the directive {quoted('$' + written)} is not supported: "
                "remove it, or have GAMS's Convert solver write the model as one scalar file"
            )
        return ""

    def _set_marks(self, kind: str, text: str) -> str:
        count = 2 if kind == "inline" else 1
        words = text.split()
        if len(words) < count:
            raise InputError("the directive lacks its comment characters: add them")
        if kind == "comment":
            self.comment = words[0][0]
        else:
            self.marks[kind] = words[:count]
            self.active.add(kind)
        rest = " ".join(words[count:])
        return rest and "$" + rest

    def _conditional(self, text: str, ignore_case: bool) -> str:
        match = _CONDITION.match(text)
        if not match:
            raise InputError("this $if is not supported: test only `set NAME` or `a == b`")
        if match["name"]:
            holds = match["name"].lower() in self.values
        elif not match["left"]:  # whether GAMS is at least some version
            holds = True
        else:
            left, right = _unquoted(match["left"]), _unquoted(match["right"])
            if any(reference.count(".") for reference in _REFERENCE.findall(left + right)):
                raise InputError("this $if depends on how GAMS is run: keep one of its branches")
            holds = left.lower() == right.lower() if ignore_case else left == right
        consequence = text[match.end() :]
        if holds != bool(match["negated"]):
            return consequence
        self.skipping_next = not consequence  # GAMS lets the consequence stand on the next line
        return ""

    def _without_comments(self, text: str) -> str:
        opening, closing = self.marks["inline"]
        marks = "|".join(re.escape(self.marks[kind][0]) for kind in sorted(self.active))
        next_mark = re.compile(rf"""({marks})|'[^']*'|"[^"]*\"""")
        kept: list[str] = []
        at = 0
        while True:
            if self.awaited:
                at = text.find(closing, at)
                if at < 0:
                    return " ".join(kept)
                at, self.awaited = at + len(closing), ""
            mark = next((m for m in next_mark.finditer(text, at) if m[1]), None)
            kept.append(text[at : mark.start() if mark else None])
            if not (mark and mark[1] == opening and "inline" in self.active):
                return " ".join(kept)
            at, self.awaited, self.opened = mark.end(), closing, self.line


def _first_word(text: str) -> tuple[str, str]:
    first, rest = (*text.split(maxsplit=1), "", "")[:2]
    return first, rest.strip()


def _unquoted(text: str) -> str:
    return text[1:-1] if text[:1] in ("'", '"') and text[0] == text[-1] else text
