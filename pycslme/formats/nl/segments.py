"""The segments of an .nl file, checked against its header and not yet evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from pycslme.core.polynomial import as_float
from pycslme.errors import InputError
from pycslme.formats.doubts import doubt
from pycslme.formats.nl.expressions import Node, expression, finite, variable
from pycslme.formats.nl.header import Header
from pycslme.formats.nl.records import Records
from pycslme.formats.ranges import Side
from pycslme.formats.scanner import located, refusal
from pycslme.model.problem import Sense
from pycslme.model.symbolic import quoted

Linear = list[tuple[int, fmpq]]

# Suffixes by which AMPL and Pyomo state special ordered sets. All others are only hints.
_SOS_SUFFIXES = ("sos", "sosno", "sosref")
_AGAIN = "write the file again"


@dataclass(frozen=True)
class Formula:
    nodes: list[Node]
    place: int


class Segments:
    """`formulas` are the nonlinear parts, and `linear` the rest, by letter and number.

    The letter is C for a constraint, O for an objective, and V for a defined variable.
    """

    def __init__(self, header: Header, records: Records) -> None:
        self.header, self._records, self.unit = header, records, records.unit
        self.formulas: dict[str, dict[int, Formula]] = {"C": {}, "O": {}, "V": {}}
        self.linear: dict[str, dict[int, Linear]] = {"C": {}, "O": {}, "V": {}}
        self.senses: dict[int, Sense] = {}
        self.sides: dict[str, list[tuple[Side, Side]]] = {}  # r for rows, and b for variables
        self.start: dict[int, float] = {}
        self._has_column_counts = False
        size = header.variables
        self._numbers = {
            "C": range(header.constraints),
            "O": range(header.objectives),
            "V": range(size, size + header.defined),
        }
        with located(lambda error: refusal(records.place, error, records.unit)):
            self._read()
            self._check_whole()

    def _read(self) -> None:
        readers: dict[str, Callable[[], None]] = {
            **{letter: partial(self._formula, letter) for letter in "COV"},
            "J": partial(self._linear, "C"),
            "G": partial(self._linear, "O"),
            "r": partial(self._sides, "r", self.header.constraints),
            "b": partial(self._sides, "b", self.header.variables),
            "x": self._start,
            "d": lambda: self._skip(self._records.integer(), self._records.real),
            "k": self._column_counts,
            "S": self._suffix,
            "F": self._function,
        }
        while letter := self._records.letter():
            if letter == "L":
                raise InputError("logical constraints are not supported: state them with binaries")
            if letter not in readers:
                raise InputError(f"expected the letter of a segment, found {quoted(letter)}")
            readers[letter]()

    def _new_number(self, letter: str, known: dict) -> int:
        number = self._records.integer()
        if number not in self._numbers[letter] or number in known:
            raise InputError(f"the number {number} is repeated, or beyond the header's: {_AGAIN}")
        return number

    def _formula(self, letter: str) -> None:
        records, defined = self._records, self.formulas["V"]
        number, place = self._new_number(letter, self.formulas[letter]), records.place
        if letter == "O":
            if (sense := records.integer()) not in (0, 1):
                raise InputError(f"the sense is {sense}: use 0 to minimise, or 1 to maximise")
            self.senses[number] = "max" if sense else "min"
        elif letter == "V":
            count, _ = records.integer(), records.integer()
            self.linear["V"][number] = self._terms(count, defined)
        nodes = expression(records, self.header.variables, defined)
        self.formulas[letter][number] = Formula(nodes, place)

    def _linear(self, letter: str) -> None:
        number = self._new_number(letter, self.linear[letter])
        self.linear[letter][number] = self._terms(self._records.integer(), {})

    def _terms(self, count: int, defined: dict[int, Formula]) -> Linear:
        records, terms = self._records, []
        for _ in range(count):
            records.begin()
            terms.append((variable(records, self.header.variables, defined), finite(records)))
        return terms

    def _sides(self, letter: str, count: int) -> None:
        if letter in self.sides:
            raise InputError(f"a second {letter} segment: {_AGAIN}")
        self.sides[letter] = [self._range() for _ in range(count)]

    def _range(self) -> tuple[Side, Side]:
        """The kinds 0 to 4 are: both sides, the upper, the lower, neither, and an equation."""
        records = self._records
        if (kind := records.letter()) == "5":
            raise InputError("complementarity is not supported: state it as a product that is 0")
        if kind not in ("0", "1", "2", "3", "4"):
            found = quoted(kind) if kind else "the end of the file"
            raise InputError(f"expected a kind of bound from 0 to 4, found {found}")
        if kind == "4":
            return (finite(records),) * 2
        return self._side(-1) if kind in "02" else None, self._side(1) if kind in "01" else None

    def _side(self, sign: int) -> Side:
        if isinstance(side := self._records.real(), fmpq):
            return side
        if not side * sign > 0:
            raise InputError(f"a bound of {side} cannot hold: check the model's data")
        return None

    def _start(self) -> None:
        records = self._records
        for _ in range(records.integer()):
            records.begin()
            number, level = variable(records, self.header.variables), records.real()
            self.start[number] = as_float(level) if isinstance(level, fmpq) else 0.0

    def _column_counts(self) -> None:
        self._has_column_counts = True
        for _ in range(self._records.integer()):
            self._records.begin()
            self._records.integer()

    def _suffix(self) -> None:
        records = self._records
        kind, count, name = records.integer(), records.integer(), records.name()
        if count and name in _SOS_SUFFIXES:
            raise InputError("SOS constraints are not supported: state them with binaries")
        self._skip(count, records.real if kind & 4 else records.integer)

    def _skip(self, count: int, value: Callable[[], object]) -> None:
        for _ in range(count):
            self._records.begin()
            self._records.integer()
            value()

    def _function(self) -> None:
        for _ in range(3):
            self._records.integer()
        raise InputError(
            f"the imported function {quoted(self._records.name())} is not supported: write it out"
        )

    def _has_all_entries(self) -> bool:
        """SCIP writes no k segment, and no J for a nonlinear row, whose variables it does count."""
        in_rows, in_objectives = (sum(map(len, self.linear[letter].values())) for letter in "CO")
        if (in_rows, in_objectives) == self.header.entries:
            return True
        unlisted = sum(
            len({node for node in formula.nodes if isinstance(node, int)})
            for number, formula in self.formulas["C"].items()
            if number not in self.linear["C"]
        )
        if not in_rows + in_objectives:
            cause = "no linear terms follow: unless SCIP wrote the file, check that it is whole"
            doubt(refusal(self._records.place, cause, self.unit))
        counts = (in_rows + unlisted, in_objectives)
        return not self._has_column_counts and counts == self.header.entries

    def _check_whole(self) -> None:
        header = self.header
        lacking = {
            "a constraint": len(self.formulas["C"]) < header.constraints,
            "an objective": len(self.formulas["O"]) < header.objectives,
            "the sides of the constraints": header.constraints and "r" not in self.sides,
            "the bounds of the variables": "b" not in self.sides,
            "the linear terms that its header counts": not self._has_all_entries(),
        }
        for what in filter(lacking.get, lacking):
            raise InputError(f"the file lacks {what}: check that it is whole")
        # Some releases of JuMP count these otherwise, and other variables would become integers.
        nodes = (node for formula in self.formulas["O"].values() for node in formula.nodes)
        linear = range(header.nonlinear, header.variables if header.objective_integers else 0)
        if any(isinstance(node, int) and node in linear for node in nodes):
            raise InputError(
                "the header miscounts the objective's nonlinear variables, so it does not tell "
                f"which are integers: {_AGAIN}, with a current release of the program"
            )
