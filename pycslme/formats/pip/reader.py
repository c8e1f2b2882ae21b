"""Read PIP. A variable is nonnegative unless Bounds says otherwise; names keep their case."""

from __future__ import annotations

import re
from collections.abc import Callable

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial, check_degree
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.domains import problem_of
from pycslme.formats.doubts import doubt
from pycslme.formats.numerals import exact, in_range
from pycslme.formats.pip.labels import checked_rows, refuse_colon
from pycslme.formats.pip.sections import (
    COMMENT,
    RELATIONS,
    SECTIONS,
    TOKENS,
    TWO_WORDS,
    resembled_keyword,
    section_at,
)
from pycslme.formats.pip.variables import Variables
from pycslme.formats.ranges import INFINITIES, INFINITY, rows_between, sides_of
from pycslme.formats.scanner import Scanner, located
from pycslme.formats.slips import separator_in
from pycslme.model.problem import Problem, Sense
from pycslme.model.symbolic import quoted

Term = tuple[Monomial, fmpq]

# SCIP skips whatever stands before the first section. Here that is only prose before the objective.
_TITLE = re.compile(r"[^<>=]*?^(?=[ \t]*(?:min|max)imi[sz]e\b)", re.IGNORECASE | re.MULTILINE)
_BRACKETED_LABEL = re.compile(r"[({][^\s:<>=]*:")
_END = re.compile(r"^[ \t]*end[ \t]*$", re.IGNORECASE | re.MULTILINE)
_MODEL_TEXT = re.compile(
    rf"[<>]|^[ \t]*(?!end)(?:{'|'.join(map(re.escape, SECTIONS))}):?[ \t]*$",
    re.IGNORECASE | re.MULTILINE,
)


def parse(source: str, name: str) -> Problem:
    return Reader(Scanner(COMMENT.sub("", source), TOKENS)).problem(name)


