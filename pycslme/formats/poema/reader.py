"""Read a POEMA file of type "polynomial"."""

from __future__ import annotations

import re
from collections import Counter

from flint import fmpq

from pycslme.core.chordal import Clique
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Part, Program
from pycslme.formats.domains import Domain, symbols_of
from pycslme.formats.limits import check_variables
from pycslme.formats.poema.document import Node, document
from pycslme.formats.poema.keys import check_keys
from pycslme.formats.poema.terms import number, place, polynomial_of, whole
from pycslme.formats.ranges import rows_between
from pycslme.formats.scanner import located
from pycslme.model.problem import Problem, Sense
from pycslme.model.symbolic import quoted

_SENSES: dict[str, Sense] = {"inf": "min", "min": "min", "sup": "max", "max": "max"}
_SIGNS = {">=0": 1, "<=0": -1, "=0": 0, "==0": 0}
_REAL_TYPES = ("real", "continuous", "float64")
_INTEGER_TYPES = ("integer", "int", "int64")
_BINARY_TYPES = ("binary", "bool", "boolean")
# A few roundings to a double, relative to the summands.
_ROUNDING = fmpq(1, 10**15)


def parse(source: str, name: str) -> Problem:
    root = document(source)
    kind = root.get("type")
    if kind and _word(kind) != "polynomial":
        raise kind.refusal(f'the type is {quoted(kind.value)}: only "polynomial" files are read')
    check_keys(root)
    names = _names(root)
    size = len(names)
    goal, listed, title = root.get("objective"), root.get("constraints"), root.get("name")
    if not (goal or listed):
        raise root.refusal('there is no "objective" and there are no "constraints": add them')
    sense = _sense(goal["set"]) if goal else "min"
    sign = 1 if sense == "min" else -1
    objective = polynomial_of(goal["polynomial"], size) * sign if goal else Polynomial()
    entries = [_constraints(entry, size) for entry in listed.items()] if listed else []
    binaries, integers = _types(root.get("vartypes"), size)
    entries += binaries
    name = title.value if title and isinstance(title.value, str) and title.value else name
    symbols = symbols_of(names)

    if blocks := root.get("blocks"):
        parts = _parts(blocks, size, sign, objective, entries)
        with located(blocks.refusal):
            return Problem.from_parts(
                symbols, parts, sense=sense, name=str(name), integers=integers
            )
    program = Program(size, objective, tuple(c for entry in entries for c in entry), integers)
    groups = root.get("cliques")
    cliques = _cliques(groups, groups.items(), size) if groups else None
    with located((groups or root).refusal):
        return Problem.from_program(symbols, program, sense=sense, name=str(name), cliques=cliques)


def _word(node: Node) -> str:
    return re.sub(r"\s", "", node.of_kind(str)).lower()


def _names(root: Node) -> list[str]:
    listed = root.get("variables")
    count = root.get("nvar") if listed else root["nvar"]
    names = [node.of_kind(str) for node in listed.items()] if listed else []
    if count:
        with located(count.refusal):
            size = whole(count.value)
            check_variables(size)
        if not listed:
            return [f"x{i}" for i in range(1, size + 1)]
        if size != len(names):
            raise count.refusal(f'"variables" lists {len(names)} names: make the two agree')
    for name, uses in Counter(names).items():
        if uses > 1 or not (name.strip() and name.isprintable()):
            raise root["variables"].refusal(
                f"the name {quoted(name)} is repeated, blank or unprintable: change it"
            )
    return names


def _sense(node: Node) -> Sense:
    if _word(node) not in _SENSES:
        raise node.refusal(f'{quoted(node.value)} is no goal: use "inf" or "sup"')
    return _SENSES[_word(node)]


def _constraints(entry: Node, size: int) -> list[Constraint]:
    polynomial = polynomial_of(entry["polynomial"], size)
    where = entry["set"]
    if isinstance(where.value, list) and len(where.value) == 2:
        with located(where.refusal):
            stated = _interval(polynomial, *where.value)
    elif type(where.value) is str and _word(where) in _SIGNS:
        sign = _SIGNS[_word(where)]
        stated = [Constraint(polynomial * (sign or 1), equality=sign == 0)]
    else:
        raise where.refusal(f'{quoted(where.value)} is no set: use ">=0", "<=0", "=0" or [a, b]')
    return [constraint for constraint in stated if not constraint.always_holds]


def _interval(polynomial: Polynomial, low: object, high: object) -> list[Constraint]:
    """Julia writes an infinite end as null, and Python as Infinity."""
    lower = None if str(low).lower() in ("none", "-inf", "-infinity") else number(low)
    upper = None if str(high).lower() in ("none", "inf", "infinity") else number(high)
    return rows_between(polynomial, lower, upper)


def _types(types: Node | None, size: int) -> tuple[list[list[Constraint]], frozenset[int]]:
    """The constraints of the binary variables, and the integers."""
    if types and len(types.of_kind(list)) != size:
        raise types.refusal(f"there are {size} variables: give one type for each")
    binaries, integers = [], []
    for variable, node in enumerate(types.items() if types else ()):
        if _word(node) in _BINARY_TYPES:
            binaries.append(Domain(binary=True).constraints(variable))
        elif _word(node) in _INTEGER_TYPES:
            integers.append(variable)
        elif _word(node) not in _REAL_TYPES:
            raise node.refusal(
                f'{quoted(node.value)} is not supported: use "real", "integer" or "binary"'
            )
    return binaries, frozenset(integers)


def _places(node: Node, size: int) -> list[int]:
    with located(node.refusal):
        return [place(value, size) for value in node.of_kind(list)]


def _cliques(split: Node, groups: list[Node], size: int) -> list[Clique]:
    cliques = [tuple(sorted(set(_places(group, size)))) for group in groups]
    if not all(cliques) or len(set().union(*cliques)) < size:
        raise split.refusal("one is empty, or a variable is in none: correct or remove this key")
    return cliques


def _parts(
    node: Node, size: int, sign: int, objective: Polynomial, entries: list[list[Constraint]]
) -> list[Part]:
    blocks = node.items()
    cliques = _cliques(node, [block["variables"] for block in blocks], size)
    shares = [polynomial_of(block["objective"], size) * sign for block in blocks]
    shares = _fitted(shares, objective)
    members = [_places(block["constraints"], len(entries)) for block in blocks]
    placed = sorted(k for own in members for k in own)
    if Polynomial.sum(shares) != objective or placed != list(range(len(entries))):
        raise node.refusal(
            "the blocks do not add up to the objective and the constraints: "
            "correct them, or remove this key to have blocks detected"
        )
    return [
        Part(clique, share, tuple(c for k in own for c in entries[k]))
        for clique, share, own in zip(cliques, shares, members, strict=True)
    ]


def _fitted(shares: list[Polynomial], objective: Polynomial) -> list[Polynomial]:
    """Shares that were rounded one by one may miss the objective. The largest makes that up."""
    fitted = list(shares)
    for monomial, missing in (objective - Polynomial.sum(shares)).items():
        sizes = [abs(share.coefficient(monomial)) for share in shares]
        if abs(missing) > _ROUNDING * sum(sizes):
            return shares
        fitted[sizes.index(max(sizes))] += Polynomial({monomial: missing})
    return fitted
