"""The reasons by which a step adds facts to a scope. Each returns its facts, or raises."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from flint import fmpq

from pycslme.proof import intervals
from pycslme.proof import polynomials as algebra
from pycslme.proof.intervals import LINE, Box, Interval, is_power, sum_of, term_range
from pycslme.proof.limits import MAX_DEGREE, Work, require
from pycslme.proof.polynomials import ONE, ZERO, Monomial, Polynomial
from pycslme.proof.scope import Fact, Reader, Scope, at, fields, flag, index

Step = dict[str, Any]
Frame = Mapping[int, tuple[fmpq, fmpq]]  # xᵥ = centre + scale·uᵥ
_ROOM_PER_FACT = 3  # short terms, besides its own


def add_step(scope: Scope, step: Any) -> None:
    """Check a step. Its facts get the numbers id, id + 1, …"""
    require(type(step) is dict and "id" in step, 'a step must be an object with an "id"')
    number, reason = index(step["id"]), step.get("reason")
    with at(f"step {number}"):
        require(type(reason) is str and reason in _REASONS, "its reason is unknown")
    check, required, optional = _REASONS[reason]
    with at(f"step {number} ({reason})"):
        require(number not in scope.facts, "its id is taken")
        read = Reader(scope)
        read.work.read(len(fields(step, f"id reason {required}", optional)))
        facts = check(step, read)
        require(facts, "it gives no fact")  # or a later hypothesis could take its id
        hypotheses = frozenset(read.hypotheses)
        if hypotheses not in scope.hypothesis_sets:
            read.work.spend(len(hypotheses))
            read.work.keep(len(hypotheses) // 4)
        hypotheses = scope.hypothesis_sets.setdefault(hypotheses, hypotheses)
        read.work.keep(sum(_ROOM_PER_FACT + algebra.size_of(fact.polynomial) for fact in facts))
        for place, fact in enumerate(facts, number):
            require(place not in scope.facts, f"the number {place} is taken")
            scope.facts[place] = Fact(fact.polynomial, fact.equation, hypotheses)


def _assume(step: Step, read: Reader) -> list[Fact]:
    """Any inequality, as a hypothesis of its own."""
    read.scope.assumed[step["id"]] = polynomial = read.polynomial(step["polynomial"])
    read.hypotheses.add(step["id"])
    return [Fact(polynomial)]


def _cases(step: Step, read: Reader) -> list[Fact]:
    """p ≥ 0 follows both from g ≥ 0 and from −g ≥ 0, so it needs neither."""
    p, assumed = read.polynomial(step["polynomial"]), read.scope.assumed
    sides, left = [], set[int]()
    for hypothesis, number in read.rows(read.items(step["cases"], 2), 2):
        require(index(hypothesis) in assumed, f"step {hypothesis} assumes no inequality")
        sides.append(read.fact(hypothesis).polynomial)
        fact = read.fact(number)
        room = algebra.constant_difference(p, fact.polynomial, read.work)
        require(fact.is_false or (room is not None and room >= 0), "a case gives less than it says")
        left |= fact.hypotheses - {hypothesis}
    overlap = algebra.constant_of(algebra.total(sides, read.work))
    require(overlap is not None and overlap >= 0, "the cases do not cover everything")
    read.hypotheses = left
    return [Fact(p)]


def _equation(step: Step, read: Reader) -> list[Fact]:
    """p = 0, from p ≥ 0 and −p ≥ 0."""
    p, opposite = (read.fact(number).polynomial for number in read.items(step["facts"], 2))
    require(algebra.negated(p) == opposite, "the two facts are not opposite")
    return [Fact(p, equation=True)]


def _definition(step: Step, read: Reader) -> list[Fact]:
    """A new variable that equals a polynomial in the earlier ones."""
    value = read.polynomial(step["polynomial"])
    (variable,) = _fresh(read.scope, step["variable"], 1)
    read.scope.definitions[variable] = value
    return [Fact({**algebra.negated(value), (variable,): ONE}, equation=True)]


def _reciprocal(step: Step, read: Reader) -> list[Fact]:
    """A new variable that is 1 over a denominator of the problem."""
    nonzero, number = read.scope.nonzero, index(step["denominator"])
    require(number < len(nonzero), f"there is no denominator {number}")
    read.work.earn(len(nonzero[number]))
    (variable,) = _fresh(read.scope, step["variable"], 1)
    product = algebra.product({(variable,): ONE}, nonzero[number], read.work)
    return [Fact({**product, (): -ONE}, equation=True)]


def _rounding(step: Step, read: Reader) -> list[Fact]:
    """In p + c ≥ 0, with p a whole multiple of the unit, c may be rounded down to one too."""
    p, unit = read.fact(step["fact"]).polynomial, read.number(step["unit"])
    require(unit > 0, "the unit is not positive")
    read.work.spend(len(p), unit.height_bits() + max(map(fmpq.height_bits, p.values()), default=0))
    for monomial, coefficient in p.items():
        require(read.scope.integral.issuperset(monomial), "a variable need not be whole")
        require(not monomial or (coefficient / unit).q == 1, "the unit does not divide a term")
    rounded = {**p, (): (p.get((), ZERO) / unit).floor() * unit}
    return [Fact({monomial: c for monomial, c in rounded.items() if c})]


def _fresh(scope: Scope, first: Any, count: int) -> range:
    variables = range(index(first), first + count)
    require(not any(map(scope.knows, variables)), "its variable is not new")
    scope.fresh.update(variables)
    return variables


@dataclass(frozen=True)
class Summand:
    """multiplier·Π facts, the multiplier being in the frame's variables."""

    multiplier: Polynomial
    facts: tuple[Polynomial, ...]


