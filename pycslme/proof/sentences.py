"""The hypotheses that a proof leaves open, in words and in the names of the user's variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial
from itertools import groupby

from flint import fmpq

from pycslme.proof.bounds import LowerBound
from pycslme.proof.intervals import Interval
from pycslme.proof.operations import Operation
from pycslme.proof.polynomials import ZERO, Polynomial
from pycslme.proof.scope import Scope

# No file has a longer name. Without a limit, a short proof could ask for a sentence of any length.
_NAME_CHARACTERS = 255
_RESERVED = (" ", "ν[", "λ[")
# These count as letters, and print as blanks.
_FILLERS = "\u115f\u1160\u3164\uffa0"
_SHIFT_BITS = 200


def assumptions_of(bound: LowerBound, scope: Scope, subject: str) -> list[str]:
    """`subject` names the scope, unless it is the whole problem."""
    sentences = []
    if bound.assumes_attained:
        sentences.append(f"The optimum{subject} is attained.")
    if bound.assumes_kkt_point:
        sentences.append(f"The KKT conditions hold at an optimal point{subject}.")
    if bound.box:
        ranges = ", ".join(_range(scope, v, bound.box[v]) for v in sorted(bound.box))
        meanings = "; ".join(_meanings(scope, bound.box))
        point = "That same optimal point" if sentences else f"An optimal point{subject} exists, and"
        sentences.append(f"{point} has {ranges}{meanings and ', where '}{meanings}.")
    return sentences


def shown_names(names: Iterable[str], operations: Iterable[Operation]) -> list[str]:
    """Each as it may stand in a sentence: never like the checker's words, or like another."""
    shown = []
    for variable, name in enumerate(names):
        plain = (
            name[:1].isalpha()
            and all(map(_is_visible, name))
            and not any(c in name for c in _RESERVED)
        )
        fits = len(name) <= _NAME_CHARACTERS
        shown.append(
            (name if plain else ascii(name)) if fits else f"(the problem's variable {variable})"
        )
    for k, operation in enumerate(operations):
        shown.append(_formula(operation, shown) or f"(the problem's operation {k})")
    return shown


def _is_visible(character: str) -> bool:
    if character.isascii():
        return character.isprintable()
    return character.isalnum() and character not in _FILLERS


def _formula(operation: Operation, names: list[str]) -> str:
    """Empty if it is too long."""
    sides = operation.left, operation.right
    if operation.kind == "constant":
        low, high = (side.get((), ZERO) for side in sides)
        return f"(a constant from {decimal(low, ROUND_FLOOR)} to {decimal(high, ROUND_CEILING)})"
    if (
        sum(len(m) + 1 + c.height_bits() // 4 for p in sides for m, c in p.items())
        > _NAME_CHARACTERS
    ):
        return ""
    forms = {"quotient": "(({}) / ({}))", "root": "(({}) ^ (1/{}))"}
    text = forms.get(operation.kind, "max({}, {})").format(
        *(_text(side, names.__getitem__) for side in sides)
    )
    return text if len(text) <= _NAME_CHARACTERS else ""


def _name(scope: Scope, variable: int) -> str:
    if variable >= len(scope.names):
        return f"{'ν' if variable in scope.definitions else 'λ'}[{variable}]"
    shift = scope.shifts.get(variable)
    name = scope.names[variable]
    if shift and shift.height_bits() > _SHIFT_BITS:
        return f"({name} less its shift)"
    return f"({name} {'-' if shift > 0 else '+'} {abs(shift)})" if shift else name


def _meanings(scope: Scope, variables: Iterable[int]) -> list[str]:
    """Of those that steps added to a part, and of those in their definitions."""
    found: dict[int, str] = {}
    pending, name = list(variables), partial(_name, scope)
    multiplied = {
        first + j: c for _, first in scope.kkt.values() for j, c in enumerate(scope.constraints)
    }
    while pending:
        if (variable := pending.pop()) < len(scope.names) or variable in found:
            continue
        if (value := scope.definitions.get(variable)) is not None:
            found[variable] = f"= {_text(value, name)}"
            pending += {v for monomial in value for v in monomial}
        else:
            row = multiplied[variable]
            relation = "=" if row.equation else "≥"
            found[variable] = f"is the multiplier of {_text(row.polynomial, name)} {relation} 0"
    return [f"{name(variable)} {found[variable]}" for variable in sorted(found)]


def _text(p: Polynomial, name: Callable[[int], str]) -> str:
    words = []
    for monomial, coefficient in p.items():
        powers = ((name(v), len(list(repeats))) for v, repeats in groupby(monomial))
        factors = [base if count == 1 else f"{base}^{count}" for base, count in powers]
        size = [str(abs(coefficient))] * (abs(coefficient) != 1 or not factors)
        words += ["+" if coefficient > 0 else "-", "*".join(size + factors)]
    return " ".join(words).removeprefix("+ ") or "0"


def _range(scope: Scope, variable: int, interval: Interval) -> str:
    """Rounded inwards, so that the sentence implies the hypothesis."""
    (low, high), shift = interval, scope.shifts.get(variable, ZERO)
    # A far shift would leave no digits for the sides.
    digits = 6 + min(int(abs(shift)).bit_length() // 3, 20)
    left = "" if low is None else f"{decimal(low + shift, ROUND_CEILING, digits)} ≤ "
    right = "" if high is None else f" ≤ {decimal(high + shift, ROUND_FLOOR, digits)}"
    return left + (scope.names[variable] if shift else _name(scope, variable)) + right


def decimal(number: fmpq, rounding: str, digits: int = 6) -> str:
    # Decimal is slow on long integers. It gets a few spare digits, and a 5 for any that follow.
    places = digits + 3 - (number.p.bit_length() - number.q.bit_length()) * 30_103 // 100_000
    scaled = number * fmpq(10) ** places
    short = Decimal(f"{10 * scaled.floor() + (0 if scaled.q == 1 else 5)}e{-places - 1}")
    value = short.normalize(Context(prec=digits, rounding=rounding))
    return format(value, "f" if -5 < value.adjusted() < max(digits, 10) else "e")
