"""The problem that was meant, and which of its data are known only to rounding.

Those are the floats and decimals with 13 digits or more that lie beside no simple fraction, and
what is computed from them. In the problem as it was typed, so are the others and the irrationals.
"""

from __future__ import annotations

import math
from dataclasses import replace

from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Part
from pycslme.model.numbers import Reading
from pycslme.model.problem import Problem

# A number with 13 digits has about this many bits.
_LONG_BITS = 39
# Coefficients whose numerators have a common factor of this length come from one rounded number.
# Each is compared with so many others.
_SHARED_BITS, _COMPARED = 30, 20


def as_meant(problem: Problem) -> Problem:
    """With exact constants, and with simple fractions for the floats beside them."""
    if not _is_file(problem):
        return problem.second_reading or problem
    # In a format without expressions, the coefficients are the numbers that were typed.
    reading, program = Reading("meant"), problem.program
    if not (problem.given_parts or any(map(_has_long_decimal, program.polynomials))):
        return problem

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
    vars(meant).update(fractions=tuple(reading.fractions.items()))
    vars(meant).update(start=problem.start)
    return meant


def rounded_rows(problem: Problem) -> list[int]:
    constraints = enumerate(problem.program.constraints)
    if _is_file(problem):
        return [k for k, c in constraints if c.rounded or _has_long_decimal(c.polynomial)]
    return [k for k, constraint in constraints if constraint.rounded]


def rounded_parts(row: Constraint) -> list[Polynomial]:
    """The part of a rounded row that each of its rounded numbers multiplies, as its digits show.

    So 0.72…·(x − 1000)⁶ is one part, and the 10¹² + 0.999 of a big M is none beside such a number.
    If no digits show, any term may be rounded.
    """
    terms = row.polynomial.terms
    long = [c for c in terms.values() if c.q != 1 and c.p.bit_length() > _LONG_BITS]
    long = [c for c in long if c.q.bit_length() > _SHARED_BITS] or long
    if not long:
        return [Polynomial({monomial: c}) for monomial, c in terms.items()]
    leaders, own, parts = [int(c.p) for c in long[:_COMPARED]], set(long), dict[int, dict]()
    for monomial, c in terms.items():
        shared = (p for p in leaders if math.gcd(p, int(c.p)).bit_length() > _SHARED_BITS)
        if leader := next(shared, int(c.p) * (c in own)):
            parts.setdefault(leader, {})[monomial] = c
    return list(map(Polynomial, parts.values()))


def rounded_terms(row: Constraint) -> Polynomial:
    """The sizes of the terms of those parts."""
    return Polynomial({m: abs(c) for part in rounded_parts(row) for m, c in part.terms.items()})


def most_widening(row: Constraint) -> fmpq:
    """With a point, a proof may widen a user's row by no more."""
    return sum(rounded_terms(row).terms.values(), fmpq(0)) / 2**20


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


def _is_file(problem: Problem) -> bool:
    """In a format without expressions, where only the digits tell what is rounded."""
    return problem.objective_is_rounded is None


def _has_long_decimal(polynomial: Polynomial) -> bool:
    return any(map(looks_rounded, polynomial.terms.values()))