def _identity(step: Step, read: Reader) -> list[Fact]:
    """p is a sum of products that cannot be negative, and a remainder that cannot be either."""
    p, equation = read.polynomial(step["polynomial"]), flag(step.get("equation", False))
    frame = {}
    for variable, centre, scale in read.rows(step.get("frame", []), 3):
        require(read.variable(variable) not in frame, "a variable stands twice")
        frame[variable] = (read.number(centre), read.number(scale))
        require(frame[variable][1] > 0, "a scale is not positive")
    summands = [_summand(term, equation, read) for term in read.items(step["terms"])]
    rest = remainder(p, summands, frame, read.work)
    del summands  # a long sum of squares takes as much memory as all that follows
    box = in_frame(read.box(step.get("box", [])), frame)
    floors = read.by_variable(step.get("floors", []))
    if equation:
        require(not rest, "the two sides differ")
    else:
        least = sum_of(intervals.summand_floors(rest, box, floors, read.work).values(), read.work)
        require(least is not None and least >= 0, "the remainder may be negative")
    return [Fact(p, equation)]


def _summand(term: Any, must_vanish: bool, read: Reader) -> Summand:
    if type(term) is dict and "multiplier" in term:
        facts = [read.fact(n) for n in read.items(fields(term, "facts multiplier")["facts"])]
        require(any(fact.equation for fact in facts), "only an equation takes any multiplier")
        return Summand(read.polynomial(term["multiplier"]), tuple(f.polynomial for f in facts))
    fields(term, "facts weight", "squares")
    require(not must_vanish, "an equation follows only from multiples of equations")
    weight = read.number(term["weight"])
    require(weight > 0, "a weight is not positive")
    squares: Polynomial = {(): weight}
    if "squares" in term:
        factors = (_factor(basis, rows, read) for basis, rows in read.rows(term["squares"], 2))
        squares = algebra.sum_of_squares(factors, weight, read.work)
    return Summand(squares, tuple(read.fact(n).polynomial for n in read.items(term["facts"])))


def _factor(monomials: Any, rows: Any, read: Reader) -> algebra.Factor:
    basis = read.monomials(read.items(monomials))
    require(basis and read.items(rows), "a sum of squares is empty")
    return basis, [read.integers(row, len(basis)) for row in rows]


