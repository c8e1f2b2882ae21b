"""GAMS expressions, expanded as they are read.

`**` binds tightest, then `*` and `/`, then signs; each goes from left to right, so -2**3**2 is -64.
SparsePOP's models write `^` for `**`.
Open brackets wait on a list and not on Python's stack, which would limit their depth.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from pycslme.core.polynomial import Polynomial
from pycslme.errors import InputError
from pycslme.formats.arithmetic import FUNCTIONS, Arithmetic, not_algebraic
from pycslme.formats.limits import MAX_NESTING
from pycslme.formats.numerals import exact
from pycslme.formats.scanner import Scanner

BRACKETS = {"(": ")", "[": "]", "{": "}"}
INDEXED = (
    "only scalar GAMS is read, without sets, indices or conditions: "
    "have GAMS's Convert solver write the model as a scalar file"
)


@dataclass
class _Group:
    """What has been read since a bracket opened: terms + sign · product `operator` base ** …"""

    closing: str = ""
    function: str = ""
    arguments: list[Polynomial] = field(default_factory=list)
    terms: list[Polynomial] = field(default_factory=list)
    sign: int = 1
    product: Polynomial | None = None
    operator: str = "*"
    base: Polynomial | None = None


def expression(
    scanner: Scanner, arithmetic: Arithmetic, value_of: Callable[[str], Polynomial]
) -> Polynomial:
    """Read one expression. `value_of` is called with each name, just after it is taken."""
    groups = [_Group()]
    while True:
        value = _operand(scanner, arithmetic, groups, value_of)
        while (total := _absorb(scanner, arithmetic, groups[-1], value)) is not None:
            group = groups[-1]
            if scanner.word == "$":
                raise scanner.refusal(f"found a $ condition, but {INDEXED}")
            if not group.closing:
                return total
            group.arguments.append(total)
            if group.function and scanner.accept(","):
                break
            scanner.expect(group.closing)
            groups.pop()
            value = arithmetic.call(group.function, group.arguments) if group.function else total


def _operand(
    scanner: Scanner,
    arithmetic: Arithmetic,
    groups: list[_Group],
    value_of: Callable[[str], Polynomial],
) -> Polynomial:
    """The next number or name. Signs and brackets on the way go into `groups`."""
    while True:
        if groups[-1].base is None:
            groups[-1].sign *= scanner.take_sign()
        elif scanner.word == "-":
            raise scanner.refusal("a negative exponent needs brackets: write a**(-n)")
        if scanner.kind == "number":
            return arithmetic.constant(exact(scanner.take()))
        function = ""
        if scanner.kind == "name":
            name = scanner.take()
            if scanner.word not in BRACKETS:
                return value_of(name)
            function = _function(name)
        if scanner.word not in BRACKETS:
            raise scanner.expected("a number, a name or a bracket")
        if len(groups) > MAX_NESTING:
            raise scanner.refusal(f"brackets are nested more than {MAX_NESTING} deep: expand them")
        groups.append(_Group(BRACKETS[scanner.take()], function))


def _function(name: str) -> str:
    if name.lower() in ("sum", "prod", "smin", "smax", "ord", "card"):
        raise InputError(f"found {name}(…), but {INDEXED}")
    if name.lower() not in FUNCTIONS:
        raise not_algebraic(f"{name}(…)")
    return name.lower()


def _absorb(
    scanner: Scanner, arithmetic: Arithmetic, group: _Group, value: Polynomial
) -> Polynomial | None:
    """Add an operand to `group`. Return the group's sum if no operator follows."""
    if group.base is not None:
        value, group.base = arithmetic.power(group.base, value), None
    if scanner.accept("**", "^"):
        group.base = value
        return None
    if group.product is not None:
        combine = arithmetic.product if group.operator == "*" else arithmetic.quotient
        value, group.product = combine(group.product, value), None
    if scanner.word in ("*", "/"):
        group.product, group.operator = value, scanner.take()
        return None
    group.terms.append(value if group.sign > 0 else arithmetic.negated(value))
    group.sign = 1
    if scanner.word in ("+", "-"):
        return None
    terms, group.terms = group.terms, []
    return arithmetic.sum(terms)
