"""Facts about the Lagrange multipliers λ of a subproblem, from the checker's KKT step.

With the weight w on ∇f, a group of constraints that shares no variable with the others gives:

- w·L·∇f = λ, if L·∇c + D·diag(c) = I;
- Σ λⱼgⱼ(x̂) ≤ w·∇f(x)·(x̂ − x), if the gⱼ are concave and x̂ is feasible.

With w = 1 these bound the multipliers. With w = 0 they make them vanish, which is a constraint
qualification. In a thin wedge both bounds are large, and so are the multipliers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from pycslme.core.left_inverse import MODERATE, QUICK, InverseRow, left_inverse
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.core.quadratic import completed_squares
from pycslme.core.separation import independent_groups
from pycslme.derivation.facts import (
    Fact,
    Multiple,
    Squares,
    Step,
    Term,
    by_means,
    combination,
    identity,
    propagated,
    square,
    times,
)
from pycslme.kkt.qualification import coordinates
from pycslme.kkt.slater import slater_points

Point = Mapping[int, fmpq]


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The facts of one KKT step. λⱼ is the variable first + j, and `slopes` is w·∇f."""

    program: Program
    facts: Sequence[Fact]
    first: int
    slopes: Mapping[int, Polynomial]
    stationarity: Sequence[Fact]
    complementarity: Sequence[Fact]
    signs: Sequence[Fact]

    def of(self, j: int) -> Polynomial:
        return Polynomial.variable(self.first + j)


def multipliers_of(program: Program, facts: Sequence[Fact], first: int, weight: int) -> Multipliers:
    size, count = program.size, len(facts)
    slopes = program.objective.gradient() if weight else {}
    balances = [[slopes[v]] if v in slopes else [] for v in range(size)]
    for j, fact in enumerate(facts):
        for variable, slope in fact.polynomial.gradient().items():
            balances[variable].append(slope * -Polynomial.variable(first + j))
    stated = [(Polynomial.sum(terms), True) for terms in balances]
    stated += [(f.polynomial * Polynomial.variable(first + j), True) for j, f in enumerate(facts)]
    stated += [
        (Polynomial.variable(first + j) * int(not f.equality), False) for j, f in enumerate(facts)
    ]
    step = Step("kkt", {"weight": weight, "variable": first}, (), len(stated))
    given = [Fact(*each, step, place) for place, each in enumerate(stated)]
    return Multipliers(
        program,
        facts,
        first,
        slopes,
        given[:size],
        given[size : size + count],
        given[size + count :],
    )


def expression_terms(
    row: InverseRow,
    members: Sequence[int],
    balances: Mapping[int, Fact] | Sequence[Fact],
    kkt: Multipliers,
) -> list[Term]:
    """They sum to L·F − λ, where balances[v] is Fᵥ − Σ λₖ∂ᵥcₖ over the `members` k."""
    terms: list[Term] = [Multiple(entry, (balances[v],)) for v, entry in row.on_gradients.items()]
    return terms + [
        Multiple(-p, (kkt.complementarity[members[k]],)) for k, p in row.on_values.items()
    ]


def qualification(kkt: Multipliers) -> list[Fact] | None:
    """For the weight 0: the multiplier of each nonlinear constraint vanishes. None if not shown."""
    constraints, vanishing = kkt.program.constraints, dict[int, Fact]()
    balances = list(kkt.stationarity)
    for j, coordinate in coordinates(constraints):
        slopes = constraints[j].polynomial.gradient()
        vanishing[j] = combination([(1 / slopes[coordinate].coefficient(), balances[coordinate])])
        for v, slope in slopes.items():
            terms = [times(1, balances[v]), Multiple(-slope, (vanishing[j],))]
            balances[v] = identity(balances[v].polynomial + slope * kkt.of(j), terms, equality=True)
    left = [j for j in range(len(constraints)) if j not in vanishing]
    for group in independent_groups([constraints[j].polynomial.variables for j in left]):
        members = [left[k] for k in group]
        curved = [j for j in members if constraints[j].polynomial.degree > 1]
        if not curved:
            continue
        if (point := next(slater_points([constraints[j] for j in members]), None)) is not None:
            total = _convexity(kkt, members, point, balances)
            signs = [kkt.signs[j] for j in members if not constraints[j].equality]
            sides = propagated(total, signs, {}, [(kkt.first + j, -1, fmpq(0)) for j in curved])
            vanishing.update(zip(curved, sides, strict=True))
        elif rows := left_inverse([constraints[j].polynomial for j in members], MODERATE):
            for j, row in zip(members, rows, strict=True):
                terms = expression_terms(row, members, balances, kkt)
                vanishing[j] = identity(-kkt.of(j), terms, equality=True)
        else:
            return None
    return [vanishing[j] for j, c in enumerate(constraints) if c.polynomial.degree > 1]


