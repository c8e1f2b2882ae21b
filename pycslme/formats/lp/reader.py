"""Read LP. It has PIP's sections, but terms are linear unless they stand in square brackets.

In the objective the brackets are followed by "/ 2", which halves them.
"""

from __future__ import annotations

import re

from flint import fmpq

from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.doubts import doubt
from pycslme.formats.numerals import UNSIGNED, exact
from pycslme.formats.pip.labels import checked_rows
from pycslme.formats.pip.reader import Reader, Term
from pycslme.formats.pip.sections import (
    COMMENT,
    NAME_SIGNS,
    NAME_START,
    OPERATORS,
    RELATIONS,
    section_at,
)
from pycslme.formats.ranges import INFINITIES, rows_between, sides_of
from pycslme.formats.scanner import Scanner, token_pattern
from pycslme.model.problem import Problem
from pycslme.model.symbolic import quoted

# A name may have a slash, but x/2 is surely meant as a quotient.
_INDICES = rf"\[[{NAME_SIGNS}/-]*\]"
_TOKENS = token_pattern(rf"{NAME_START}(?:[{NAME_SIGNS}]|/(?![\d\s.])|{_INDICES})*", OPERATORS)
_LEFT_SIDE = re.compile(
    rf"[+-]?\s*(?:{UNSIGNED}|{'|'.join(INFINITIES)})\s*[<>=]+[^<>=:\n]+[<>=]", re.IGNORECASE
)
_SEMI = re.compile(r"-continuous", re.IGNORECASE)
_LAZINESS = re.compile(r"[ \t]+-?\d[ \t]*$", re.MULTILINE)

_TWO_WORDS = {
    ("lazy", "constraints"): "constraints",
    ("user", "cuts"): "cuts",
    ("general", "constraints"): "general constraints",
}
_ONE_WORD = {
    **dict.fromkeys(("semi", "semis"), "semicontinuous variables"),
    **dict.fromkeys(("gencons", "genconstrs"), "general constraints"),
    **dict.fromkeys(("pwl", "pwlobj"), "piecewise-linear functions"),
    "sos": "SOS constraints",
}


def parse(source: str, name: str) -> Problem:
    return _Reader(Scanner(COMMENT.sub("", source), _TOKENS)).problem(name)


class _Reader(Reader):
    def __init__(self, scanner: Scanner) -> None:
        super().__init__(scanner)
        self._keyword = ""
        self._opened: str | None = None
        # User cuts are no part of the model. An unsupported section may stand if it is empty.
        self.entries["cuts"] = lambda: checked_rows(scanner, self._constraint)
        self.entries["general"] = self._general
        self.entries |= dict.fromkeys(_ONE_WORD.values(), self._unsupported)

    def _section(self) -> str | None:
        scanner = self.scanner
        if scanner.kind != "name":
            return "end" if scanner.kind == "end" else None
        section = section_at(scanner)
        if scanner.word in ("lazy", "user", "general"):
            section = _TWO_WORDS.get((scanner.word, scanner.following()), section)
        if scanner.word in _ONE_WORD and scanner.starts_line and scanner.following() != ":":
            section = None if scanner.token in self.variables.numbers else _ONE_WORD[scanner.word]
        if section and not scanner.starts_line:
            raise scanner.refusal(
                f"{quoted(scanner.token)} is a keyword: "
                "start a line with it, or rename the variable"
            )
        return section

    def _take_keyword(self) -> None:
        scanner = self.scanner
        self._keyword, self._opened = scanner.word, self._section()
        if (scanner.word, scanner.following()) in _TWO_WORDS:
            scanner.take()
            scanner.take()
            scanner.skip(_LAZINESS)
        else:
            super()._take_keyword()
            scanner.skip(_SEMI)
        if self._opened in ("min", "max") and scanner.word == "multi" and not scanner.starts_line:
            raise scanner.refusal("there are several objectives: keep only one")

    def _end(self) -> None:
        """Solvers do without End, but only End shows that the file is whole."""
        if self.scanner.kind == "end":
            cause = "the file has no End, so it may be cut short: check it, and add End"
            doubt(self.scanner.refusal(cause))
        super()._end()

    def _unsupported(self) -> None:
        raise self.scanner.refusal(
            f"{self._opened} are not supported: state them with binaries and constraints"
        )

    def _general(self) -> None:
        name, variables = self.scanner.token, self.variables
        variable = self._known_variable()
        if self._keyword.startswith("int") and variable not in variables.upper:
            raise InputError(
                f"{name} has no upper bound, and under Integers that means 1 to CPLEX and none to "
                "SCIP: give the bound above, or list it under Generals or Binaries"
            )
        variables.integers.add(variable)

    def _constraint(self) -> list[Constraint]:
        """Also a range, a <= … <= b."""
        scanner = self.scanner
        self._skip_label()
        if not _LEFT_SIDE.match(scanner.text, scanner.start):
            return self._rows(self._polynomial())
        value, relation = self._number(), -self._relation()
        body = self._polynomial()
        if relation * RELATIONS.get(scanner.word, 0) >= 0:
            raise InputError("the two relations of this range do not fit: write a <= … <= b")
        return rows_between(body, *sides_of(relation, value)) + self._rows(body)

    def _terms(self, in_objective: bool) -> list[Term]:
        scanner = self.scanner
        sign = fmpq(scanner.take_sign())
        if not scanner.accept("["):
            monomial, coefficient = self._term()
            if len(monomial) > 1:
                raise InputError(
                    "a product stands outside square brackets: add the missing sign, put it in "
                    "[ ], or name the file .pip"
                )
            return [(monomial, sign * coefficient)]
        terms = [] if scanner.word == "]" else [self._quadratic_term()]
        while scanner.word in ("+", "-"):
            terms.append(self._quadratic_term())
        scanner.expect("]")
        factor = sign * self._share(in_objective)
        return [(monomial, factor * coefficient) for monomial, coefficient in terms]

    def _quadratic_term(self) -> Term:
        term = self._term()
        if len(term[0]) != 2:
            raise InputError(
                f"a term in square brackets has degree {len(term[0])}: "
                "keep only terms of degree 2 there, or write a .pip file"
            )
        return term

    def _share(self, in_objective: bool) -> fmpq:
        scanner = self.scanner
        if not in_objective:
            if scanner.word == "/":
                raise scanner.refusal("only the objective has / 2: halve the coefficients instead")
            return fmpq(1)
        if not (scanner.accept("/") and scanner.kind == "number" and exact(scanner.take()) == 2):
            raise InputError(
                "the objective's square brackets need / 2: add it, and double their coefficients"
            )
        return fmpq(1, 2)
