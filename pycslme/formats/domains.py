"""A variable's bounds and type, as constraints and back. A binary variable is x² = x."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.operations import Operation
from pycslme.core.polynomial import Polynomial, side
from pycslme.core.program import Constraint, Program
from pycslme.errors import InputError
from pycslme.formats.limits import check_variables
from pycslme.model.problem import Problem, Sense
from pycslme.model.symbolic import quoted


@dataclass(frozen=True)
class Domain:
    """The values of one variable. None is no bound; a binary's bounds only cut {0, 1} further."""

    lower: fmpq | None = None
    upper: fmpq | None = None
    binary: bool = False
    integer: bool = False

    def constraints(self, variable: int) -> list[Constraint]:
        lower, upper = self.lower, self.upper
        stated = []
        if self.binary:
            x = Polynomial.variable(variable)
            stated.append(Constraint(x * x - x, equality=True))
        if lower is not None and lower == upper:
            return [*stated, Constraint(side(variable, 1, lower), equality=True)]
        # Beside x² = x, the bounds 0 and 1 would only make the block singular.
        if lower is not None and not (self.binary and lower <= 0):
            stated.append(Constraint(side(variable, 1, lower)))
        if upper is not None and not (self.binary and upper >= 1):
            stated.append(Constraint(side(variable, -1, upper)))
        return stated

    def integral(self) -> Domain:
        """The integers in this domain. It is binary if they are at most 0 and 1."""
        if self.lower is None or self.upper is None or self.lower <= -1 or self.upper >= 2:
            return replace(self, integer=True)
        return replace(self, binary=True)


def problem_of(
    names: Sequence[str],
    domains: Sequence[Domain],
    sense: Sense,
    objective: Polynomial,
    rows: Iterable[Constraint],
    name: str,
    operations: Sequence[Operation] = (),
) -> Problem:
    """The problem whose constraints are `rows`, and then each variable's domain.

    The value of operations[k] is the variable len(names) + k.
    """
    bounds = [c for variable, domain in enumerate(domains) for c in domain.constraints(variable)]
    bounds = [
        replace(c, rounded=True) if looks_rounded(c.polynomial.coefficient()) else c for c in bounds
    ]
    constraints = (*(row for row in rows if not row.always_holds), *bounds)
    program = Program(
        len(names) + len(operations),
        objective if sense == "min" else -objective,
        constraints,
        frozenset(variable for variable, domain in enumerate(domains) if domain.integer),
        tuple(operations),
    )
    return Problem.from_program(symbols_of(names), program, sense=sense, name=name)


def require_polynomial(problem: Problem, called: str) -> None:
    """For the writer of a format, so `called`, that has no operations."""
    if problem.program.operations:
        raise InputError(
            f"{called} holds only expanded polynomials, and the problem has "
            f"{quoted(problem.symbols[len(problem.variables)])}: write .gms, or write "
            "problem.lifted, which has a variable for it"
        )


def symbols_of(names: Sequence[str]) -> list[sp.Symbol]:
    if not names:
        raise InputError("the problem has no variables: give it at least one")
    check_variables(len(names))
    return [sp.Symbol(name) for name in names]


def rows_and_domains(program: Program) -> tuple[list[Constraint], list[Domain]]:
    """The inverse of `problem_of`: as many of the last constraints as can be become domains.

    The others stay rows, so that reading the file gives the same constraints in the same order.
    """
    rows = list(program.constraints)
    size = program.size - len(program.operations)
    domains = [Domain(integer=variable in program.integers) for variable in range(size)]
    for variable in reversed(range(size)):
        taken: list[Constraint] = []
        while rows and rows[-1].polynomial.variables == (variable,):
            narrower = _narrowed(domains[variable], rows[-1])
            if _is_empty(narrower) or narrower.constraints(variable) != [rows[-1], *taken]:
                break
            domains[variable] = narrower
            taken.insert(0, rows.pop())
    return rows, domains


def _is_empty(domain: Domain) -> bool:
    """Other programs take such bounds as an error, and not as an infeasible problem."""
    lowers = [bound for bound in (domain.lower, 0 if domain.binary else None) if bound is not None]
    uppers = [bound for bound in (domain.upper, 1 if domain.binary else None) if bound is not None]
    return any(lower > upper for lower in lowers for upper in uppers)


def _narrowed(domain: Domain, constraint: Constraint) -> Domain:
    """`domain` with the bound or type that `constraint` states, if it has the usual form."""
    polynomial = constraint.polynomial
    constant = polynomial.coefficient()
    if polynomial.degree > 1:
        return replace(domain, binary=not domain.integer)
    if constraint.equality:
        return replace(domain, lower=-constant, upper=-constant)
    if polynomial.coefficient(polynomial.variables) > 0:
        return replace(domain, lower=-constant)
    return replace(domain, upper=constant)