def limits(kkt: Multipliers, floor: Callable[[Polynomial], Fact | None]) -> Iterator[Fact]:
    """For the weight 1: facts from which propagation bounds the multipliers, where it can.

    `floor` gives a fact p − γ ≥ 0 that holds at the minimisers. It is called at most once.
    """
    constraints, convex, inside = kkt.program.constraints, list[int](), dict[int, fmpq]()
    for members in independent_groups([c.polynomial.variables for c in constraints]):
        rows = left_inverse([constraints[j].polynomial for j in members], QUICK)
        for j, row in zip(members, rows or (), strict=False):
            parts = (p * kkt.slopes[v] for v, p in row.on_gradients.items() if v in kkt.slopes)
            terms = expression_terms(row, members, kkt.stationarity, kkt)
            yield identity(Polynomial.sum(parts) - kkt.of(j), terms, equality=True)
        if rows is None and (point := _deepest_point(kkt.program, members)) is not None:
            convex += members
            inside |= point
    if convex:
        yield (total := _convexity(kkt, convex, inside, kkt.stationarity))
        if (most := floor(-_rise(kkt, inside))) is not None and not most.is_false:
            yield combination([(1, total), (1, most)])


def _deepest_point(program: Program, members: Sequence[int]) -> Point | None:
    constraints = [program.constraints[j] for j in members]

    def depth(point: Point) -> fmpq:
        return min((c.polynomial.at(point) for c in constraints if not c.equality), default=fmpq(0))

    return max(slater_points(constraints), key=depth, default=None)


def _rise(kkt: Multipliers, point: Point) -> Polynomial:
    """w·∇f(x)·(x̂ − x), over the variables of x̂."""
    return Polynomial.sum(kkt.slopes[v] * _towards(point, v) for v in point if v in kkt.slopes)


def _towards(point: Point, variable: int) -> Polynomial:
    return -Polynomial.variable(variable) + point[variable]


def _convexity(
    kkt: Multipliers, members: Sequence[int], point: Point, balances: Sequence[Fact]
) -> Fact:
    """w·∇f(x)·(x̂ − x) − Σ λⱼgⱼ(x̂) ≥ 0."""
    terms: list[Term] = [Multiple(_towards(point, v), (balances[v],)) for v in point]
    weighted = []
    for j in members:
        g = kkt.program.constraints[j].polynomial
        weighted.append(kkt.of(j) * g.at(point))
        terms.append(times(-1, kkt.complementarity[j]))
        if g.degree > 1:
            terms.append(Squares(fmpq(1), (kkt.signs[j], _below_tangent(g, point))))
    return identity(_rise(kkt, point) - Polynomial.sum(weighted), terms)


def _below_tangent(g: Polynomial, point: Point) -> Fact:
    """g + ∇g·(x̂ − x) − g(x̂) ≥ 0, for a concave quadratic less even powers of single variables."""

    def height(p: Polynomial) -> Polynomial:
        rises = (slope * _towards(point, v) for v, slope in p.gradient().items())
        return Polynomial.sum([p, *rises]) - p.at(point)

    terms: list[Term] = []
    for monomial, c in ((m, -c) for m, c in g.terms.items() if len(m) > 2 and point[m[0]]):
        count, at = len(monomial), point[monomial[0]]
        powers = [(count - 1, c, monomial), (1, c * at**count, ())]
        terms.append(times(1, by_means(powers, (-c * count * at, monomial[1:]))))
    found = completed_squares(height(Polynomial({m: c for m, c in g.terms.items() if len(m) <= 2})))
    terms += [square(weight, root) for _, weight, root in (found[0] if found else ())]
    return identity(height(g), terms)