def remainder(p: Polynomial, summands: Sequence[Summand], frame: Frame, work: Work) -> Polynomial:
    """p less the summands, in the frame's variables."""
    images = {v: algebra.collected([((), a), ((v,), b)], work) for v, (a, b) in frame.items()}
    moved: dict[int, Polynomial] = {}  # a fact that stands in many summands is rewritten once

    def expanded(summand: Summand) -> Polynomial:
        term = summand.multiplier
        for fact in summand.facts:
            if id(fact) not in moved:
                moved[id(fact)] = algebra.substituted(fact, images, work)
            term = algebra.product(term, moved[id(fact)], work)
        return term

    taken = ((m, -c) for summand in summands for m, c in expanded(summand).items())
    return algebra.collected(chain(algebra.substituted(p, images, work).items(), taken), work)


def in_frame(box: Box, frame: Frame) -> Box:
    moved = dict(box)
    for variable in frame.keys() & box.keys():
        centre, scale = frame[variable]
        low, high = (None if end is None else (end - centre) / scale for end in box[variable])
        moved[variable] = (low, high)
    return moved


def _propagation(step: Step, read: Reader) -> list[Fact]:
    """Sides of a box: beyond each, the fact g ≥ 0 fails. With p = −g, that is p > 0.

    Only the terms of one variable change from side to side, so a long g is summed just once.
    """
    fact, work, box = read.fact(step["fact"]), read.work, read.box(step["box"])
    p = algebra.negated(fact.polynomial)
    floors = intervals.summand_floors(p, box, read.by_variable(step.get("floors", [])), work)
    finite = sum_of((floor for floor in floors.values() if floor is not None), work) or ZERO
    unlimited = sum(floor is None for floor in floors.values())
    terms, summands = _by_variable(p), _by_variable(floors)
    sides = []
    for variable, sign, end in read.rows(step["sides"], 3):
        variable, end = read.variable(variable), read.number(end)
        require(type(sign) is int and sign in (1, -1), "a side's sign must be 1 or -1")
        own = [floors[summand] for summand in summands[variable]]
        work.spend(sum(map(len, terms[variable])), finite.height_bits())
        require(sum(floor is None for floor in own) == unlimited, "the other terms have no bound")
        others = finite - (sum_of((floor for floor in own if floor is not None), work) or ZERO)
        part = {monomial: p[monomial] for monomial in terms[variable]}
        holds = _is_positive_beyond(part, others, variable, sign, end, box, work)
        require(holds, f"the side on variable {variable} may cut off a feasible point")
        sides.append(Fact({m: c for m, c in (((variable,), sign * ONE), ((), -sign * end)) if c}))
    return sides


def _by_variable(monomials: Mapping[Monomial, object]) -> dict[int, list[Monomial]]:
    holders = defaultdict(list)
    for monomial in monomials:
        for variable in set(monomial):
            holders[variable].append(monomial)
    return holders


def _is_positive_beyond(
    p: Polynomial, constant: fmpq, v: int, sign: int, end: fmpq, box: Box, work: Work
) -> bool:
    """Whether p + constant > 0 wherever sign·xᵥ < sign·end in the box. Each term of p has xᵥ."""
    far, near = box.get(v, LINE)[::sign]
    if far is not None and sign * far >= sign * end:
        return True
    closed = [far]
    if near is not None and sign * near < sign * end:
        end, closed = near, [far, near]
    beyond: Interval = (far, end) if sign > 0 else (end, far)
    within = {**{w: box.get(w, LINE) for monomial in p for w in monomial}, v: beyond}
    lows = {monomial: term_range(monomial, c, within, work)[0] for monomial, c in p.items()}
    if (least := sum_of([constant, *lows.values()], work)) is not None and least > 0:
        return True
    mixed = sum_of([constant, *(low for m, low in lows.items() if not is_power(m))], work)
    if mixed is None:
        return False
    curve = intervals.univariate({m: c for m, c in p.items() if is_power(m)}, work) + mixed
    if any(x is not None and intervals.value_at(curve, x, work) <= 0 for x in closed):
        return False
    return far == end or intervals.is_positive_inside(curve, beyond, work)


