"""Expressions, which stand in prefix order. Neither reading nor evaluating them recurses."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.errors import InputError
from pycslme.formats.arithmetic import Arithmetic
from pycslme.formats.nl.records import Records
from pycslme.model.symbolic import quoted

# By code: the name, and the number of operands. None is a number that the file gives.
_OPERATORS: dict[int, tuple[str, int | None]] = {
    0: ("+", 2),
    1: ("-", 2),
    2: ("*", 2),
    3: ("/", 2),
    5: ("^", 2),
    6: ("less", 2),
    11: ("min", None),
    12: ("max", None),
    15: ("abs", 1),
    16: ("-", 1),
    39: ("sqrt", 1),
    54: ("+", None),
    # AMPL's library has these for its own use, and SCIP writes them: x^c, x² and c^x.
    76: ("^", 2),
    77: ("sqr", 1),
    78: ("^", 2),
    # Of constants only.
    38: ("tan", 1),
    41: ("sin", 1),
    42: ("log10", 1),
    43: ("log", 1),
    44: ("exp", 1),
    46: ("cos", 1),
    49: ("arctan", 1),
}
_REFUSED = {
    4: "mod",
    13: "floor",
    14: "ceil",
    35: "if-then-else",
    37: "tanh",
    40: "sinh",
    45: "cosh",
    47: "atanh",
    48: "atan2",
    50: "asinh",
    51: "asin",
    52: "acosh",
    53: "acos",
    55: "div",
    56: "precision",
    57: "round",
    58: "trunc",
    59: "count",
    60: "numberof",
    64: "a piecewise-linear term",
    79: "logistic",
    80: "signpow",
}
_MINUS_ONE = Polynomial.constant(-1)


@dataclass(frozen=True, slots=True)
class Operator:
    name: str
    operands: int
    place: int


# An int is a variable.
Node = Operator | int | fmpq


def expression(records: Records, size: int, defined: Container[int]) -> list[Node]:
    """It may use the variables below `size`, and those that are `defined` so far."""
    nodes: list[Node] = []
    awaited = 1
    while awaited:
        letter, awaited = records.letter(), awaited - 1
        if letter == "o":
            nodes.append(operator := _operator(records))
            awaited += operator.operands
        elif letter == "v":
            nodes.append(variable(records, size, defined))
        elif letter == "n":
            nodes.append(finite(records))
        elif letter in ("s", "l"):
            nodes.append(fmpq(records.integer(short=letter == "s")))
        else:
            found = quoted(letter) if letter else "the end of the file"
            raise InputError(f"expected o, v or n of an expression, found {found}")
    return nodes


def variable(records: Records, size: int, defined: Container[int] = ()) -> int:
    if not (0 <= (number := records.integer()) < size or number in defined):
        raise InputError(f"there is no variable {number} here: write the file again")
    return number


def finite(records: Records) -> fmpq:
    if isinstance(number := records.real(), float):
        raise InputError(f"a coefficient is {number}: check the model's data")
    return number


def _operator(records: Records) -> Operator:
    code, place = records.integer(), records.place
    if code not in _OPERATORS:
        raise InputError(
            f"{_REFUSED.get(code, f'the operator o{code}')} is not supported: "
            "use only sums, products, quotients, constant powers, sqrt, abs, min and max"
        )
    name, operands = _OPERATORS[code]
    if operands is None:
        records.begin()
        if (operands := records.integer()) < 1:
            raise InputError(f"{name} has {operands} operands: write the file again")
    return Operator(name, operands, place)


class Evaluator:
    """`place` is that of the operator at work. A sum stays a list until its value is needed."""

    def __init__(self, arithmetic: Arithmetic, value: Callable[[int], Polynomial]) -> None:
        self.arithmetic = arithmetic
        self.value = value
        self.place = 0

    def summands(self, nodes: list[Node]) -> list[Polynomial]:
        stack: list[list[Polynomial]] = []
        for node in reversed(nodes):
            if isinstance(node, Operator):
                self.place = node.place
                stack.append(self._applied(node.name, [stack.pop() for _ in range(node.operands)]))
            elif isinstance(node, int):
                stack.append([self.value(node)])
            else:
                stack.append([self.arithmetic.constant(node)])
        return stack.pop()

    def _applied(self, name: str, operands: list[list[Polynomial]]) -> list[Polynomial]:
        arithmetic = self.arithmetic
        if name in ("-", "less"):
            operands[-1] = [arithmetic.product(_MINUS_ONE, arithmetic.sum(operands[-1]))]
        if name in ("+", "-", "less"):
            longest, *others = sorted(operands, key=len, reverse=True)
            longest.extend(summand for other in others for summand in other)
            if name != "less":
                return longest
            name, operands = "max", [longest, [Polynomial()]]
        if name in ("min", "max") and len(operands) == 1:
            return operands[0]
        values = list(map(arithmetic.sum, operands))
        binary = {"*": arithmetic.product, "/": arithmetic.quotient, "^": arithmetic.power}
        return [binary[name](*values) if name in binary else arithmetic.call(name, values)]
