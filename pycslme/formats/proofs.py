"""Read a proof, have it checked, and compare what it is about with a problem."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.operations import Constant, Maximum, Operation
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Program
from pycslme.errors import InputError, InvalidProof
from pycslme.model.problem import Problem
from pycslme.model.proof import NAMED_FRACTIONS, Proof, Verification, json_of, rounding_note
from pycslme.model.rounding import as_meant, has_rounded_objective, most_widening, rounded_rows
from pycslme.model.symbolic import name_of
from pycslme.proof.bounds import Extended, Infinite
from pycslme.proof.checker import Statement, Theorem, check
from pycslme.proof.limits import MAX_BYTES, require
from pycslme.proof.reading import document_in
from pycslme.proof.scope import at
from pycslme.runtime.files import FilePath, as_path

# No product of a few doubles is longer.
_LONGEST_BITS = 2000
_ROUNDED_CONSTANTS = (
    "The rounding of the irrational constants changes nothing: the proof is about their decimals."
)


def read_proof(path: FilePath) -> Proof:
    file = as_path(path)
    try:
        with file.open("rb") as stream:
            return Proof(document_in(stream))
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}): check the path") from None
    except InvalidProof as fault:
        raise InvalidProof(f"{file} is no proof: {fault}") from None


def checked_in_full(proof: Proof) -> Theorem:
    """As it would be if it were saved and read again."""
    require(len(json_of(proof)) <= MAX_BYTES, f"it is above the limit of {MAX_BYTES // 2**20} MiB")
    return check(proof.document)


def verification_of(proof: Proof, problem: Problem | None) -> Verification:
    """A proof may be about the problem as it was meant or, as earlier ones are, as it was typed."""
    theorem = check(proof.document)
    statement = theorem.statement
    if problem is None:
        return in_users_terms(theorem, has_long_decimals=_has_long_decimals(statement))
    meant = as_meant(problem)
    with at("the proof is about another problem"):
        try:
            theirs, read = _matched_constraints(statement, meant), meant
        except InvalidProof:
            if meant is problem or statement.fractions:
                raise
            theirs, read = _matched_constraints(statement, problem), problem
        widened = _widths_in(read, theirs, statement.widened)
        if theorem.upper is not None or "near" in proof.document:
            _require_slight(read, widened)
    if read is not meant and meant.program.constants:
        theorem = replace(theorem, assumptions=(*theorem.assumptions, _ROUNDED_CONSTANTS))
    statement = replace(statement, widened=widened, fractions=read.fractions[:NAMED_FRACTIONS])
    is_long = bool(rounded_rows(read)) or has_rounded_objective(read)
    return in_users_terms(replace(theorem, statement=statement), has_long_decimals=is_long)


def in_users_terms(theorem: Theorem, *, has_long_decimals: bool) -> Verification:
    statement = theorem.statement
    sign = -1 if statement.maximise else 1

    def end(value: Extended) -> Fraction | float:
        return sign * (value.value * math.inf if isinstance(value, Infinite) else _fraction(value))

    ends = (end(theorem.lower), None if theorem.upper is None else end(theorem.upper))
    lower, upper = ends[::sign]
    widened = {k: _fraction(width) for k, width in statement.widened.items()}
    # What is infeasible even when it is widened does not hang on the rounding.
    hangs = {} if theorem.lower is Infinite.ABOVE else widened
    note = rounding_note(hangs, statement.fractions, has_long_decimals)
    sense = "min" if sign > 0 else "max"
    return Verification(lower, upper, theorem.assumptions, sense, widened, note)


def _has_long_decimals(statement: Statement) -> bool:
    sides = (p for o in statement.operations if o.kind != Constant.kind for p in (o.left, o.right))
    polynomials = (
        statement.objective,
        *(fact.polynomial for fact in statement.constraints),
        *sides,
    )
    short = (c for p in polynomials for c in p.values() if c.height_bits() <= _LONGEST_BITS)
    return any(map(looks_rounded, short))


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _matched_constraints(statement: Statement, problem: Problem) -> list[Constraint]:
    """The statement's constraints in the problem's variables, if the two problems are the same.

    Variables are matched by name. The constraints' order and positive factors do not matter.
    """
    numbers = {name_of(symbol): number for number, symbol in enumerate(problem.variables)}
    require(sorted(statement.names) == sorted(numbers), "its variables have other names")
    require(statement.maximise == (problem.sense == "max"), "its sense differs")
    names, program = [numbers[name] for name in statement.names], problem.program
    require({names[v] for v in statement.integers} == program.integers, "its integers differ")
    names = _with_operations(names, statement, program)
    require(
        Polynomial(statement.objective).renamed(names) == program.objective, "its objective differs"
    )
    stated = [
        Constraint(Polynomial(fact.polynomial).renamed(names), fact.equation)
        for fact in statement.constraints
    ]
    if tuple(stated) == program.constraints:
        return stated
    ours = [constraint.normalised() for constraint in program.constraints]
    # The proof's constraints may be made slow to scale or to hash, so the problem's set the cost.
    known, lengths, theirs = set(ours), {len(c.polynomial.terms) for c in ours}, set()
    for k, constraint in enumerate(stated):
        if not constraint.always_holds:
            shape = constraint.normalised() if len(constraint.polynomial.terms) in lengths else None
            require(shape in known, f"the problem lacks its constraint {k}")
            theirs.add(shape)
    for k, shape in enumerate(ours):
        require(shape in theirs or shape.always_holds, f"it lacks the problem's constraint {k}")
    return stated


def _with_operations(names: list[int], statement: Statement, program: Program) -> list[int]:
    """One that is not used counts too, since it confines the problem to where it is defined."""
    require(len(statement.operations) == len(program.operations), "its operations differ")
    unmatched = defaultdict(list)  # two constants may have one interval
    for variable, operation in program.numbered_operations:
        unmatched[replace(operation, name="")].append(variable)
    names = list(names)
    for theirs in statement.operations:
        sides = [Polynomial(side).renamed(names) for side in (theirs.left, theirs.right)]
        orders = [sides, sides[::-1]] if theirs.kind == Maximum.kind else [sides]
        forms = (Operation.of_kind(theirs.kind)(p, q) for p, q in orders)
        same = [form for form in forms if unmatched[form]]
        require(same, "its operations differ")
        names.append(unmatched[same[0]].pop(0))
    return names


def _widths_in(
    problem: Problem, stated: list[Constraint], widths: dict[int, fmpq]
) -> dict[int, fmpq]:
    """In the problem's own order and scale: a factor on a constraint could hide a wide widening."""
    if not widths:
        return {}
    shares: dict[Constraint, fmpq] = {}  # of several copies, the least widened one decides
    for k, constraint in enumerate(stated):
        share, shape = widths.get(k, fmpq(0)) / _size(constraint), constraint.normalised()
        shares[shape] = min(share, shares.get(shape, share))
    found, rounded = {}, set(rounded_rows(problem))
    for k, constraint in enumerate(problem.program.constraints):
        if not constraint.always_holds and (share := shares[constraint.normalised()]):
            require(k in rounded, f"it widens the problem's constraint {k}, whose data are exact")
            found[k] = share * _size(constraint)
    return found


def _require_slight(problem: Problem, widths: dict[int, fmpq]) -> None:
    """The checker cannot know which terms are rounded: in 10¹⁵·b + 0.333… the large one is not."""
    for k, width in widths.items():
        fault = f"it widens the problem's constraint {k} by more than the rounding of its data"
        require(width <= most_widening(problem.program.constraints[k]), fault)


def _size(constraint: Constraint) -> fmpq:
    return max(map(abs, constraint.polynomial.terms.values()), default=fmpq(1))
