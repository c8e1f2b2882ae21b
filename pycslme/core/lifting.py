"""From a model with operations to polynomial constraints on their values w.

    w = p/q        w·q − p = 0, and q ≠ 0
    w = p^(1/k)    wᵏ − p = 0, w ≥ 0
    w = max(p, q)  w − p ≥ 0, w − q ≥ 0, (w − p)(w − q) = 0
    p ≤ w ≤ q      w − p ≥ 0, q − w ≥ 0, for a constant that is only enclosed

These follow the model's own constraints, in the order in which the checker derives them. A bound
may ignore q ≠ 0, since that only adds points. A point may not.
"""

from __future__ import annotations

from collections.abc import Sequence

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.operations import Operation
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Program


def lifted_program(program: Program) -> Program:
    defining = (c for pair in program.numbered_operations for c in definition(*pair))
    quotients = (operation for operation in program.operations if operation.kind == "quotient")
    return Program(
        program.size,
        program.objective,
        (*program.constraints, *defining),
        program.integers,
        nonzero=tuple(operation.right for operation in quotients),
        enclosed=tuple(
            (variable, (operation.left.coefficient(), operation.right.coefficient()))
            for variable, operation in program.constants.items()
            if operation.kind == "constant"
        ),
    )


def definition(variable: int, operation: Operation) -> list[Constraint]:
    w, p, q = Polynomial.variable(variable), operation.left, operation.right
    if operation.kind == "quotient":
        return [Constraint(w * q - p, equality=True)]
    if operation.kind == "constant":
        return [Constraint(w - p), Constraint(q - w)]
    if operation.kind == "root":
        return [Constraint(w**operation.degree - p, equality=True), Constraint(w)]
    return [Constraint(w - p), Constraint(w - q), Constraint((w - p) * (w - q), equality=True)]


def lifted_cliques(program: Program, cliques: Sequence[Clique]) -> list[Clique]:
    """Each value joins the cliques that have all that it depends on, which keeps their tree."""
    cover, grown = Cover(cliques), [list(clique) for clique in cliques]
    for variable, support in supports(program).items():
        for place in cover.containing(sorted(support)):
            grown[place].append(variable)
    return list(map(tuple, grown))


def supports(program: Program) -> dict[int, set[int]]:
    """For each operation's value, the model's own variables that it depends on."""
    found: dict[int, set[int]] = {}
    for variable, operation in program.numbered_operations:
        found[variable] = {own for v in operation.variables for own in found.get(v, (v,))}
    return found
