"""Irrational constants: bound them closely, cancel them, and round what is left outwards.

Lifted, a constant is one more variable, which raises degrees and joins cliques. After these steps
it is left only in the rows whose terms cannot be bounded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_

from flint import fmpq

from pycslme.core.division import remainder
from pycslme.core.lifting import definition
from pycslme.core.operations import Constant, Operation, Quotient, Root
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Program
from pycslme.derivation.division import divided
from pycslme.derivation.facts import (
    Fact,
    Multiple,
    Squares,
    combination,
    equation,
    given,
    identity,
    propagated,
    square,
    times,
)
from pycslme.propagation.domain import Domain
from pycslme.propagation.enclosure import enclosed
from pycslme.propagation.fbbt import one_sided
from pycslme.propagation.outward import Between, Outward, coefficients_of, octave
from pycslme.solver.presolve.presolved import Presolved, distinct_facts

# A root is bounded to the first number of bits, and a ratio of two constants to the second.
_ROOT_BITS, _RATIO_BITS = 240, 90
_ONE = Polynomial.constant(1)


@dataclass(frozen=True)
class Constants:
    """Each constant's defining facts; and `domain`, whose sides on the constants are close."""

    definitions: Mapping[int, list[Fact]]
    domain: Domain

    @classmethod
    def of(cls, lifted: Program, model: Program) -> Constants:
        by_constraint = {fact.constraint: fact for fact in given(lifted)}
        definitions, domain = {}, Domain.everything(model.size)
        for variable, operation in model.constants.items():
            definitions[variable] = [by_constraint[c] for c in definition(variable, operation)]
            domain = domain.cut(_sides(variable, operation, definitions[variable], domain))
        return cls(definitions, domain)

    def defines(self, fact: Fact) -> bool:
        return fact.constraint.normalised() in self._shapes

    @cached_property
    def _shapes(self) -> set[Constraint]:
        return {f.constraint.normalised() for facts in self.definitions.values() for f in facts}

    def reduced(self, p: Polynomial) -> tuple[Polynomial, list[Multiple]]:
        """With 2 for w², where w = √2; and the terms that were taken off."""
        own = (self.definitions[v][0] for v in sorted(self.needed(set(p.variables))))
        equations = [fact for fact in own if fact.equality]
        quotients, rest = remainder(p, [fact.polynomial for fact in equations])
        return rest, [Multiple(q, (equations[j],)) for j, q in quotients.items()]

    def needed(self, variables: set[int]) -> set[int]:
        """Those among `variables`, and those that they are defined by."""
        found, pending = set[int](), [v for v in variables if v in self.definitions]
        while pending:
            if (variable := pending.pop()) not in found:
                found.add(variable)
                pending += self.definitions[variable][0].polynomial.variables
        return found


def with_reduced_constants(problem: Presolved, constants: Constants) -> Presolved:
    """A row that only repeats another, but for a factor of √2, is then seen to."""
    facts = [f if constants.defines(f) else _simplified(f, constants) for f in problem.facts]
    return replace(problem, facts=distinct_facts(facts))


def with_rational_coefficients(problem: Presolved, constants: Constants) -> Presolved:
    """A constant that no row keeps is defined as a close fraction, to complete a point with."""
    rows = [fact for fact in problem.facts if not constants.defines(fact)]
    rows = [outer for fact in rows for outer in _divided_through(fact, constants) or [fact]]
    outward = Outward(problem.constants, enclosed(one_sided(rows), constants.domain))
    if outward.domain.contradiction:
        return replace(problem, facts=(outward.domain.contradiction,))
    facts = [outer for fact in rows for outer in outward.rounded(fact)]
    objective, link = problem.objective, problem.link
    reduced, taken = constants.reduced(objective)
    if found := outward.above(-reduced):
        objective, link = -found[0], (*link, *taken, *found[1])
    polynomials = (objective, *(fact.polynomial for fact in facts))
    kept = constants.needed({variable for p in polynomials for variable in p.variables})
    facts += [fact for variable in sorted(kept) for fact in constants.definitions[variable]]
    ends = {v: constants.domain.ends_of(Polynomial.variable(v)) for v in problem.constants - kept}
    values = [(v, _ONE * ((low + high) / 2)) for v, (low, high) in sorted(ends.items())]
    return replace(
        problem,
        objective=objective,
        facts=distinct_facts(facts),
        link=link,
        definitions=(*problem.definitions, *values),
    )


