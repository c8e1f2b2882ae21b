"""From a model with operations to polynomial constraints on their values w.

These follow the model's own constraints, in the order in which the checker derives them.
"""

from __future__ import annotations

from collections.abc import Sequence

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.operations import Constant, Operation, Quotient
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Program


def lifted_program(program: Program) -> Program:
    defining = (c for pair in program.numbered_operations for c in definition(*pair))
    quotients = (operation for operation in program.operations if isinstance(operation, Quotient))
    return Program(
        program.size,
        program.objective,
        (*program.constraints, *defining),
        program.integers,
        nonzero=tuple(operation.right for operation in quotients),
        enclosed=tuple(
            (variable, operation.range)
            for variable, operation in program.constants.items()
            if isinstance(operation, Constant)
        ),
        matrices=program.matrices,
    )


def definition(variable: int, operation: Operation) -> list[Constraint]:
    return operation.constraints(Polynomial.variable(variable))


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
