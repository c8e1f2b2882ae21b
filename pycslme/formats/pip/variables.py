"""The variables of a PIP or LP file: their names, bounds and types."""

from __future__ import annotations

import re
import unicodedata

from flint import fmpq

from pycslme.core.polynomial import as_float
from pycslme.errors import InputError
from pycslme.formats.domains import Domain
from pycslme.formats.limits import check_variables
from pycslme.formats.ranges import Side, sides_of
from pycslme.formats.scanner import Refusal, Scanner
from pycslme.formats.slips import check_separators, check_spellings, separator_in
from pycslme.model.symbolic import quoted

_CALL = re.compile(r"(?:sqrt?|abs|exp|ln|log(?:2|10)?|sin|cos|tan|pow(?:er)?)\(", re.IGNORECASE)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_BRACKET = re.compile(r"[()\[\]{}]")
_ZERO = fmpq(0)


class Variables:
    """Numbered by first appearance. `lower` and `upper` hold the bounds that the file states.

    `places` has where each name first stands, and `used` the variables that stand in a term.
    """

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.places: dict[str, int] = {}
        self.used: set[int] = set()
        self.lower: dict[int, Side] = {}
        self.upper: dict[int, Side] = {}
        self.integers: set[int] = set()
        self.binaries: set[int] = set()

    def number(self, name: str, place: int) -> int:
        if name not in self.numbers:
            _check_name(name)
            self.numbers[name], self.places[name] = len(self.numbers), place
            check_variables(len(self.numbers))
        return self.numbers[name]

    def known(self, name: str) -> int:
        if name not in self.numbers:
            cure = "check its spelling and case, or remove it"
            if separator_in(name):
                cure = "separate names by spaces, with no comma or semicolon"
            raise InputError(f"{name} stands nowhere above: {cure}")
        return self.numbers[name]

    def check_names(self, scanner: Scanner) -> None:
        def at(name: str, cause: str) -> Refusal:
            return scanner.refusal(cause, self.places[name])

        check_separators(self.numbers, self.numbers, at)
        unused = [name for name, variable in self.numbers.items() if variable not in self.used]
        check_spellings(unused, self.numbers, at)

    def bound(self, name: str, relation: int, value: fmpq) -> None:
        """A later bound replaces an earlier one. SCIP alone skips it if it is the default."""
        variable = self.numbers[name]
        lower, upper = sides_of(relation, value)
        if relation >= 0:
            if lower == 0 and (earlier := self.lower.get(variable, lower)) != 0:
                raise _conflict(name, "lower", "-inf" if earlier is None else _shown(earlier), "0")
            self.lower[variable] = lower
        if relation <= 0:
            if upper is None and (earlier := self.upper.get(variable)) is not None:
                raise _conflict(name, "upper", _shown(earlier), "inf")
            self.upper[variable] = upper

    def domains(self) -> list[Domain]:
        return [self._domain(variable) for variable in self.numbers.values()]

    def _domain(self, variable: int) -> Domain:
        is_binary = variable in self.binaries
        domain = Domain(self.lower.get(variable, _ZERO), self.upper.get(variable), is_binary)
        return domain.integral() if variable in self.integers and not is_binary else domain


def _shown(bound: fmpq) -> str:
    return f"{as_float(bound):g}"


def _conflict(name: str, side: str, earlier: str, later: str) -> InputError:
    return InputError(
        f"the {side} bound {later} of {name} conflicts with its earlier {side} bound {earlier}, "
        "and SCIP would keep the earlier: give each bound once"
    )


def _check_name(name: str) -> None:
    """Refuse what the format allows as a name, but was surely meant as mathematics."""
    awaited: list[str] = []
    for bracket in _BRACKET.findall(name):
        if bracket in _CLOSING or awaited[-1:] != [bracket]:
            awaited.append(_CLOSING.get(bracket, "nothing"))
        else:
            awaited.pop()
    if awaited or _CALL.match(name):
        raise InputError(
            f"found {quoted(name)}, but the format has no brackets and no functions: "
            "write the polynomial out term by term, or rename the variable"
        )
    if not name.isascii() and any("SUPERSCRIPT" in unicodedata.name(c, "") for c in name):
        raise InputError(f"{quoted(name)} has a superscript: write a power with ^")
