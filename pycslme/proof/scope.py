"""One problem with the facts that are known of it, and the reading of untrusted JSON.

A fact holds at every feasible point that meets its hypotheses. A step reads facts only through a
`Reader`, which notes their hypotheses, so no reason can forget one.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import fmpq, fmpz

from pycslme.errors import InvalidProof
from pycslme.proof.intervals import LINE, Interval
from pycslme.proof.limits import MAX_CHARACTERS, MAX_DEGREE, MAX_DIGITS, MAX_INDEX, Work, require
from pycslme.proof.polynomials import ZERO, Monomial, Polynomial, size_of

_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_LARGEST_INTEGER = 10**MAX_DIGITS
_CHARACTERS_PER_ITEM = 16  # of a number that is written as text


@dataclass(frozen=True)
class Fact:
    """polynomial ≥ 0, or = 0 for an `equation`. A hypothesis is the number of its step."""

    polynomial: Polynomial
    equation: bool = False
    hypotheses: frozenset[int] = frozenset()

    @cached_property
    def size(self) -> int:
        return size_of(self.polynomial)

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
        self.scope, self.work = scope, scope.work
        self.hypotheses: set[int] = set()
        self.work.begin_step()

    def items(self, value: Any, length: int | None = None) -> list:
        require(type(value) is list, "a list was expected")
        require(length in (None, len(value)), f"a list of {length} was expected")
        self.work.read(len(value))
        return value

    def rows(self, value: Any, length: int) -> Iterator[list]:
        return (self.items(row, length) for row in self.items(value))

    def integers(self, value: Any, length: int) -> list[int]:
        row = self.items(value, length)
        fits = all(type(n) is int and abs(n) < _LARGEST_INTEGER for n in row)
        require(fits, f"whole numbers of at most {MAX_DIGITS:,} digits were expected")
        return row

    def number(self, value: Any) -> fmpq:
        if type(value) is int:
            require(abs(value) < _LARGEST_INTEGER, f"a number has over {MAX_DIGITS:,} digits")
            return fmpq(value)
        require(type(value) is str, 'a number must be whole, or a fraction such as "-2/3"')
        require(len(value) <= MAX_CHARACTERS, f"a number has over {MAX_CHARACTERS:,} digits")
        self.work.read(len(value) // _CHARACTERS_PER_ITEM)
        match = _NUMBER.fullmatch(value)
        if match is None:
            raise InvalidProof('a number must be whole, or a fraction such as "-2/3"')
        return fmpq(fmpz(match[1]), fmpz(match[2] or 1))

    def variable(self, value: Any) -> int:
        require(self.scope.knows(index(value)), f"there is no variable {value}")
        return value

    def monomial(self, value: Any) -> Monomial:
        factors = self.items(value)
        require(len(factors) <= MAX_DEGREE, f"a degree passes the limit of {MAX_DEGREE:,}")
        return tuple(sorted(map(self.variable, factors)))

    def polynomial(self, value: Any) -> Polynomial:
        terms = {self.monomial(m): self.number(c) for c, m in self.rows(value, 2)}
        require(len(terms) == len(value), "a monomial stands twice in one polynomial")
        require(all(terms.values()), "a coefficient is 0")
        return terms

    def by_variable(self, value: Any) -> dict[int, fmpq]:
        numbers = {self.variable(v): self.number(number) for v, number in self.rows(value, 2)}
        require(len(numbers) == len(value), "a variable stands twice")
        return numbers

    def fact(self, value: Any) -> Fact:
        require(index(value) in self.scope.facts, f"it cites {value}, which is no earlier fact")
        fact = self.scope.facts[value]
        self.work.earn(fact.size)
        self.work.spend(len(fact.hypotheses) // 16)
        self.hypotheses |= fact.hypotheses
        return fact

    def box(self, value: Any) -> dict[int, Interval]:
        """From facts that each bound one variable. Of two on one side, the later counts."""
        box: dict[int, Interval] = {}
        for fact in map(self.fact, self.items(value)):
            variable, sign, end = side_of(fact.polynomial)
            self.work.spend(1, max(c.height_bits() for c in fact.polynomial.values()))
            low, high = box.get(variable, LINE)
            box[variable] = (end, high) if sign > 0 else (low, end)
        return box


def side_of(p: Polynomial) -> tuple[int, int, fmpq]:
    """(v, 1, b) if p ≥ 0 says that xᵥ ≥ b, and (v, −1, b) if it says that xᵥ ≤ b."""
    monomials = [monomial for monomial in p if monomial]
    require(len(monomials) == 1 and len(monomials[0]) == 1, "a side is no bound")
    slope = p[monomials[0]]
    return monomials[0][0], 1 if slope > 0 else -1, -p.get((), ZERO) / slope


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
