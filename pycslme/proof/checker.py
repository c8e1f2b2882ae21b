"""A whole proof: its problem, the parts that bound it from below, and its point.

The steps at the top derive constraints for each part, and f ≥ constant + Σ fₖ. Each part is then a
problem of its own, and every feasible point gives a feasible point of it. So the parts' bounds add.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING
from typing import Any

from flint import fmpq

from pycslme.proof import polynomials as algebra
from pycslme.proof.bounds import Extended, Infinite, LowerBound, lower_bound
from pycslme.proof.intervals import range_of, sum_of
from pycslme.proof.limits import Work, require
from pycslme.proof.operations import Operation, definition, interval_of, operations_in
from pycslme.proof.points import UpperBound, upper_bound
from pycslme.proof.polynomials import ONE, ZERO, Polynomial
from pycslme.proof.reasons import add_step
from pycslme.proof.scope import Fact, Reader, Scope, at, fields, flag, index
from pycslme.proof.sentences import assumptions_of, decimal, shown_names

FORMAT, VERSION = "pycslme-proof", 3
# A point counts only if no constraint was widened by more than this share of its terms there.
MAX_WIDENING = fmpq(1, 2**40)
# Terms that cancel can be as large as one likes. So they count as at most this many times the
# sizes of the coefficients.
_MAX_MAGNIFICATION = 2**20
# A float is read as a fraction only within this share.
_LAST_PLACES = fmpq(1, 2**46)


@dataclass(frozen=True)
class Statement:
    """The problem as it was given, always as a minimisation; and by how much rows are widened.

    `fractions` has floats that were typed, each with the fraction that the problem has for it.
    """

    names: Sequence[str]
    maximise: bool
    objective: Polynomial
    constraints: Sequence[Fact]
    widened: dict[int, fmpq]
    integers: frozenset[int]
    operations: Sequence[Operation]
    fractions: Sequence[tuple[fmpq, fmpq]]


@dataclass(frozen=True)
class Part:
    """`outer_objective` is the scope's objective in the variables of the whole problem."""

    scope: Scope
    outer_objective: Polynomial


@dataclass(frozen=True)
class Theorem:
    """lower ≤ the minimum of `statement` if the assumptions hold, and the minimum ≤ upper."""

    statement: Statement
    lower: Extended
    upper: Extended | None
    assumptions: tuple[str, ...]


def check(document: Any) -> Theorem:
    """Raises `InvalidProof`, which names the step, unless all of `document` holds."""
    with at("the proof"):
        require(type(document) is dict and document.get("format") == FORMAT, "it is no proof")
        version = document.get("version")
        require(type(version) is int, 'its "version" must be a whole number')
        fault = f"its version is not from 1 to {VERSION}: it may need a newer pycslme"
        require(1 <= version <= VERSION, fault)
        fields(document, "format version problem steps parts", "widened link point near")
        require(type(document["steps"]) is list is type(document["parts"]), "a list was expected")
    statement, top = opened(document, Work.of_finished_proof())
    for step in document["steps"]:
        add_step(top, step)
    parts, bounds = [], []
    for number, part in enumerate(document["parts"], 1):
        with at(f"part {number}"):
            fields(part, "variables objective constraints steps bound", "shifts")
            parts.append(part_of(top, part))
            for step in Reader(top).items(part["steps"]):
                add_step(parts[-1].scope, step)
            with at("its bound"):
                bounds.append(lower_bound(parts[-1].scope, part["bound"]))
    with at("the point"):
        point = upper_bound(top, document["point"]) if "point" in document else None
    theorem = concluded(statement, top, parts, bounds, point, document)
    require(not _refutes_itself(theorem), "the proof: it shows that its own assumptions are false")
    return theorem


def _refutes_itself(theorem: Theorem) -> bool:
    """Each assumption speaks of a feasible point, and no bound lies above the point's value."""
    lower, upper = theorem.lower, theorem.upper
    if not theorem.assumptions or lower is Infinite.BELOW:
        return False
    if lower is Infinite.ABOVE or upper is Infinite.BELOW:
        return True
    return isinstance(upper, fmpq) and upper < lower


