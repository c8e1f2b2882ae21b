"""The quotients, roots, maxima and irrationals of a problem, as constraints on their values.

Where every denominator is not 0, these constraints hold exactly if each operation is defined and
its variable has its value. So the lifted problem is the problem as it was written. An irrational
constant is a variable between two numbers, which for a bound only adds points.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from pycslme.proof import polynomials as algebra
from pycslme.proof.limits import MAX_DEGREE, Work, require
from pycslme.proof.polynomials import ONE, ZERO, Polynomial
from pycslme.proof.scope import Fact, Reader


@dataclass(frozen=True)
class Operation:
    """left/right, the root of left whose degree is the constant right, or max(left, right).

    A "constant" is some number from left to right.
    """

    kind: str
    left: Polynomial
    right: Polynomial


def operations_in(value: Any, read: Reader, version: int) -> list[Operation]:
    """Each becomes the next variable of the reader's scope, and may use only earlier ones."""
    found = []
    for kind, left, right in read.rows(value, 3):
        is_known = kind in ("quotient", "root", "max") or (kind == "constant" and version > 2)
        require(is_known, "an operation is unknown")
        found.append(Operation(kind, read.polynomial(left), read.polynomial(right)))
        read.scope.fresh.add(len(read.scope.names) + len(found) - 1)
    return found


def interval_of(constant: Operation) -> tuple[fmpq, fmpq]:
    sides = constant.left, constant.right
    require(not any(map(any, sides)), "an end of a constant is not a number")
    low, high = (side.get((), ZERO) for side in sides)
    require(low < high, "the interval of a constant is empty")
    return low, high


def definition(variable: int, operation: Operation, work: Work) -> list[Fact]:
    w: Polynomial = {(variable,): ONE}
    p, q = operation.left, operation.right
    if operation.kind == "quotient":
        return [Fact(algebra.difference(algebra.product(w, q, work), p, work), equation=True)]
    if operation.kind == "root":
        degree = algebra.constant_of(q) or ZERO
        require(degree.q == 1 and 2 <= degree <= MAX_DEGREE, "a root's degree is out of range")
        power = {(variable,) * int(degree.p): ONE}
        return [Fact(algebra.difference(power, p, work), equation=True), Fact(w)]
    if operation.kind == "constant":
        interval_of(operation)
        return [Fact(algebra.difference(w, p, work)), Fact(algebra.difference(q, w, work))]
    first, second = algebra.difference(w, p, work), algebra.difference(w, q, work)
    return [Fact(first), Fact(second), Fact(algebra.product(first, second, work), equation=True)]