def _means(step: Step, read: Reader) -> list[Fact]:
    """The inequality of the means: Σ kⱼtⱼ ≥ K·(Π tⱼ^kⱼ)^(1/K) ≥ |m|, with tⱼ ≥ 0 and K = Σ kⱼ.

    Variables of m that stand in no tⱼ count with their largest size in the box.
    """
    box, work = read.box(step.get("box", [])), read.work
    terms = []
    for count, coefficient, monomial in read.rows(step["terms"], 3):
        require(1 <= index(count) <= MAX_DEGREE, f"a count is not from 1 to {MAX_DEGREE:,}")
        terms.append((count, read.number(coefficient), read.monomials([monomial])[0]))
    coefficient, monomial = read.items(step["mean"], 2)
    coefficient, monomial = read.number(coefficient), read.monomials([monomial])[0]
    require(terms and coefficient and all(c for _, c, _ in terms), "a term is 0, or there is none")
    whole, exponents = sum(count for count, _, _ in terms), Counter[int]()
    for count, c, m in terms:
        low = term_range(m, c, box, work)[0]
        require(low is not None and low >= 0, "a term may be negative")
        exponents.update({variable: count * e for variable, e in Counter(m).items()})
    shared = Counter(variable for variable in monomial if variable in exponents)
    require(exponents == {v: whole * e for v, e in shared.items()}, "the exponents do not balance")
    low, high = term_range(tuple(v for v in monomial if v not in shared), coefficient, box, work)
    require(low is not None and high is not None, "a factor of the mean has no bound")
    size = max(abs(low or ZERO), abs(high or ZERO)) / whole
    work.spend(
        len(terms), whole * size.height_bits() + sum(k * c.height_bits() for k, c, _ in terms)
    )
    require(math.prod(abs(c) ** k for k, c, _ in terms) >= size**whole, "the mean is too large")
    summed = [(monomial, coefficient), *((m, count * c) for count, c, m in terms)]
    return [Fact(algebra.collected(summed, work))]


def _kkt(step: Step, read: Reader) -> list[Fact]:
    """The hypothesis that multipliers λ exist with weight·∇f = Σ λⱼ∇cⱼ.

    Its facts are that equation for each variable; then λⱼcⱼ = 0 for each constraint; then λⱼ ≥ 0
    for each constraint, or 0 ≥ 0 where that is an equation.
    """
    scope, work, weight = read.scope, read.work, index(step["weight"])
    require(weight <= 1, "the weight must be 0 or 1")
    require(not scope.integers, "among integers an optimal point need not be a KKT point")
    work.earn(len(scope.objective) + sum(len(c.polynomial) for c in scope.constraints))
    work.spend(len(scope.names) + len(scope.constraints))
    multipliers = _fresh(scope, step["variable"], len(scope.constraints))
    balances = [list[Polynomial]() for _ in scope.names]
    for variable, slope in algebra.gradient(scope.objective if weight else {}, work).items():
        balances[variable].append(slope)
    products, signs = [], []
    for multiplier, constraint in zip(multipliers, scope.constraints, strict=True):
        weighted = algebra.product({(multiplier,): ONE}, constraint.polynomial, work)
        for variable, slope in algebra.gradient(weighted, work).items():
            if variable != multiplier:
                balances[variable].append(algebra.negated(slope))
        products.append(Fact(weighted, equation=True))
        signs.append(Fact({} if constraint.equation else {(multiplier,): ONE}))
    scope.kkt[step["id"]] = (weight, multipliers.start)
    read.hypotheses.add(step["id"])
    return [*(Fact(algebra.total(b, work), equation=True) for b in balances), *products, *signs]


# Each reason's check, and its required and optional keys.
_REASONS: dict[str, tuple[Callable[[Step, Reader], list[Fact]], str, str]] = {
    "assume": (_assume, "polynomial", ""),
    "cases": (_cases, "polynomial cases", ""),
    "equation": (_equation, "facts", ""),
    "definition": (_definition, "variable polynomial", ""),
    "reciprocal": (_reciprocal, "variable denominator", ""),
    "rounding": (_rounding, "fact unit", ""),
    "identity": (_identity, "polynomial terms", "equation frame box floors"),
    "propagation": (_propagation, "fact box sides", "floors"),
    "means": (_means, "terms mean", "box"),
    "kkt": (_kkt, "weight variable", ""),
}