def opened(document: dict[str, Any], work: Work) -> tuple[Statement, Scope]:
    """The statement, and the scope of its widened problem."""
    with at("the problem"):
        version = document["version"]
        optional = "integers operations " * (version > 1) + "fractions" * (version > 2)
        problem = fields(document["problem"], "variables sense objective constraints", optional)
        names = problem["variables"]
        require(type(names) is list and all(type(n) is str for n in names), "a name is no text")
        require(len(set(names)) == len(names), "a name stands twice")
        require(problem["sense"] in ("min", "max"), 'the sense must be "min" or "max"')
        read, maximise = Reader(Scope(names, {}, (), work)), problem["sense"] == "max"
        read.items(names)
        integers = frozenset(map(read.variable, read.items(problem.get("integers", []))))
        operations = operations_in(problem.get("operations", []), read, version)
        pairs = read.rows(problem.get("fractions", []), 2)
        fractions = [(read.number(typed), read.number(meant)) for typed, meant in pairs]
        is_near = all(abs(typed - meant) <= _LAST_PLACES * abs(meant) for typed, meant in fractions)
        require(is_near, "a float is too far from its fraction")
        objective = read.polynomial(problem["objective"])
        objective = algebra.negated(objective) if maximise else objective
        given = [Fact(read.polynomial(p), flag(e)) for p, e in read.rows(problem["constraints"], 2)]
        constraints, widened = list(given), {}
        for variable, operation in enumerate(operations, len(names)):
            constraints += definition(variable, operation, work)
        for k, width in read.rows(document.get("widened", []), 2):
            require(index(k) < len(given) and k not in widened, f"constraint {k} cannot be widened")
            widened[k] = width = read.number(width)
            require(width > 0, "a width is not positive")
            constraints[k] = Fact(algebra.total([given[k].polynomial, {(): width}], work))
            if given[k].equation:
                constraints.append(Fact(algebra.difference({(): width}, given[k].polynomial, work)))
    statement = Statement(
        names, maximise, objective, given, widened, integers, operations, fractions
    )
    shown, numbered = shown_names(names, operations), enumerate(operations, len(names))
    enclosed = {v: interval_of(each) for v, each in numbered if each.kind == "constant"}
    nonzero = [operation.right for operation in operations if operation.kind == "quotient"]
    return statement, Scope(shown, objective, constraints, work, integers, nonzero, enclosed)


def part_of(top: Scope, part: dict[str, Any]) -> Part:
    """Its variable i is the whole problem's variables[i], less its shift."""
    read = Reader(top)
    variables = [index(variable) for variable in read.items(part["variables"])]
    shifts = read.by_variable(part.get("shifts", []))
    local = {variable: i for i, variable in enumerate(variables)}
    require(len(local) == len(variables), "a variable stands twice")
    require(all(variable < len(top.names) for variable in local), "a variable is not the problem's")
    require(shifts.keys() <= local.keys(), "it shifts a variable that is not its own")
    images = {v: {(v,): ONE, (): shift} for v, shift in shifts.items() if shift}
    keeps_numbers = variables == list(range(len(variables)))

    def moved(p: Polynomial) -> Polynomial:
        require(local.keys() >= set().union(*p), "it lacks a variable")
        shifted = algebra.substituted(p, images, top.work)
        top.work.keep(1 + algebra.size_of(shifted))
        if keeps_numbers:
            return shifted
        return {tuple(sorted([local[v] for v in m])): c for m, c in shifted.items()}

    objective = read.polynomial(part["objective"])
    objective = top.objective if objective == top.objective else objective  # one copy is enough
    facts = [read.fact(number) for number in read.items(part["constraints"])]
    require(not read.hypotheses, "a constraint rests on a hypothesis")
    constraints = [Fact(moved(fact.polynomial), fact.equation) for fact in facts]
    names, moves = [top.names[v] for v in variables], {local[v]: shifts[v] for v in images}
    integers = frozenset(i for v, i in local.items() if v in top.integers)
    require(all(shifts[v].q == 1 for v in shifts if v in top.integers), "a shift is not whole")
    scope = Scope(names, moved(objective), constraints, top.work, integers, shifts=moves)
    return Part(scope, objective)


