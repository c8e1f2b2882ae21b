"""What presolve has made of a problem, and the index on which its reductions work."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial, Shape
from pycslme.core.program import Program
from pycslme.derivation.facts import Fact, Term, given
from pycslme.runtime.deadline import check_deadline, until_deadline

# At this degree a coordinate in floats becomes one of some 250 digits.
_MAX_COMPOSED_DEGREE = 16


@dataclass(frozen=True)
class Presolved:
    """Minimise `objective` subject to `facts`, in the original numbering of the variables.

    The original objective is this one plus the terms of `link`, which are never negative. Giving
    the variables of `definitions` their values, the last first, makes those terms 0 and turns a
    feasible point into one of the original problem, if that leaves no denominator of `nonzero` 0.
    Before that, each variable of `maxima` is lowered to the larger of its two polynomials.

    No definition makes one of the `integral` variables a fraction, and none is of one of the
    irrational `constants` in terms of another variable.
    """

    size: int
    objective: Polynomial
    facts: tuple[Fact, ...]
    link: tuple[Term, ...] = ()
    definitions: tuple[tuple[int, Polynomial], ...] = ()
    integers: frozenset[int] = frozenset()
    integral: frozenset[int] = frozenset()
    nonzero: tuple[Polynomial, ...] = ()
    maxima: tuple[tuple[int, Polynomial, Polynomial], ...] = ()
    constants: frozenset[int] = frozenset()

    @classmethod
    def of(cls, program: Program) -> Presolved:
        whole = program.integers, program.integral
        return cls(program.size, program.objective, given(program), (), (), *whole, program.nonzero)

    @cached_property
    def program(self) -> Program:
        return Program(self.size, self.objective, tuple(fact.constraint for fact in self.facts))

    def completed(self, point: Sequence[fmpq]) -> list[fmpq]:
        whole = list(point)
        for variable, first, second in reversed(self.maxima):
            whole[variable] = max(first.at(whole), second.at(whole))
        for variable, definition in reversed(self.definitions):
            whole[variable] = definition.at(whole)
        return whole

    def composed(
        self, coordinates: Sequence[Polynomial], place: Sequence[fmpq]
    ) -> list[Polynomial]:
        """`completed`, for coordinates that are polynomials in other variables, near `place`."""
        whole = dict(enumerate(coordinates))
        for variable, first, second in reversed(self.maxima):
            pair = first.substituted(whole), second.substituted(whole)
            whole[variable] = max(pair, key=lambda p: p.at(place))
        for variable, definition in reversed(self.definitions):
            whole[variable] = definition.substituted(whole)
        return list(whole.values())

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """Without the defined variables."""
        while any(variable in self._values for variable in polynomial.variables):
            polynomial = polynomial.substituted(self._values)
        return polynomial

    @cached_property
    def _values(self) -> dict[int, Polynomial]:
        return dict(self.definitions)


class Definitions:
    """Those of a problem, as a presolver adds to them.

    They are put into one another on the way back. Along a chain such as xᵢ₊₁ = xᵢ² + xᵢ each one
    doubles the degree, and the digits of a point. So the degree that they compose to is limited.
    """

    def __init__(self, problem: Presolved) -> None:
        self.listed: list[tuple[int, Polynomial]] = []
        self._degrees: dict[int, int] = {}  # with which a variable enters the defined ones
        self._constants = problem.constants
        for variable, value in problem.definitions:
            self.add(variable, value)

    def allows(self, variable: int, degree: int) -> bool:
        """Whether the variable may be defined by a polynomial of this degree."""
        outer = self._degrees.get(variable, 1)
        return min(outer, degree) <= 1 or outer * degree <= _MAX_COMPOSED_DEGREE

    def add(self, variable: int, value: Polynomial) -> None:
        self.listed.append((variable, value))
        outer = self._degrees.get(variable, 1)
        for monomial in value.terms:
            own = [v for v in monomial if v not in self._constants]
            for v in own:
                self._degrees[v] = max(self._degrees.get(v, 1), outer * len(own))


def by_shape(facts: Iterable[Fact]) -> dict[tuple[bool, Shape], Fact]:
    """By `equality` and shape, without those that always hold or repeat an earlier one."""
    first: dict[tuple[bool, Shape], Fact] = {}
    for fact in until_deadline(facts):
        if fact.polynomial.degree or fact.is_false:
            shape = fact.polynomial.shape(keep_sign=not fact.equality)
            first.setdefault((fact.equality, shape), fact)
    return first


def distinct_facts(facts: Iterable[Fact]) -> tuple[Fact, ...]:
    return tuple(by_shape(facts).values())


def linear_only(polynomial: Polynomial) -> dict[int, fmpq]:
    """The variables with a constant derivative, and that derivative."""
    curved = {v for monomial in polynomial.terms if len(monomial) > 1 for v in monomial}
    return {m[0]: c for m, c in polynomial.terms.items() if len(m) == 1 and m[0] not in curved}


class Incidence:
    """The constraints and the objective's single terms, under keys that are indexed by variable."""

    def __init__(self, objective: Polynomial, facts: Iterable[Fact]) -> None:
        self.polynomials: dict[int, Polynomial] = {}
        self.facts: dict[int, Fact] = {}
        self.users: dict[int, set[int]] = defaultdict(set)
        self._term_keys: dict[Monomial, int] = {}
        self._keys = count()
        self.add_terms(objective)
        for fact in facts:
            self.add_fact(fact)

    def add_fact(self, fact: Fact) -> int:
        key = self._add(fact.polynomial)
        self.facts[key] = fact
        return key

    def add_terms(self, polynomial: Polynomial) -> None:
        for monomial, coefficient in polynomial.terms.items():
            term = Polynomial({monomial: coefficient})
            if self._term_keys.get(monomial) in self.polynomials:
                term += self.remove(self._term_keys[monomial])
            if term:
                self._term_keys[monomial] = self._add(term)

    def remove(self, key: int) -> Polynomial:
        for variable in self.polynomials[key].variables:
            self.users[variable].remove(key)
        self.facts.pop(key, None)
        return self.polynomials.pop(key)

    def constant(self) -> fmpq:
        """That of the objective."""
        return self.polynomials.get(self._term_keys.get((), -1), Polynomial()).coefficient()

    def objective(self) -> Polynomial:
        return Polynomial.sum(p for key, p in self.polynomials.items() if key not in self.facts)

    def _add(self, polynomial: Polynomial) -> int:
        check_deadline()
        key = next(self._keys)
        self.polynomials[key] = polynomial
        for variable in polynomial.variables:
            self.users[variable].add(key)
        return key
