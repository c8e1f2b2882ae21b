"""What is shown of a problem, a reformulation, a bound and a result, in any notation.

Long lists are cut short. Assumptions and singular blocks never are.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import TypeVar

import sympy as sp

from pycslme.display.notation import Notation, counted, printable
from pycslme.errors import InputError
from pycslme.kkt.reformulation import Reformulation
from pycslme.model.bound import Bound
from pycslme.model.certificate import Certificate, GramBlock, MomentMatrix, Multiplier
from pycslme.model.problem import Problem
from pycslme.model.result import Result
from pycslme.model.settings import Settings
from pycslme.model.symbolic import from_sympy, quoted

Item = TypeVar("Item")
Section = tuple[str, list[str]]

_LINES = 12  # under one label
_NAMES = 24  # of one block or point
_COORDINATES = 5  # on one line
_POINTS = 4
_COORDINATE_DIGITS, _MATRIX_DIGITS = 7, 5
# With more variables, a bound's points take too long to find for a view that may not need them.
_FEW_VARIABLES = 50

_BOUND_STATUS = {
    "solved": "",
    "inaccurate": "the solver fell short of its tolerance, and the value allows for that",
    "unbounded": "this relaxation gives no bound; a higher order or level may",
    "infeasible": "this relaxation has no feasible point",
    "limit": "time ran out, or the solve was interrupted",
    "failed": "the solver found no usable answer",
}
_RESULT_STATUS = {
    "optimal": "the gap is closed, with no assumptions",
    "conditional": "the gap is closed if the assumptions hold",
    "gap": "the search ended before the gap was closed",
    "infeasible": "no point meets the constraints",
    "unbounded": "feasible points improve the objective without limit",
}


@dataclass(frozen=True)
class Summary:
    """A title and labels in plain words, and under each label its lines, already in notation."""

    title: str
    rows: tuple[Section, ...]


def summary(value: object, signs: Notation) -> Summary:
    match value:
        case Problem():
            title, rows = f"Problem{_named(value)}: {_size(value)}", _problem(value, signs)
        case Reformulation():
            title = f"{value.method.upper()} reformulation{_named(value.original, ' of')}"
            title, rows = f"{title}: {_size(value.problem)}", _reformulation(value, signs)
        case Bound():
            title, rows = f"Bound: {_status(value.status, _BOUND_STATUS)}", _bound(value, signs)
        case MomentMatrix():
            title = f"Moment matrix: size {len(value.basis):,}, rank {value.rank:,}"
            rows = _moment_matrix(value, signs)
        case Certificate():
            blocks = counted(len(value.blocks), "Gram block")
            title = f"Certificate: {blocks}, {counted(len(value.multipliers), 'multiplier')}"
            rows = _certificate(value, signs)
        case Result():
            title, rows = f"Result: {_status(value.status, _RESULT_STATUS)}", _result(value, signs)
        case _:
            raise InputError(
                f"{quoted(value)} has no view: give a Problem, Reformulation, Bound or Result"
            )
    return Summary(title, tuple(row for row in rows if row[1]))


def relaxation_name(settings: Settings) -> str:
    words = [settings.method, *([f"order {settings.order}"] if settings.order else [])]
    if settings.term_sparsity is None:
        return ", ".join([*words, "no term sparsity"])
    return ", ".join([*words, f"{settings.term_sparsity} level {settings.level}"])


def _origin(bound: Bound) -> str:
    name = relaxation_name(bound.settings)
    return f"{bound.technique}, on strengthened {name}" if bound.is_strengthened else name


def _problem(problem: Problem, signs: Notation) -> Iterator[Section]:
    yield from _statement(problem, signs)
    yield "blocks", _blocks(problem, signs)


def _statement(problem: Problem, signs: Notation) -> Iterator[Section]:
    program, symbols = problem.program, problem.symbols
    goal = "minimise" if problem.sense == "min" else "maximise"
    yield goal, [signs.polynomial(program.objective * problem.sign, symbols)]
    yield "subject to", _lines(program.constraints, lambda c: signs.constraint(c, symbols), signs)


def _reformulation(reformulation: Reformulation, signs: Notation) -> Iterator[Section]:
    problem = reformulation.problem
    yield from _statement(problem, signs)
    yield "blocks", _blocks(problem, signs)

    def arc(ends: tuple[int, int]) -> str:
        return f"{ends[0]} {signs.arrow} {ends[1]}"

    if arcs := list(reformulation.tree.edges):
        yield "clique tree", [signs.series([arc(ends) for ends in arcs[:_LINES]], len(arcs))]
    multipliers = [
        (f"lambda_{block}_{number}", multiplier)
        for block, exact in enumerate(reformulation.exact_multipliers, 1)
        for number, multiplier in enumerate(exact or (), 1)
    ]
    yield (
        "multipliers",
        _lines(
            multipliers,
            lambda pair: f"{signs.name(pair[0])} = {signs.polynomial(pair[1], problem.variables)}",
            signs,
        ),
    )
    singular = _ranges(reformulation.singular_blocks)
    consequence = f"{singular} (constraints kept, no KKT conditions added)"
    yield "singular blocks", [signs.sentence(consequence if singular else "none")]
    yield _assumptions(reformulation.assumptions, signs)


def _bound(bound: Bound, signs: Notation) -> Iterator[Section]:
    settings = bound.settings
    yield "value", [signs.value(bound.value)]
    yield _assumptions(bound.assumptions, signs)
    if bound.rests_on:
        yield "rests on", [signs.sentence(printable(bound.rests_on))]
    if len(bound.variables) <= _FEW_VARIABLES and bound.points:
        yield from _points(bound.points, signs)
        flat = "flat" if bound.is_flat else "not flat, so there may be other points"
        yield "moments", [signs.words(flat)]
    yield "relaxation", [signs.words(f"{_origin(bound)}, {settings.rule} rule")]
    solver = f"{settings.backend} backend" + (f", {settings.solver}" if settings.solver else "")
    yield "solver", [signs.words(solver)]
    if bound.cliques:
        largest = counted(max(map(len, bound.cliques)), "variable")
        yield "cliques", [signs.words(f"{len(bound.cliques):,}, the largest with {largest}")]
    if sizes := bound.psd_blocks:
        words = f"{sum(sizes.values()):,}, the largest of size {max(sizes):,}"
        yield "PSD blocks", [signs.words(words)]
    compiling = f", of which {bound.compile_seconds:.1f} s compiling" * (bound.compile_seconds > 0)
    yield "time", [signs.words(f"{bound.seconds:.2f} s{compiling}")]


def _result(result: Result, signs: Notation) -> Iterator[Section]:
    def attempt(bound: Bound) -> str:
        assuming = ", with assumptions" if bound.assumptions else ""
        is_in_vain = math.isinf(bound.value) and bound.status in ("solved", "inaccurate")
        return (
            signs.words(f"{_origin(bound)}: ")
            + signs.value(bound.value)
            + signs.words(f" ({bound.status}{assuming}, {bound.seconds:.2f} s)")
            + (signs.words(f". {bound.rests_on}") if is_in_vain and bound.rests_on else "")
        )

    if result.value is not None:
        yield "value", [signs.value(result.value)]
    elif result.status not in ("infeasible", "unbounded"):
        yield "value", [signs.words("no feasible point was found")]
    yield "bound", [signs.value(result.bound)]
    if result.closed_by:
        yield "bound by", [signs.words(result.closed_by)]
    if result.value is not None:
        yield "gap", [signs.value(result.gap, 2)]
    yield from _points(result.points, signs)
    if result.is_flat:
        yield "moments", [signs.words("flat, so there is no other optimal point")]
    if result.violation:
        yield "violation", [signs.value(result.violation, 2)]
    yield _assumptions(result.assumptions, signs)
    if result.rounding:
        yield "rounding", [signs.sentence(printable(result.rounding))]
    if result.stopped and result.status == "gap":
        yield "stopped", [signs.sentence(printable(result.stopped))]
    yield "relaxations", _lines(result.history, attempt, signs)
    yield "time", [signs.words(f"{result.seconds:.2f} s")]


def _moment_matrix(moments: MomentMatrix, signs: Notation) -> Iterator[Section]:
    def row(entries: Sequence[float]) -> str:
        shown = [
            signs.value(round(entry, _MATRIX_DIGITS), _MATRIX_DIGITS) for entry in entries[:_LINES]
        ]
        return signs.series(shown, len(entries))

    clique = moments.clique
    yield "clique", [signs.series(list(map(signs.symbol, clique[:_NAMES])), len(clique))]
    yield "basis", [_basis(moments.basis, signs)]
    yield "matrix", _lines(moments.matrix.tolist(), row, signs)


def _certificate(certificate: Certificate, signs: Notation) -> Iterator[Section]:
    def block(gram: GramBlock) -> str:
        factor = signs.words("(") + _expression(gram.constraint, signs) + signs.words(") times ")
        squares = signs.words("squares in ") + _basis(gram.basis, signs)
        return squares if gram.constraint == 1 else factor + squares

    def multiple(multiplier: Multiplier) -> str:
        h, q = (_expression(p, signs) for p in (multiplier.constraint, multiplier.polynomial))
        return signs.words("(") + h + signs.words(") times (") + q + signs.words(")")

    yield "Gram blocks", _lines(certificate.blocks, block, signs)
    yield "equations", _lines(certificate.multipliers, multiple, signs)


def _basis(basis: Sequence[sp.Expr], signs: Notation) -> str:
    return signs.series([_expression(monomial, signs) for monomial in basis[:_LINES]], len(basis))


def _expression(polynomial: sp.Expr, signs: Notation) -> str:
    numbers: dict[sp.Expr, int] = {}
    return signs.polynomial(from_sympy(polynomial, numbers), list(numbers))


def _points(points: Sequence[dict[sp.Symbol, float]], signs: Notation) -> Iterator[Section]:
    for number, point in enumerate(points[:_POINTS], 1):
        label = f"point {number} of {len(points):,}" if len(points) > 1 else "point"
        yield label, _point(point, signs)


def _point(point: dict[sp.Symbol, float], signs: Notation) -> list[str]:
    shown = [
        f"{signs.symbol(symbol)} = {signs.value(number, _COORDINATE_DIGITS)}"
        for symbol, number in islice(point.items(), _NAMES)
    ]
    if len(point) > len(shown):
        shown.append(signs.more(len(point) - len(shown)))
    starts = range(0, len(shown), _COORDINATES)
    return [signs.words(", ").join(shown[i : i + _COORDINATES]) for i in starts]


def _blocks(problem: Problem, signs: Notation) -> list[str]:
    def block(numbered: tuple[int, Sequence[int]]) -> str:
        number, clique = numbered
        names = [signs.symbol(problem.variables[v]) for v in clique[:_NAMES]]
        return signs.words(f"{number}: ") + signs.series(names, len(clique))

    return _lines(list(enumerate(problem.block_cliques, 1)), block, signs)


def _assumptions(assumptions: Sequence[str], signs: Notation) -> Section:
    return "assumptions", [signs.sentence(printable(s)) for s in assumptions or ["none"]]


def _lines(items: Sequence[Item], line: Callable[[Item], str], signs: Notation) -> list[str]:
    if len(items) <= _LINES + 1:  # "1 more" would take the line that it saves
        return [line(item) for item in items]
    return [*map(line, items[:_LINES]), signs.more(len(items) - _LINES)]


def _named(problem: Problem, joint: str = "") -> str:
    return f"{joint} {printable(problem.name)}" if problem.name else ""


def _size(problem: Problem) -> str:
    program = problem.program
    return (
        f"{counted(program.size, 'variable')}, degree {program.degree}, "
        f"{counted(len(program.inequalities), 'inequality', 'inequalities')}, "
        f"{counted(len(program.equalities), 'equality', 'equalities')}"
    )


def _status(status: str, meanings: dict[str, str]) -> str:
    return f"{status} ({meanings[status]})" if meanings[status] else status


def _ranges(numbers: Sequence[int]) -> str:
    """Rising numbers, as in "1, 4-9"."""
    steps = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in steps]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