def concluded(
    statement: Statement,
    top: Scope,
    parts: Sequence[Part],
    bounds: Sequence[LowerBound],
    point: UpperBound | None,
    document: dict[str, Any],
) -> Theorem:
    """The theorem, from pieces that are checked already."""
    assumptions, whole = [], " of the widened problem" if statement.widened else ""
    for number, (part, bound) in enumerate(zip(parts, bounds, strict=True), 1):
        # A part may be any relaxation, so the words must not pass it off as the problem.
        is_whole = _is_whole(part.scope, top) and not statement.operations
        subject = whole if is_whole else f" of the proof's part {number}"
        assumptions += assumptions_of(bound, part.scope, subject)
    lower: Extended = Infinite.BELOW
    if "link" in document:
        with at("the link"):
            finite = [bound.value for bound in bounds if isinstance(bound.value, fmpq)]
            lower = sum_of([_constant(top, parts, document["link"]), *finite], top.work) or ZERO
    if any(bound.value is Infinite.ABOVE for bound in bounds):
        lower = Infinite.ABOVE
    with at("the point"):
        if point is not None:
            require_slight_widening(statement, point, top.work)
        if "near" in document:
            require(point is None, "it cannot be both proved and assumed")
            assumptions.append(_near(top, document["near"], whole))
    return Theorem(statement, lower, point.value if point else None, tuple(assumptions))


def _is_whole(scope: Scope, top: Scope) -> bool:
    same = scope.names == top.names and scope.objective == top.objective and not scope.shifts
    return same and scope.constraints == top.constraints


def _constant(top: Scope, parts: Sequence[Part], link: Any) -> fmpq:
    """The c for which the link says f − Σ fₖ − c ≥ 0."""
    read = Reader(top)
    fact = read.fact(link)
    require(not fact.hypotheses, "it rests on a hypothesis")
    top.work.earn(len(top.objective) + sum(len(part.outer_objective) for part in parts))
    rest = algebra.total([fact.polynomial, *(part.outer_objective for part in parts)], top.work)
    constant = algebra.constant_difference(top.objective, rest, top.work)
    require(constant is not None, "the parts' objectives do not add up to the problem's")
    return constant or ZERO


def require_slight_widening(statement: Statement, point: UpperBound, work: Work) -> None:
    for k, width in statement.widened.items():
        terms = {m: abs(c) for m, c in statement.constraints[k].polynomial.items()}
        work.earn(len(terms))
        sizes = {v: max(ONE, point.sizes.get(v, ONE)) for monomial in terms for v in monomial}
        box = {variable: (size, size) for variable, size in sizes.items()}
        there, at_one = range_of(terms, box, work)[1], sum_of(terms.values(), work)
        most = MAX_WIDENING * min(there or ZERO, _MAX_MAGNIFICATION * (at_one or ZERO))
        require(width <= most, f"constraint {k} is widened by more than rounding")


def _near(top: Scope, coordinates: Any, subject: str) -> str:
    """The assumption that stands for a point which no test could prove."""
    read = Reader(top)
    top.work.earn(sum(len(constraint.polynomial) for constraint in top.constraints))
    numbers = map(read.number, read.items(coordinates, len(top.names)))
    box = {variable: (x, x) for variable, x in enumerate(numbers)}
    require(all(box[v][0].q == 1 for v in top.integers), "an integer is not whole")
    top.work.earn(sum(map(len, top.nonzero)))
    require(all(range_of(q, box, top.work)[0] for q in top.nonzero), "a denominator is 0")
    values = [(range_of(c.polynomial, box, top.work)[0] or ZERO, c) for c in top.constraints]
    worst = max([ZERO, *(abs(value) if c.equation else -value for value, c in values)])
    return (
        f"A feasible point{subject} lies beside the point that was found, which violates the "
        f"constraints by {decimal(worst, ROUND_CEILING, 2)}: no test proved that."
    )
