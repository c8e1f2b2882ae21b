"""Facts as the search states them. Each names its reason and premises, and so they form a graph.

Stating a fact costs little and checks nothing. Only those that a bound comes to rest on are written
out and checked, by the ledger. docs/proofs.md says what each reason means.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from pycslme.core.polynomial import Monomial, Polynomial, Scalar, side
from pycslme.core.program import Constraint, Program

Frame = Mapping[int, tuple[fmpq, fmpq]]
Factor = tuple[Sequence[Monomial], list[list[int]]]


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """`fields` are those of the format, with facts, terms and polynomials as objects.

    A step that was computed with the checker's own arithmetic has the `seconds` that this took.
    """

    reason: str
    fields: Mapping[str, object]
    premises: Sequence[Fact] = ()
    count: int = 1
    seconds: float | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Fact:
    """polynomial ≥ 0, or = 0. It is fact number `place` of its step, or else of the problem."""

    polynomial: Polynomial
    equality: bool = False
    step: Step | None = field(default=None, repr=False)
    place: int = 0

    @property
    def constraint(self) -> Constraint:
        return Constraint(self.polynomial, self.equality)

    @property
    def is_false(self) -> bool:
        return self.polynomial.degree == 0 and not self.constraint.always_holds


@dataclass(frozen=True, eq=False)
class Multiple:
    """multiplier·Π facts, of which one is an equation."""

    multiplier: Polynomial
    facts: tuple[Fact, ...]


@dataclass(frozen=True, eq=False)
class Squares:
    """weight·σ·Π facts. σ sums (row·basis)² over the rows of all `factors`; with none it is 1."""

    weight: fmpq
    facts: tuple[Fact, ...] = ()
    factors: Sequence[Factor] = ()


Term = Multiple | Squares


def given(program: Program) -> tuple[Fact, ...]:
    program.require_scalar("a proof")
    return tuple(Fact(c.polynomial, c.equality, None, k) for k, c in enumerate(program.constraints))


def times(weight: Scalar, fact: Fact) -> Term:
    """`weight` must be positive, unless the fact is an equation."""
    if fact.equality:
        return Multiple(Polynomial.constant(weight), (fact,))
    return Squares(fmpq(weight), (fact,))


def square(weight: fmpq, root: Polynomial, *facts: Fact) -> Squares:
    """weight·root²·Π facts, for a root that is not 0."""
    common = math.lcm(*(int(c.q) for c in root.terms.values()))
    row = [int(c.p) * (common // int(c.q)) for c in root.terms.values()]
    return Squares(weight / common**2, facts, [(list(root.terms), [row])])


def identity(
    polynomial: Polynomial,
    terms: Sequence[Term],
    *,
    equality: bool = False,
    box: Sequence[Fact] = (),
    floors: Mapping[int, fmpq] | None = None,
    frame: Frame | None = None,
    seconds: float | None = None,
) -> Fact:
    """`polynomial` is the sum of `terms` and of a remainder that is not negative in `box`."""
    optional = {
        "equation": equality,
        "box": box,
        "floors": list(floors.items()) if floors else None,
        "frame": [(v, *pair) for v, pair in frame.items()] if frame else None,
    }
    fields = {"polynomial": polynomial, "terms": terms} | {k: v for k, v in optional.items() if v}
    premises = [*(fact for term in terms for fact in term.facts), *box]
    return Fact(polynomial, equality, Step("identity", fields, premises, 1, seconds))


def combination(weighted: Iterable[tuple[Scalar, Fact]]) -> Fact:
    """Σ weight·fact. It is an equation if they all are."""
    pairs = [(weight, fact) for weight, fact in weighted if weight]
    total = Polynomial.sum(fact.polynomial * weight for weight, fact in pairs)
    equality = all(fact.equality for _, fact in pairs)
    return identity(total, [times(*pair) for pair in pairs], equality=equality)


def equation(above: Fact, below: Fact) -> Fact:
    """g = 0, from g ≥ 0 and from a positive multiple of −g ≥ 0."""
    monomial, coefficient = next(iter(above.polynomial.terms.items()))
    facts = [above, combination([(-coefficient / below.polynomial.terms[monomial], below)])]
    return Fact(above.polynomial, True, Step("equation", {"facts": facts}, facts))


def assumed(polynomial: Polynomial) -> Fact:
    return Fact(polynomial, False, Step("assume", {"polynomial": polynomial}))


def by_cases(polynomial: Polynomial, first: tuple[Fact, Fact], second: tuple[Fact, Fact]) -> Fact:
    """Each case is a hypothesis, and a fact under it that is false or gives `polynomial` ≥ 0."""
    fields = {"polynomial": polynomial, "cases": [first, second]}
    return Fact(polynomial, False, Step("cases", fields, [*first, *second]))


def defined(variable: int, value: Polynomial, after: Sequence[Fact] = ()) -> Fact:
    """variable − value = 0, for a new variable. The facts `after` bring in those of `value`."""
    step = Step("definition", {"variable": variable, "polynomial": value}, after)
    return Fact(Polynomial.variable(variable) - value, True, step)


def reciprocal(variable: int, number: int, denominator: Polynomial) -> Fact:
    """variable·denominator − 1 = 0, for a new variable and the problem's denominator `number`."""
    step = Step("reciprocal", {"variable": variable, "denominator": number})
    return Fact(Polynomial.variable(variable) * denominator - 1, True, step)


