"""The problem that was meant, and which of its data are known only to rounding.

Those are the floats and decimals with 13 digits or more that lie beside no simple fraction, and
what is computed from them. In the problem as it was typed, so are the others and the irrationals.
"""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Part
from pycslme.model.numbers import Reading
from pycslme.model.problem import Problem

# A number with 13 digits has about this many bits.
_LONG_BITS = 39


def as_meant(problem: Problem) -> Problem:
    """With exact constants, and with simple fractions for the floats beside them."""
    problem = problem.second_reading or problem
    if not _is_file(problem):
        return problem
    # A file's bounds, and all the numbers of a format without expressions, are its coefficients.
    reading, program = Reading("meant"), problem.program

    def read(part: Part) -> Part:
        rows = (replace(c, polynomial=reading.polynomial(c.polynomial)) for c in part.constraints)
        return Part(part.variables, reading.polynomial(part.objective), tuple(rows))

    parts = list(
        map(read, problem.given_parts or [Part((), program.objective, program.constraints)])
    )
    if not reading.fractions:
        return problem
    whole = program.of_parts(program.size, parts)
    program = replace(program, objective=whole.objective, constraints=whole.constraints)
    meant = Problem.from_program(
        problem.variables, program, sense=problem.sense, cliques=problem.given_cliques
    )
    vars(meant).update(given_parts=problem.given_parts and tuple(parts), squares=problem.squares)
    vars(meant).update(fractions=(*problem.fractions, *reading.fractions.items()))
    vars(meant).update(start=problem.start)
    return meant


def rounded_rows(problem: Problem) -> list[int]:
    constraints = enumerate(problem.program.constraints)
    if _is_file(problem):
        return [k for k, c in constraints if c.rounded or _has_long_decimal(c.polynomial)]
    return [k for k, constraint in constraints if constraint.rounded]


def rounded_terms(row: Constraint) -> Polynomial:
    """The sizes of a rounded row's long terms. If it shows none, any of them may be rounded."""
    sizes = {monomial: abs(c) for monomial, c in row.polynomial.terms.items()}
    return Polynomial({m: c for m, c in sizes.items() if _is_long(c)} or sizes)


def has_rounded_objective(problem: Problem) -> bool:
    known = problem.objective_is_rounded
    return _has_long_decimal(problem.program.objective) if known is None else known


def rounded_domains(problem: Problem) -> list[int]:
    """The roots and quotients whose being defined hangs on a rounded number, by their places.

    Only the digits tell, since an operation may serve exact rows as well as rounded ones.
    """
    if not (rounded_rows(problem) or has_rounded_objective(problem) or _is_file(problem)):
        return []
    first, tainted, found = len(problem.variables), set[int](), []

    def is_rounded(polynomial: Polynomial) -> bool:
        is_long = any(c.height_bits() > _LONG_BITS for c in polynomial.terms.values())
        return is_long or not tainted.isdisjoint(polynomial.variables)

    for k, operation in enumerate(problem.program.operations):
        if first + k in problem.program.constants:
            continue
        if is_rounded(operation.left) or is_rounded(operation.right):
            tainted.add(first + k)
        if operation.restricted and is_rounded(operation.restricted):
            found.append(k)
    return found


def _is_long(number: fmpq) -> bool:
    return number.q != 1 and number.p.bit_length() > _LONG_BITS


def _is_file(problem: Problem) -> bool:
    return problem.objective_is_rounded is None


def _has_long_decimal(polynomial: Polynomial) -> bool:
    return any(map(looks_rounded, polynomial.terms.values()))
