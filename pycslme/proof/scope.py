"""One problem with the facts that are known of it, and the reading of untrusted JSON.

A fact holds at every feasible point that meets its hypotheses. A step reads facts only through a
`Reader`, which notes their hypotheses, so no reason can forget one.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from flint import fmpq, fmpz

from pycslme.errors import InvalidProof
from pycslme.proof.intervals import LINE, Interval
from pycslme.proof.limits import MAX_CHARACTERS, MAX_DEGREE, MAX_DIGITS, MAX_INDEX, Work, require
from pycslme.proof.polynomials import TOO_HIGH, ZERO, Monomial, Polynomial, size_of

_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_LARGEST_INTEGER = 10**MAX_DIGITS
_CHARACTERS_PER_ITEM = 16  # of a number that is written as text
_NO_NUMBER = 'a number must be whole, or a fraction such as "-2/3"'
_TOO_MANY_DIGITS = f"a number has over {MAX_DIGITS:,} digits"
_TOO_MANY_CHARACTERS = f"a number has over {MAX_CHARACTERS:,} digits"
_NO_INTEGERS = f"whole numbers of at most {MAX_DIGITS:,} digits were expected"


@dataclass(frozen=True, slots=True)
class Fact:
    """polynomial ≥ 0, or = 0 for an `equation`. A hypothesis is the number of its step."""

    polynomial: Polynomial
    equation: bool = False
    hypotheses: frozenset[int] = frozenset()

    @property
    def is_false(self) -> bool:
        value = self.polynomial.get((), ZERO)
        return not any(self.polynomial) and (value != 0 if self.equation else value < 0)


@dataclass
class Scope:
    """Minimise `objective` subject to `constraints`, which are the facts 0, 1, …

    `names` has the problem's variables, and `fresh` those that steps have added. `assumed` has the
    inequality of each "assume" step, and `kkt` the weight and first multiplier of each "kkt" step.
    Facts with the same hypotheses share one of the `hypothesis_sets`. At a feasible point the
    `integers` are whole, and no polynomial of `nonzero` is 0. A point must serve for every value
    of the `enclosed` constants. `shifts` and `definitions` only say what the variables stand for.
    """

    names: Sequence[str]
    objective: Polynomial
    constraints: Sequence[Fact]
    work: Work
    integers: frozenset[int] = frozenset()
    nonzero: Sequence[Polynomial] = ()
    enclosed: Mapping[int, tuple[fmpq, fmpq]] = field(default_factory=dict)
    shifts: Mapping[int, fmpq] = field(default_factory=dict)
    definitions: dict[int, Polynomial] = field(default_factory=dict)
    facts: dict[int, Fact] = field(default_factory=dict)
    fresh: set[int] = field(default_factory=set)
    assumed: dict[int, Polynomial] = field(default_factory=dict)
    kkt: dict[int, tuple[int, int]] = field(default_factory=dict)
    hypothesis_sets: dict[frozenset[int], frozenset[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.facts.update(enumerate(self.constraints))

    @cached_property
    def integral(self) -> frozenset[int]:
        """The integers, and each variable with a constraint c·x² − c·x = 0."""
        pairs = (c.polynomial for c in self.constraints if c.equation and len(c.polynomial) == 2)
        return self.integers.union(
            m[0] for p in pairs for m in p if len(m) == 1 and p.get(m + m) == -p[m]
        )

    def knows(self, variable: int) -> bool:
        return 0 <= variable < len(self.names) or variable in self.fresh


class Reader:
    """Reads the values of one step."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.work, self._size = scope, scope.work, len(scope.names)
        self.hypotheses: set[int] = set()
        self.work.begin_step()

    def items(self, value: Any, length: int | None = None) -> list:
        if type(value) is not list:
            raise InvalidProof("a list was expected")
        if length is not None and length != len(value):
            raise InvalidProof(f"a list of {length} was expected")
        self.work.read(len(value))
        return value

    def rows(self, value: Any, length: int) -> list[list]:
        for row in self.items(value):
            if type(row) is not list or len(row) != length:
                self.items(row, length)  # which names the fault
        self.work.read(length * len(value))
        return value

    def integers(self, value: Any, length: int) -> list[int]:
        for n in self.items(value, length):
            require(type(n) is int and abs(n) < _LARGEST_INTEGER, _NO_INTEGERS)
        return value

    def number(self, value: Any) -> fmpq:
        if type(value) is str:
            if len(value) >= _CHARACTERS_PER_ITEM:
                self.work.read(len(value) // _CHARACTERS_PER_ITEM)
        elif type(value) is not int:
            raise InvalidProof(_NO_NUMBER)
        return _number(value)

    def variable(self, value: Any) -> int:
        require(self.scope.knows(index(value)), f"there is no variable {value}")
        return value

    def _monomial(self, value: Any) -> Monomial:
        """Its callers pay for its items."""
        if type(value) is not list or len(value) > MAX_DEGREE:
            require(len(self.items(value)) <= MAX_DEGREE, TOO_HIGH)
        for variable in value:
            if type(variable) is not int or not 0 <= variable < self._size:
                self.variable(variable)
        return tuple(sorted(value) if len(value) > 1 else value)

    def monomials(self, values: Any) -> list[Monomial]:
        found = list(map(self._monomial, values))
        self.work.read(sum(map(len, found)))
        return found

    def polynomial(self, value: Any) -> Polynomial:
        terms = {self._monomial(m): self.number(c) for c, m in self.rows(value, 2)}
        self.work.read(sum(map(len, terms)))
        require(len(terms) == len(value), "a monomial stands twice in one polynomial")
        require(all(terms.values()), "a coefficient is 0")
        return terms

    def by_variable(self, value: Any) -> dict[int, fmpq]:
        numbers = {self.variable(v): self.number(number) for v, number in self.rows(value, 2)}
        require(len(numbers) == len(value), "a variable stands twice")
        return numbers

    def fact(self, value: Any) -> Fact:
        if (fact := self.scope.facts.get(index(value))) is None:
            raise InvalidProof(f"it cites {value}, which is no earlier fact")
        self.work.earn(size_of(fact.polynomial))
        if fact.hypotheses:
            self.work.spend(len(fact.hypotheses) // 16)
            self.hypotheses |= fact.hypotheses
        return fact

    def box(self, value: Any) -> dict[int, Interval]:
        """From facts that each bound one variable. Of two on one side, the later counts."""
        box: dict[int, Interval] = {}
        for fact in map(self.fact, self.items(value)):
            variable, sign, end = side_of(fact.polynomial)
            self.work.spend(1, max(map(fmpq.height_bits, fact.polynomial.values())))
            low, high = box.get(variable, LINE)
            box[variable] = (end, high) if sign > 0 else (low, end)
        return box


@lru_cache(maxsize=2**12)  # a model repeats its numbers
def _number(value: int | str) -> fmpq:
    if isinstance(value, int):
        require(abs(value) < _LARGEST_INTEGER, _TOO_MANY_DIGITS)
        return fmpq(value)
    require(len(value) <= MAX_CHARACTERS, _TOO_MANY_CHARACTERS)
    if (match := _NUMBER.fullmatch(value)) is None:
        raise InvalidProof(_NO_NUMBER)
    return fmpq(fmpz(match[1]), fmpz(match[2] or 1))


def side_of(p: Polynomial) -> tuple[int, int, fmpq]:
    """(v, 1, b) if p ≥ 0 says that xᵥ ≥ b, and (v, −1, b) if it says that xᵥ ≤ b."""
    monomial = max(p, default=())
    require(len(monomial) == 1 and len(p) == 1 + (() in p), "a side is no bound")
    slope = p[monomial]
    return monomial[0], 1 if slope.p > 0 else -1, -p.get((), ZERO) / slope


def index(value: Any) -> int:
    require(type(value) is int and 0 <= value <= MAX_INDEX, "an index is no small whole number")
    return value


def flag(value: Any) -> bool:
    require(type(value) is bool, "true or false was expected")
    return value


def fields(value: Any, required: str, optional: str = "") -> dict[str, Any]:
    """An object with these keys. An unknown key is refused: it might have been meant to matter."""
    require(type(value) is dict, "an object was expected")
    for key in required.split():
        require(key in value, f'"{key}" is missing')
    known = f"{required} {optional}".split()
    for key in value:
        require(type(key) is str, "a key is no text")
        require(key in known, f"the key {key[:40]!r} is unknown")
    return value


@contextmanager
def at(place: str) -> Iterator[None]:
    """Names `place` in any fault that is found inside."""
    try:
        yield
    except InvalidProof as fault:
        raise InvalidProof(f"{place}: {fault}") from None
