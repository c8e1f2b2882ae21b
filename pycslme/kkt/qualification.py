"""Constraint qualifications: tests that every local minimiser is a KKT point.

Constraints that share no variable are tested apart. A group qualifies if it is affine; or convex
with a point at which its nonlinear inequalities are strict (Slater); or nonsingular, which gives
independent gradients everywhere. Every test is exact.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pycslme.core.left_inverse import MODERATE, left_inverse
from pycslme.core.program import Constraint, Program, distinct
from pycslme.core.separation import independent_groups
from pycslme.kkt.slater import slater_points


def constraints_qualify(program: Program) -> bool:
    constraints = distinct(program.constraints)
    dropped = dict(coordinates(constraints))
    constraints = tuple(c for k, c in enumerate(constraints) if k not in dropped)
    for group in independent_groups([c.polynomial.variables for c in constraints]):
        members = [constraints[k] for k in group]
        if not (
            all(c.polynomial.degree <= 1 for c in members)
            or next(slater_points(members), None) is not None
            or left_inverse([c.polynomial for c in members], MODERATE) is not None
        ):
            return False
    return True


def coordinates(constraints: Sequence[Constraint]) -> Iterator[tuple[int, int]]:
    """(k, t) for each constraint t − q(x) whose t stands in no other, but for those listed before.

    Such a constraint can serve as a coordinate in the place of t.
    """
    users: dict[int, set[int]] = defaultdict(set)
    for k, constraint in enumerate(constraints):
        for variable in constraint.polynomial.variables:
            users[variable].add(k)
    pending = list(users)
    while pending:
        variable = pending.pop()
        if len(users[variable]) == 1:
            (k,) = users[variable]
            if constraints[k].polynomial.derivative(variable).degree == 0:
                yield k, variable
                for other in constraints[k].polynomial.variables:
                    users[other].remove(k)
                    pending.append(other)
