"""Read an .nl file, with the names in the .col and .row files beside it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pycslme.core.polynomial import Polynomial
from pycslme.errors import InputError
from pycslme.formats.arithmetic import Arithmetic
from pycslme.formats.domains import Domain, problem_of
from pycslme.formats.limits import MAX_LENGTH
from pycslme.formats.nl.expressions import Evaluator
from pycslme.formats.nl.header import Header
from pycslme.formats.nl.records import opened
from pycslme.formats.nl.segments import Segments
from pycslme.formats.numerals import in_range
from pycslme.formats.ranges import rows_between
from pycslme.formats.scanner import refusal
from pycslme.formats.squares import squares_of
from pycslme.formats.storage import read_bytes, text_of, unpacked_name
from pycslme.model.numbers import Reading
from pycslme.model.problem import Problem
from pycslme.model.readings import both_readings
from pycslme.model.symbolic import quoted


def read(file: Path) -> Problem:
    return parse(read_bytes(file), file)


def parse(data: bytes, file: Path, objective: int | None = None) -> Problem:
    """`objective` counts from 1, and 0 asks for none. Without it there must not be several."""
    header, records = opened(data)
    if objective is None and header.objectives > 1:
        raise refusal(2, f"there are {header.objectives} objectives: keep only one")
    segments = Segments(header, records)
    chosen = header.objectives if objective is None else objective
    if chosen > header.objectives:
        raise InputError(f"there is no objective {chosen}: choose from 0 to {header.objectives}")
    plain = unpacked_name(file)
    names = _names(plain.with_suffix(".col"), header.variables, header.defined)
    labels = _names(plain.with_suffix(".row"), header.constraints, header.objectives)
    names = names[: header.variables] or [f"v{number}" for number in range(header.variables)]
    if len(set(names)) < len(names):
        twice = quoted(Counter(names).most_common(1)[0][0])
        raise InputError(f"{plain.stem}.col has the name {twice} twice: rename one")

    def read_as(reading: Reading) -> Problem:
        return _Model(segments, labels, len(data), reading).problem(names, chosen - 1, plain.stem)

    return both_readings(read_as, may_be_long=False)


def _names(file: Path, count: int, optional: int) -> list[str]:
    """One a line, or none if there is no such file."""
    found = next((f for f in (file, Path(f"{file}.gz")) if f.is_file()), None)
    if found is None or not count + optional:
        return []
    try:
        data = read_bytes(found)
        lines = text_of(data).split("\n") if data.strip() else []
    except InputError as error:
        raise InputError(f"{found.name}: {error}") from None
    names = [line.strip() for line in lines if line.strip()]
    if len(names) < count and file.suffix == ".row":  # SCIP leaves a line blank for no name
        names = [line.strip() for line in text_of(data).splitlines()]
    if not count <= len(names) <= count + optional:
        raise InputError(
            f"{found.name} has {len(names):,} names where {count:,} are needed, "
            "so it belongs to another model: write it again, or delete it"
        )
    if any(len(name) > MAX_LENGTH for name in names):
        raise InputError(f"{found.name} has a name of over {MAX_LENGTH:,} characters: shorten it")
    return names


class _Model:
    """Evaluates only what the problem uses: a root elsewhere must not restrict its variables."""

    def __init__(
        self, segments: Segments, labels: list[str], characters: int, reading: Reading
    ) -> None:
        self.segments, self.labels = segments, labels
        self.arithmetic = Arithmetic(characters, segments.header.variables, reading)
        self.defined: dict[int, Polynomial] = {}
        self.rounded: set[int] = set()  # the defined variables that have rounded numbers
        self.evaluator = Evaluator(self.arithmetic, self._value)

    def problem(self, names: list[str], objective: int, name: str) -> Problem:
        segments = self.segments
        sides = {i: s for i, s in enumerate(segments.sides.get("r", ())) if s != (None, None)}
        used = [*(("C", i) for i in sides), *([("O", objective)] if objective >= 0 else [])]
        for number in self._needed(used):
            with self._located("V", number):
                self.defined[number] = self._body("V", number)
            if self.arithmetic.is_rounded:
                self.rounded.add(number)
        cost, rows, self.arithmetic.is_rounded = Polynomial(), [], False
        if objective >= 0:
            with self._located("O", objective):
                cost = self._body("O", objective)
        is_rounded = self.arithmetic.is_rounded
        for number, ends in sides.items():
            with self._located("C", number):
                body = self._body("C", number)
                stated = rows_between(body, *(end and self.arithmetic.number(end) for end in ends))
            rows += [replace(row, rounded=self.arithmetic.is_rounded) for row in stated]
        ranges = (
            [end and self.arithmetic.number(end) for end in ends] for ends in segments.sides["b"]
        )
        domains = _domains(segments.header, [Domain(low, high) for low, high in ranges])
        sense = segments.senses.get(objective, "min")
        operations = self.arithmetic.operations.found
        problem = problem_of(names, domains, sense, Polynomial(cost.terms), rows, name, operations)
        squares = tuple(square for square in squares_of(cost, problem.sign) if square[0] > 0)
        start = tuple(segments.start.get(number, 0.0) for number in range(len(names)))
        vars(problem).update(squares=squares, start=start if any(start) else None)
        vars(problem).update(objective_is_rounded=is_rounded)
        return problem

    def _needed(self, used: list[tuple[str, int]]) -> list[int]:
        """The defined variables that `used` depends on, each after those that it uses."""
        defined = self.segments.formulas["V"]
        needed = {variable for part in used for variable in self._variables(*part)}
        for number in reversed(defined):
            if number in needed:
                needed.update(self._variables("V", number))
        return [number for number in defined if number in needed]

    def _variables(self, letter: str, number: int) -> Iterator[int]:
        yield from (n for n in self.segments.formulas[letter][number].nodes if isinstance(n, int))
        yield from (variable for variable, _ in self.segments.linear[letter].get(number, ()))

    def _value(self, variable: int) -> Polynomial:
        return self.defined[variable] if variable in self.defined else Polynomial.variable(variable)

    def _body(self, letter: str, number: int) -> Polynomial:
        formula, arithmetic = self.segments.formulas[letter][number], self.arithmetic
        arithmetic.is_rounded = not self.rounded.isdisjoint(self._variables(letter, number))
        summands = self.evaluator.summands(formula.nodes)
        self.evaluator.place = formula.place
        terms = [(v, arithmetic.number(c)) for v, c in self.segments.linear[letter].get(number, ())]
        summands.append(Polynomial.collect(((v,), c) for v, c in terms if v not in self.defined))
        for variable, coefficient in terms:
            if variable in self.defined:
                weight = Polynomial.constant(coefficient)
                summands.append(arithmetic.product(weight, self.defined[variable]))
        return in_range(arithmetic.sum(summands))

    @contextmanager
    def _located(self, letter: str, number: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            row = number + (self.segments.header.constraints if letter == "O" else 0)
            is_named = letter != "V" and row < len(self.labels) and self.labels[row]
            cause = f"in {quoted(self.labels[row])}, {error}" if is_named else error
            raise refusal(self.evaluator.place, cause, self.segments.unit) from None


def _domains(header: Header, domains: list[Domain]) -> list[Domain]:
    for group in header.integers:
        for number in group:
            domains[number] = domains[number].integral()
    for number in header.binaries:
        domains[number] = replace(domains[number], binary=True)
    return domains