class Reader:
    """The sections that PIP shares with LP, whose reader has other terms and more keywords."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.variables = Variables()
        self.sense: Sense | None = None
        self.objective = Polynomial()
        self.rows: list[Constraint] = []
        self.entries: dict[str, Callable[[], object]] = {
            "constraints": lambda: self.rows.extend(checked_rows(scanner, self._constraint)),
            "bounds": self._bound,
            "general": lambda: self.variables.integers.add(self._known_variable()),
            "binary": lambda: self.variables.binaries.add(self._known_variable()),
        }

    def problem(self, name: str) -> Problem:
        scanner, variables = self.scanner, self.variables
        if not self._section():
            scanner.skip(_TITLE)
        with located(scanner.refusal_behind):
            while (section := self._section()) != "end":
                if section is None:
                    refuse_colon(scanner)
                    raise scanner.expected("Minimize, Maximize, Subject to, Bounds, Binary or End")
                self._take_keyword()
                if scanner.word == ":":
                    raise scanner.refusal("a colon follows the section's keyword: remove it")
                if section in ("min", "max"):
                    self._objective("min" if section == "min" else "max")
                while scanner.kind != "end" and not self._section():
                    if section not in ("constraints", "cuts"):
                        refuse_colon(scanner)
                    self.entries[section]()
            self._end()
            variables.check_names(scanner)
            names, sense = [*variables.numbers], self.sense or "min"
            return problem_of(names, variables.domains(), sense, self.objective, self.rows, name)

    def _section(self) -> str | None:
        return section_at(self.scanner)

    def _take_keyword(self) -> None:
        if self.scanner.take().lower() in TWO_WORDS:
            self.scanner.take()

    def _end(self) -> None:
        """Text after End is ignored, unless the model seems to go on."""
        scanner = self.scanner
        starts_line = scanner.starts_line
        scanner.take()
        later = _END.search(scanner.text, scanner.taken_end)
        if scanner.kind != "end" and (not starts_line or (later and scanner.word != "end")):
            raise scanner.refusal(
                "the model goes on, but nothing after End is read: keep one End, on a line of "
                "its own, and give no variable that name"
            )
        if rest := _MODEL_TEXT.search(scanner.text, scanner.taken_end):
            cause = "nothing after End is read: move this above End if it is part of the model"
            doubt(scanner.refusal(cause, rest.start()))

    def _objective(self, sense: Sense) -> None:
        if self.sense:
            raise InputError("a second objective: keep only one")
        self.sense = sense
        self._skip_label()
        self.objective = self._polynomial(in_objective=True)
        if not self._section():
            refuse_colon(self.scanner)
            raise self.scanner.expected("+, -, or a section such as Subject to")

    def _constraint(self) -> list[Constraint]:
        self._skip_label()
        return self._rows(self._polynomial())

    def _rows(self, left: Polynomial) -> list[Constraint]:
        """From the relation and the number that follow `left`."""
        scanner = self.scanner
        relation = self._relation()
        right = self._number()
        # Otherwise `x <= 2 y` would pass, with y as the start of the next constraint.
        if not (scanner.starts_line or self._section() or scanner.following() in (":", "")):
            if (scanner.word, scanner.following()) == ("-", ">"):
                raise scanner.refusal(
                    "indicator constraints are not supported: multiply the constraint by its binary"
                )
            raise scanner.refusal(
                "only a number may stand on the right of a constraint: move the rest to the left"
            )
        return rows_between(left, *sides_of(relation, right))

    def _skip_label(self) -> None:
        scanner = self.scanner
        if scanner.following() == ":":
            scanner.take()
            scanner.take()
        elif label := _BRACKETED_LABEL.match(scanner.text, scanner.start):
            scanner.seek(label.end())

    def _polynomial(self, in_objective: bool = False) -> Polynomial:
        scanner = self.scanner
        terms = []
        if not (self._section() or scanner.word in RELATIONS):
            terms += self._terms(in_objective)
        while scanner.word in ("+", "-"):
            terms += self._terms(in_objective)
        return in_range(Polynomial.collect(terms))

    def _terms(self, in_objective: bool) -> list[Term]:
        """What one sign governs."""
        term = self._term()
        if self.scanner.word in ("(", "["):
            raise self.scanner.refusal(
                "PIP has no brackets and no functions: write the polynomial out, term by term"
            )
        return [term]

    def _term(self) -> Term:
        scanner = self.scanner
        coefficient = fmpq(scanner.take_sign())
        factors: list[int] = []
        if scanner.kind == "number":
            coefficient *= exact(scanner.take())
        elif not self._at_variable():
            raise scanner.expected("a number or a variable")
        while scanner.accept("*") or self._at_variable():
            variable = self._variable()
            exponent = self._exponent() if scanner.accept("^") else 1
            check_degree(len(factors) + exponent)
            factors += [variable] * exponent
            self.variables.used.add(variable)
        return tuple(sorted(factors)), coefficient

    def _exponent(self) -> int:
        scanner = self.scanner
        scanner.accept("+")
        if scanner.kind != "number" or exact(scanner.token).q != 1:
            raise scanner.expected("a whole nonnegative exponent, as in a polynomial")
        return int(exact(scanner.take()).p)

    def _at_variable(self) -> bool:
        scanner = self.scanner
        return scanner.kind == "name" and not self._section() and scanner.following() != ":"

    def _variable(self) -> int:
        scanner = self.scanner
        name, place = scanner.token, scanner.start
        if not self._at_variable() or scanner.word in (*INFINITIES, "nan"):
            raise scanner.expected("a variable")
        if not name.strip("!#$%&;?@"):  # legal as a name, but surely not meant as one
            raise scanner.expected("a variable (a comment starts with a backslash)")
        is_heading = (
            name not in self.variables.numbers and scanner.starts_line and scanner.ends_line
        )
        if is_heading and (keyword := resembled_keyword(scanner.word)):
            cause = f"{quoted(name)} is read as a variable: write {keyword.title()} for a section"
            doubt(scanner.refusal(cause))
        return self.variables.number(scanner.take(), place)

    def _known_variable(self) -> int:
        return self.variables.known(self.scanner.take_name("a variable"))

    def _relation(self) -> int:
        if self.scanner.word not in RELATIONS:
            raise self.scanner.expected("+, -, <=, >= or =")
        return RELATIONS[self.scanner.take()]

    def _number(self) -> fmpq:
        scanner = self.scanner
        sign = scanner.take_sign()
        if scanner.accept(*INFINITIES):
            return sign * INFINITY
        if scanner.kind != "number":
            raise scanner.expected("a number (variables belong on the left)")
        return sign * exact(scanner.take())

    def _bound(self) -> None:
        scanner = self.scanner
        limits = []
        if scanner.kind != "name" or scanner.word in INFINITIES:
            value = self._number()
            limits.append((-self._relation(), value))
        name = scanner.token
        self._variable()
        if not limits and scanner.accept("free"):
            limits = [(1, -INFINITY), (-1, INFINITY)]
        elif separator_in(name) and not scanner.starts_line and scanner.kind == "name":
            raise InputError(f"{quoted(name)} starts a list: give each variable its own bound")
        elif not limits or scanner.word in RELATIONS:
            limits.append((self._relation(), self._number()))
        if limits[1:] and limits[0][0] * limits[1][0] >= 0:
            raise InputError("the two relations of this bound do not fit: write a <= x <= b")
        for relation, value in limits:
            self.variables.bound(name, relation, value)
