"""The keys of a POEMA file that the reader does not use. None is dropped in silence.

One that only describes the problem passes, one that states part of it is refused, and any other
is doubted.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator

from pycslme.formats.doubts import doubt
from pycslme.formats.poema.document import Node

# The keys that are read in each kind of object, and the kind of the objects that they hold.
_KEYS: dict[str, dict[str, str | None]] = {
    "file": {
        **dict.fromkeys(("type", "nvar", "variables", "vartypes", "cliques")),
        "objective": "entry",
        "constraints": "entry",
        "blocks": "block",
    },
    "entry": {"set": None, "polynomial": "polynomial"},
    "block": {"variables": None, "constraints": None, "objective": "polynomial"},
    "polynomial": dict.fromkeys(("terms", "coeftype", "basis", "nterm", "exact")),
}
_OPTIONAL = ("objective", "constraints", "vartypes")
# These patterns match a key's letters alone.
_DESCRIPTIVE = re.compile(
    r"(name|title|label|id|uuid|version|schema|doc|documentation|description|comment|note|remark"
    r"|author|email|source|reference|citation|url|doi|licen[cs]e|copyright|date|created|tag"
    r"|keyword|meta|metadata|info|degree|nvar|ncon|nconstraint)s?"
)
_SENSE = 'state the sense as the objective\'s "set", "inf" or "sup"'
_CURES = {
    r"(obj|objective)?sense|direction|goal|(max|min)imi[sz]e": _SENSE,
    r"subjectto|suchthat|st|cons|(eq|ineq|(in)?equality)?constraints?|(in)?equalities|equations"
    r"|ineqs?|eqs?": 'list every constraint under the file\'s "constraints"',
    r"(var|variable|lower|upper)?bounds|[lu]b|lower|upper|box|rhs": (
        'state each side in a constraint\'s "set", as [a, b]'
    ),
    r"integers?|binary|binaries|integrality|vartypes?": 'give the file "vartypes"',
    r"constant|offset|denominator|terms|polynomials?": 'put it in the "terms" of a "polynomial"',
}
_ELSEWHERE = 'move any part of the model to "objective" or "constraints"'


def check_keys(root: Node) -> None:
    for key in _OPTIONAL:
        if key not in root.of_kind(dict):
            for near in difflib.get_close_matches(key, [k[:40] for k in root.value], 1, 0.8):
                raise root.child(near).refusal(f'this key is unknown: call it "{key}"')
    doubted: dict[str, Node] = {}
    for key, node in _unknown(root, "file"):
        letters = re.sub(r"[\W\d_]", "", key)
        if _DESCRIPTIVE.fullmatch(letters) or node.value in (None, "", [], {}):
            continue
        cure = next((cure for keys, cure in _CURES.items() if re.fullmatch(keys, letters)), None)
        if cure == _SENSE and _repeats_sense(node.value, root):
            continue
        if cure or _has_polynomial(node.value):
            raise node.refusal(
                f"this key is unknown here, and its data would be lost: {cure or _ELSEWHERE}, "
                "and remove the key"
            )
        doubted.setdefault(letters, node)
    # One warning for all, since finding a line takes a pass over the file.
    for first in list(doubted.values())[:1]:
        others = ", ".join(repr(node.path[-1])[:40] for node in list(doubted.values())[1:])
        also = f", like {others}" if others else ""
        cure = f'{_ELSEWHERE}, and a remark to "doc" or "metadata"'
        doubt(first.refusal(f"this key is unknown and is ignored{also}: {cure}"))


def _unknown(node: Node, kind: str) -> Iterator[tuple[str, Node]]:
    """In an object of this `kind`, or a list of them. The reader refuses any other value."""
    for member in node.items() if isinstance(node.value, list) else [node]:
        for key in member.value if isinstance(member.value, dict) else ():
            if key not in _KEYS[kind]:
                yield key, member.child(key)
            elif inner := _KEYS[kind][key]:
                yield from _unknown(member.child(key), inner)


def _repeats_sense(value: object, root: Node) -> bool:
    goal = root.get("objective")
    senses = {str(word).lower()[:3] for word in (value, goal["set"].value if goal else "inf")}
    return senses <= {"inf", "min"} or senses <= {"sup", "max"}


def _has_polynomial(value: object) -> bool:
    pending = [value]
    while pending:
        if isinstance(value := pending.pop(), dict):
            if "terms" in value or "polynomial" in value:
                return True
            pending += value.values()
        elif isinstance(value, list):
            pending += value
    return False