def _simplified(fact: Fact, constants: Constants) -> Fact:
    """Reduced if something then cancels, since a product no longer is one; and without a factor."""
    rest, taken = constants.reduced(fact.polynomial)
    before, after = (coefficients_of(p, constants.definitions) for p in (fact.polynomial, rest))
    if taken and (len(after) < len(before) or not any(c.degree for c in after.values())):
        terms = [times(1, fact), *(Multiple(-t.multiplier, t.facts) for t in taken)]
        fact = identity(rest, terms, equality=fact.equality)
    if (found := _factored(fact.polynomial, constants)) is None:
        return fact
    floor, least, quotient = found[1:]
    above = divided(fact, floor, quotient, least)
    if not fact.equality:
        return above
    return equation(above, divided(combination([(-1, fact)]), floor, -quotient, least))


def _divided_through(fact: Fact, constants: Constants) -> list[Fact]:
    """q + k ≥ 0 for c·q + d ≥ 0, with k a little above d/c. That needs no box."""
    d = coefficients_of(fact.polynomial, constants.definitions).get((), Polynomial())
    if (found := _factored(fact.polynomial - d, constants)) is None:
        return []
    (c, floor, least, q), domain, sides = found, constants.domain, []
    ratio = sum(domain.ends_of(d), fmpq(0)) / sum(domain.ends_of(c), fmpq(0))
    unit = octave(ratio) / 2**_RATIO_BITS
    for sign in (1, -1)[: 1 + fact.equality]:
        k = unit and ((sign * ratio / unit).floor() + 2) * unit
        if domain.ends_of(excess := c * k - d * sign)[0] < 0:
            return []
        box = domain.facts(excess.variables)
        product = identity(c * (q * sign + k), [times(sign, fact)], box=box)
        sides.append(divided(product, floor, q * sign + k, least))
    return sides


def _factored(
    p: Polynomial, constants: Constants
) -> tuple[Polynomial, Fact, fmpq, Polynomial] | None:
    """If p = c·q with an irrational c > 0: c, the fact c ≥ δ, δ > 0, and q."""
    parts = coefficients_of(p, constants.definitions)
    c = next(iter(parts.values()), _ONE)
    shape = c.normalised(keep_sign=False)
    if any(each.normalised(keep_sign=False) != shape for each in parts.values()):
        common = reduce(and_, (Counter(m) for each in parts.values() for m in each.terms))
        c = Polynomial({tuple(sorted(common.elements())): fmpq(1)})
    low, high = constants.domain.ends_of(c)
    if not c.degree or low <= 0 <= high or not any(parts):
        return None
    c, least = (c, low) if low > 0 else (-c, -high)
    floor = identity(c - least, [], box=constants.domain.facts(c.variables))
    return c, floor, least, remainder(p, [c])[0][0]


def _sides(variable: int, operation: Operation, facts: list[Fact], domain: Domain) -> list[Fact]:
    if isinstance(operation, Constant):
        return facts
    if isinstance(operation, Quotient):
        return _sides_of_reciprocal(variable, operation.right, facts[0], domain)
    assert isinstance(operation, Root), f"no range is known for a constant {operation.kind!r}"
    box, degree = [*domain.facts(operation.left.variables), facts[1]], operation.degree
    sides = [facts[1]]
    for sign, end in zip((1, -1), domain.ends_of(operation.left), strict=True):
        if end > 0:
            octaves = end.p.bit_length() - end.q.bit_length()
            unit = fmpq(2) ** (octaves // degree - _ROOT_BITS)
            root = ((end / unit**degree).floor().root(degree) + (sign < 0)) * unit
            sides += propagated(combination([(sign, facts[0])]), box, {}, [(variable, sign, root)])
    return sides


def _sides_of_reciprocal(variable: int, q: Polynomial, fact: Fact, domain: Domain) -> list[Fact]:
    """For w·q = 1 and 0 < a ≤ q ≤ b: w = w²·q ≥ 0, and so w·(q − a) ≥ 0 and w·(b − q) ≥ 0."""
    low, high = domain.ends_of(q)
    sign = 1 if high > 0 else -1
    a, b = sorted((sign * low, sign * high))
    w, q = Polynomial.variable(variable) * sign, q * sign
    ends = Between.of(q, _ONE * ((a + b) / 2), _ONE * ((b - a) / 2), domain)
    positive = identity(w, [square(fmpq(1), w, ends.above), square(a, w), Multiple(-w, (fact,))])
    return [
        identity(w * b - 1, [Squares(fmpq(1), (positive, ends.below)), times(1, fact)]),
        identity(-w * a + 1, [Squares(fmpq(1), (positive, ends.above)), times(-1, fact)]),
    ]
