"""Read MPS. A row is aᵀx and a quadratic part, which `matrices.py` gives."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from flint import fmpq

from pycslme.errors import InputError
from pycslme.formats.domains import problem_of
from pycslme.formats.limits import check_variables
from pycslme.formats.mps.cards import Card, cards, fixed_fields, is_number, number, side
from pycslme.formats.mps.columns import WITH_VALUE, WITHOUT_VALUE, Column
from pycslme.formats.mps.matrices import MATRIX_SECTIONS, Matrix
from pycslme.formats.mps.rows import RELATIONS, MpsRow
from pycslme.formats.scanner import Refusal, located, refusal
from pycslme.formats.slips import check_separators, check_spellings
from pycslme.model.problem import Problem, Sense
from pycslme.model.symbolic import quoted

_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), "min"),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), "max"),
}
_UNSUPPORTED = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "CSECTION", "SCENARIOS")
# PuLP says so in a comment, which solvers do not read.
_MEANT_AS_MAXIMUM = re.compile(r"^\*SENSE: *Max", re.IGNORECASE | re.MULTILINE)


def parse(source: str, name: str) -> Problem:
    try:
        reader = _Reader(cards(source, str.split))
    except Refusal as fault:
        try:  # a file that is not free MPS may be fixed MPS with spaces in its names
            reader = _Reader(cards(source, fixed_fields))
        except Refusal:
            raise fault from None
    if reader.sense is None and (remark := _MEANT_AS_MAXIMUM.search(source)):
        raise refusal(
            source.count("\n", 0, remark.start()) + 1,
            "only a comment says to maximise, so solvers would minimise: "
            "add the line OBJSENSE MAX, or OBJSENSE MIN, before ROWS",
        )
    return reader.problem(name)


class _Reader:
    def __init__(self, lines: Iterator[Card]) -> None:
        self.sense: Sense | None = None
        self.rows: dict[str, MpsRow] = {}
        self.columns: dict[str, Column] = {}
        self.objective_name: str | None = None
        self.matrices: dict[str | None, Matrix] = {}  # by row; None is the objective
        self.vectors: dict[str, str] = {}  # the name of the one vector of each section
        self.line, self.section, self.in_integers = 1, "", False
        self.matrix: Matrix | None = None  # of the open section
        self.entries: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._values),
            "BOUNDS": self._bound,
            **dict.fromkeys(MATRIX_SECTIONS, self._quadratic),
        }
        self._read(lines)

    def _read(self, lines: Iterator[Card]) -> None:
        with located(lambda error: refusal(self.line, error)):
            for card in lines:
                self.line = card.line
                if card.is_header:
                    self._open(card.fields[0].upper(), card.fields[1:])
                elif self.section in self.entries:
                    self.entries[self.section](card.fields)
                elif self.section in _UNSUPPORTED:
                    raise InputError(
                        f"the section {self.section} is not supported: "
                        "state it with binaries and constraints"
                    )
                else:
                    raise InputError(
                        f"expected a section such as ROWS in the first column, "
                        f"found {quoted(card.fields[0])}"
                    )
                if self.section == "ENDATA":
                    return self._check_rest(lines)
        raise refusal(self.line, "the file ends without ENDATA: check that it is whole")

    def _check_rest(self, lines: Iterator[Card]) -> None:
        """Some old files have the objective's matrix after ENDATA."""
        for card in lines:
            if card.is_header and card.fields[0].upper().rstrip(":") in self.entries:
                raise refusal(card.line, "a section follows ENDATA: move it above, or remove it")

    def _open(self, section: str, rest: list[str]) -> None:
        if section not in ("NAME", "ENDATA", *self.entries, *_UNSUPPORTED):
            raise InputError(
                f"{quoted(section)} is not a section that can be read: "
                "correct it, or indent the line if it is data"
            )
        self.section = section
        if section in MATRIX_SECTIONS:
            self._open_matrix(" ".join(rest))
        elif section.startswith("OBJ") and rest:
            self.entries[section](rest)
        elif rest[1:] and section != "NAME" and not rest[0].startswith(("$", "*")):
            raise InputError(f"{section} starts a section: indent the line if it is data")

    def _open_matrix(self, name: str) -> None:
        """QCMATRIX names its row, and QSECTION may."""
        row = None
        if self.section == "QCMATRIX" or (self.section == "QSECTION" and name):
            row = None if self._known_row(name) is self._objective() else name
        if self.section == "QCMATRIX" and row is None:
            raise InputError("QCMATRIX names the objective: use QUADOBJ or QMATRIX for it")
        if row in self.matrices:
            raise InputError(f"a second matrix for {row or 'the objective'}: keep only one")
        self.matrix = self.matrices[row] = Matrix(self.section)

    def _sense(self, fields: list[str]) -> None:
        if self.sense or len(fields) > 1 or fields[0].upper() not in _SENSES:
            raise InputError(f"expected one MIN or MAX, found {quoted(' '.join(fields))}")
        self.sense = _SENSES[fields[0].upper()]

    def _objective_name(self, fields: list[str]) -> None:
        self.objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:  # Gurobi's priority, weight and two tolerances
            raise InputError("there are several objectives: keep only one")
        _, name = self._counted(fields, (2,), "N, G, L or E, and a name")
        if kind not in RELATIONS:
            raise InputError(f"expected N, G, L or E, found {quoted(fields[0])}")
        if name in self.rows:
            raise InputError(f"the row {name} is declared twice: rename one")
        if kind == "N" and self.objective_name is None:
            self.objective_name = name
        # User cuts are no part of the model.
        relation = None if self.section == "USERCUTS" else RELATIONS[kind]
        self.rows[name] = MpsRow(name, relation, self.line)

    def _column(self, fields: list[str]) -> None:
        if fields[1:2] == ["'MARKER'"]:
            if fields[2:] not in (["'INTORG'"], ["'INTEND'"]):
                raise InputError("only the markers 'INTORG' and 'INTEND' are supported: correct it")
            self.in_integers = fields[2] == "'INTORG'"
            return
        name, *pairs = self._counted(fields, (3, 5), "a column, and one or two rows with numbers")
        column = self._declared(name, self.in_integers)
        if column.number != len(self.columns) - 1 or column.is_integer != self.in_integers:
            raise InputError(f"the entries of {name} are not together: move this line to them")
        for row, field in self._pairs(pairs):
            if (value := number(field)) and row.terms.get((column.number,)):
                raise InputError(
                    f"{name} has a second entry in {row.name}, which solvers add, skip or refuse: "
                    "give it once"
                )
            row.add((column.number,), value)

    def _values(self, fields: list[str]) -> None:
        fields = self._counted(fields, (2, 3, 4, 5), "a name, and one or two rows with numbers")
        self._one_vector(fields[0] if len(fields) % 2 else "")
        for row, field in self._pairs(fields[len(fields) % 2 :]):
            value = number(field) if row.name == self.objective_name else side(field)
            if row.values.setdefault(self.section, value) != value:
                raise InputError(f"{row.name} has a second value in {self.section}: give it once")
            row.line = self.line

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = self._counted(fields, (2, 3, 4), "a kind, a name, a column and a number")
        kind, value = kind.upper(), fmpq(0)
        if kind in ("SC", "SI"):
            raise InputError("semicontinuous variables are not supported: use a binary for each")
        if kind not in WITH_VALUE and kind not in WITHOUT_VALUE:
            raise InputError(f"expected a kind of bound such as LO or UP, found {quoted(kind)}")
        if kind in WITH_VALUE:
            value = side(rest.pop())
        elif len(rest) == 3:
            side(rest.pop())  # some programs write a number here, which means nothing
        elif rest[1:] and rest[1] not in self.columns and is_number(rest[1]):
            rest.pop()
        if not rest:
            raise InputError("this bound has no column: name it before the number")
        self._one_vector(rest[0] if rest[1:] else "")
        # Pyomo leaves a variable out of COLUMNS if it has only quadratic terms.
        self._declared(rest[-1], False).bound(kind, value, self.line)

    def _quadratic(self, fields: list[str]) -> None:
        assert self.matrix
        counts = (3, 5) if self.section == "QSECTION" else (3,)
        name, *pairs = self._counted(fields, counts, "two columns and a number")
        first = self._known_column(name)
        for other, field in zip(pairs[::2], pairs[1::2], strict=True):
            self.matrix.enter(first, self._known_column(other), number(field), self.line)

    def _counted(self, fields: list[str], counts: tuple[int, ...], wanted: str) -> list[str]:
        """Without a comment, which starts with a $ where no name does."""
        for place, field in enumerate(fields[2:], 2):
            if field.startswith("$") and field not in self.rows and field not in self.columns:
                fields = fields[:place]
                break
        if len(fields) not in counts:
            raise InputError(f"expected {wanted}, found {quoted(' '.join(fields))}")
        return fields

    def _pairs(self, fields: list[str]) -> Iterator[tuple[MpsRow, str]]:
        return zip(map(self._known_row, fields[::2]), fields[1::2], strict=True)

    def _one_vector(self, name: str) -> None:
        if (first := self.vectors.setdefault(self.section, name)) != name:
            raise InputError(
                f"{self.section} has a second vector, {quoted(name)} after {quoted(first)}, which "
                "solvers skip: give all its lines one name, or remove these"
            )

    def _known_row(self, name: str) -> MpsRow:
        if name not in self.rows:
            raise InputError(f"{quoted(name)} is not in ROWS above: check its spelling")
        return self.rows[name]

    def _known_column(self, name: str) -> Column:
        if name not in self.columns:
            raise InputError(f"{name} is not in COLUMNS or BOUNDS above: check its spelling")
        return self.columns[name]

    def _declared(self, name: str, is_integer: bool) -> Column:
        if name not in self.columns:
            self.columns[name] = Column(name, len(self.columns), is_integer)
            check_variables(len(self.columns))
        return self.columns[name]

    def _objective(self) -> MpsRow:
        if self.objective_name is None:
            return MpsRow("", None, self.line)
        row = self._known_row(self.objective_name)
        if row.relation is not None:
            raise InputError(f"the objective {row.name} is a constraint: make it an N row")
        return row

    def _check_names(self) -> None:
        """Those that only BOUNDS has."""

        def at(name: str, cause: str) -> Refusal:
            return refusal(self.columns[name].line, cause)

        used = {v for row in self.rows.values() for monomial in row.terms for v in monomial}
        unused = [name for name, column in self.columns.items() if column.number not in used]
        check_separators(unused, self.columns, at)
        check_spellings(unused, self.columns, at)

    def problem(self, name: str) -> Problem:
        line, constraints = self.line, []
        with located(lambda error: refusal(line, error)):
            objective = self._objective()
            for owner, matrix in self.matrices.items():
                matrix.add_to(objective if owner is None else self.rows[owner])
            self._check_names()
            cost = objective.objective()
            for row in self.rows.values():
                line = row.line
                constraints += row.constraints()
            domains = [column.domain() for column in self.columns.values()]
            line = self.line
            return problem_of(
                [*self.columns], domains, self.sense or "min", cost, constraints, name
            )
