"""Read a proof, have it checked, and compare what it is about with a problem."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import fmpq

from pycslme.algebra.polynomial import Polynomial
from pycslme.errors import InputError, InvalidProof
from pycslme.model.problem import Problem
from pycslme.model.program import Constraint
from pycslme.model.proof import Proof, Verification
from pycslme.model.rounding import rounded_rows
from pycslme.proof.bounds import Extended, Infinite
from pycslme.proof.checker import Statement, Theorem, check
from pycslme.proof.limits import require
from pycslme.proof.reading import document_in
from pycslme.proof.scope import at
from pycslme.runtime.files import FilePath, as_path


def read_proof(path: FilePath) -> Proof:
    file = as_path(path)
    try:
        with file.open("rb") as stream:
            return Proof(document_in(stream))
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}): check the path") from None
    except InvalidProof as fault:
        raise InvalidProof(f"{file} is no proof: {fault}") from None


def verification_of(proof: Proof, problem: Problem | None) -> Verification:
    theorem = check(proof.document)
    if problem is not None:
        with at("the proof is about another problem"):
            _require_same(theorem.statement, problem)
    return in_users_terms(theorem)


def in_users_terms(theorem: Theorem) -> Verification:
    statement = theorem.statement
    sign = -1 if statement.maximise else 1

    def end(value: Extended) -> Fraction | float:
        return sign * (value.value * math.inf if isinstance(value, Infinite) else _fraction(value))

    ends = (end(theorem.lower), None if theorem.upper is None else end(theorem.upper))
    lower, upper = ends[::sign]
    widened = {k: _fraction(width) for k, width in statement.widened.items()}
    return Verification(lower, upper, theorem.assumptions, "min" if sign > 0 else "max", widened)


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _require_same(statement: Statement, problem: Problem) -> None:
    """Variables are matched by name. The constraints' order and positive factors do not matter."""
    numbers = {str(symbol.name): number for number, symbol in enumerate(problem.variables)}
    require(sorted(statement.names) == sorted(numbers), "its variables have other names")
    require(statement.maximise == (problem.sense == "max"), "its sense differs")
    names, program = [numbers[name] for name in statement.names], problem.program
    require(
        Polynomial(statement.objective).renamed(names) == program.objective, "its objective differs"
    )
    theirs = [
        Constraint(Polynomial(fact.polynomial).renamed(names), fact.equation).normalised()
        for fact in statement.constraints
    ]
    ours = [constraint.normalised() for constraint in program.constraints]
    for own, other, fault in (
        (ours, theirs, "it lacks the problem's"),
        (theirs, ours, "the problem lacks its"),
    ):
        known = set(other)
        for k, constraint in enumerate(own):
            require(constraint in known or constraint.always_holds, f"{fault} constraint {k}")
    exact = set(ours) - {ours[k] for k in rounded_rows(problem)} if statement.widened else set()
    for k in statement.widened:
        require(theirs[k] not in exact, f"it widens its constraint {k}, whose data are exact")