def rounded(fact: Fact, integral: frozenset[int]) -> Fact:
    """With its constant rounded down, if its other terms take only multiples of some unit."""
    polynomial = fact.polynomial
    if not polynomial.degree or not integral.issuperset(polynomial.variables):
        return fact
    unit, constant = unit_of(polynomial), polynomial.coefficient()
    if not (excess := constant - (constant / unit).floor() * unit):
        return fact
    return Fact(polynomial - excess, False, Step("rounding", {"fact": fact, "unit": unit}, [fact]))


def between(variable: int, k: fmpq) -> Fact:
    """(x − k)(x − k − 1) ≥ 0 for an integer x, which lies on one side or the other."""
    x, cases = Polynomial.variable(variable), []
    for sign in (1, -1):
        hypothesis = assumed(side(variable, sign, k + fmpq(1, 2)))
        beyond = rounded(hypothesis, frozenset([variable]))
        terms = [Squares(fmpq(1), (beyond, beyond)), times(1, beyond)]
        cases.append((hypothesis, identity((x - k) * (x - k - 1), terms)))
    return by_cases((x - k) * (x - k - 1), *cases)


def unit_of(polynomial: Polynomial) -> fmpq:
    """The greatest common divisor of the coefficients, but for the constant."""
    slopes = [c for monomial, c in polynomial.terms.items() if monomial]
    return fmpq(math.gcd(*(int(c.p) for c in slopes)), math.lcm(*(int(c.q) for c in slopes)))


def by_means(
    terms: Sequence[tuple[int, fmpq, Monomial]],
    mean: tuple[fmpq, Monomial],
    box: Sequence[Fact] = (),
) -> Fact:
    """Σ count·term + mean ≥ 0, where the terms' geometric mean outweighs it."""
    total = Polynomial.collect([mean[::-1], *((m, count * c) for count, c, m in terms)])
    return Fact(total, False, Step("means", {"terms": terms, "mean": mean, "box": box}, box))


def propagated(
    fact: Fact,
    box: Sequence[Fact],
    floors: Mapping[int, fmpq],
    sides: Sequence[tuple[int, int, fmpq]],
) -> list[Fact]:
    """For each (variable, sign, end), the `side` beyond which `fact` fails in `box`."""
    fields = {"fact": fact, "box": box, "sides": sides}
    fields |= {"floors": list(floors.items())} if floors else {}
    step = Step("propagation", fields, [fact, *box], len(sides))
    return [Fact(side(*claim), False, step, place) for place, claim in enumerate(sides)]
