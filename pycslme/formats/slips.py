"""Names that LP, PIP and MPS allow, but that are likely slips.

These formats declare no variables, so a mistyped name is a new variable.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable

from pycslme.formats.doubts import doubt
from pycslme.formats.scanner import Refusal
from pycslme.model.symbolic import quoted

_SEPARATORS = {",": "comma", ";": "semicolon"}
_INDICES = re.compile(r"[(\[{].*[)\]}]")
_PIECES = re.compile(r"[^\W\d_]+|-?\d+")

# A fault at the first place of a name, from the name and the cause.
Locator = Callable[[str, str], Refusal]


def check_separators(suspects: Iterable[str], names: Collection[str], at: Locator) -> None:
    """Refuse a name that lists other `names`, as x,y does, and doubt the first that may."""
    listing = [(name, sign) for name in suspects if (sign := separator_in(name))]
    for name, sign in listing:
        if sign == "," and all(part in names for part in name.split(",") if part):
            raise at(name, _listed(name, sign))
    for name, sign in listing[:1]:
        doubt(at(name, _listed(name, sign) + _and_others(len(listing) - 1)))


def separator_in(name: str) -> str | None:
    """A comma or a semicolon that stands outside brackets."""
    return next((s for s in _SEPARATORS if s in name and s in _INDICES.sub("", name)), None)


def check_spellings(unused: Collection[str], names: Iterable[str], at: Locator) -> None:
    """Doubt a name that is in no term, and differs from another only in case or punctuation."""
    if not unused:
        return
    alike: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        alike.setdefault(_pieces(name), []).append(name)
    twins = [name for name in unused if len(alike[_pieces(name)]) > 1]
    for name in twins[:1]:
        other = next(other for other in alike[_pieces(name)] if other != name)
        how = "case" if other.casefold() == name.casefold() else "case or punctuation"
        cause = (
            f"{quoted(name)} stands only among the bounds, and differs from {quoted(other)} only "
            f"in {how}, so it is another variable: spell them alike if they are one"
        )
        doubt(at(name, cause + _and_others(len(twins) - 1)))


def _pieces(name: str) -> tuple[str, ...]:
    return tuple(_PIECES.findall(name.casefold()))


def _listed(name: str, sign: str) -> str:
    return (
        f"the {_SEPARATORS[sign]} in {quoted(name)} is part of one variable's name, and separates "
        "nothing: remove it, and give each variable its own term or bound"
    )


def _and_others(count: int) -> str:
    return f" (and so for {count:,} more)" if count else ""
