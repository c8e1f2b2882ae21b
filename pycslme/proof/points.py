"""Upper bounds: a feasible point, or a feasible curve on which the objective falls without end.

The coordinates are polynomials in unknowns u, which a root of the `equations` F fixes. For a matrix
A with least singular value σ, the map u ↦ u − A⁺F(u) contracts the ball of radius r around the
centre if ‖F′ − A‖ < σ/2 there and ‖F(centre)‖ < σr/2. So F has a root inside, where F′ has full
rank. A sparse factor L bounds σ²: it is at least Gershgorin's bound on AAᵀ − LLᵀ.

On a curve they also hold t and s = 1/t. The root at s = 0 goes on for all small s, by the implicit
function theorem, and for large t the sign of a polynomial is that of its leading coefficient.

An irrational constant is an unknown that is held anywhere in its interval. All of this is shown for
each of its values at once, and so for the true one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from pycslme.proof import polynomials as algebra
from pycslme.proof.bounds import Extended, Infinite
from pycslme.proof.intervals import Box, range_of, sum_of
from pycslme.proof.limits import SHORT_BITS, Work, require
from pycslme.proof.polynomials import ONE, ZERO, Monomial, Polynomial
from pycslme.proof.scope import Reader, Scope, at, fields, index

T, S, FIRST_UNKNOWN = 0, 1, 2
# A and L are whole numbers, in this unit.
MATRIX_UNIT = 2**60

Column = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class UpperBound:
    """`sizes` has the least that each coordinate can be in size; on a curve it is empty."""

    value: Extended
    sizes: dict[int, fmpq]


def upper_bound(scope: Scope, point: Any) -> UpperBound:
    fields(point, "coordinates", "centre radius equations factor multipliers")
    work = scope.work
    count = len(Reader(scope).items(point.get("centre", [])))
    read = Reader(Scope([""] * (FIRST_UNKNOWN + count), {}, (), work))
    work.earn(len(scope.objective) + sum(len(c.polynomial) for c in scope.constraints))
    centre = dict(enumerate(map(read.number, point.get("centre", [])), FIRST_UNKNOWN))
    radius = read.number(point.get("radius", 0))
    require(radius >= 0, "the radius is negative")
    box = {u: (middle - radius, middle + radius) for u, middle in centre.items()}
    given = read.items(point["coordinates"], len(scope.names))
    coordinates = dict(enumerate(map(read.polynomial, given)))
    held = {_unknown(coordinates[v], centre): ends for v, ends in scope.enclosed.items()}
    require(len(held) == len(scope.enclosed), "two constants share an unknown")
    box |= held
    for variable in scope.integers:  # a curve is followed at whole t
        whole = all(c.q == 1 and set(m) <= {T} for m, c in coordinates[variable].items())
        require(whole, f"variable {variable} is not shown to be whole")
    if len(point) == 1 and not any(map(any, coordinates.values())):
        return _at_numbers(scope, [p.get((), ZERO) for p in coordinates.values()])
    equations = [read.polynomial(equation) for equation in read.items(point.get("equations", []))]
    require(not any(T in m for e in equations for m in e), "an equation holds t")
    limits = [{m: c for m, c in equation.items() if S not in m} for equation in equations]
    factor = [_column(column, len(limits), read) for column in read.items(point.get("factor", []))]
    if equations:
        at_centre = {u: (middle, middle) for u, middle in centre.items()} | held
        _require_root(limits, at_centre, held, radius, box, factor, work)

    # What a constraint holds of the equations vanishes. The objective counts as the last one.
    vanishing: dict[int, list[Polynomial]] = defaultdict(list)
    for k, j, multiplier in read.rows(point.get("multipliers", []), 3):
        require(index(k) <= len(scope.constraints), f"there is no constraint {k}")
        require(index(j) < len(equations), f"there is no equation {j}")
        vanishing[k].append(algebra.product(read.polynomial(multiplier), equations[j], work))

    def leading(k: int, p: Polynomial) -> tuple[int, Polynomial, bool]:
        on_curve = algebra.substituted(p, coordinates, work)
        return leading_part(
            algebra.difference(on_curve, algebra.total(vanishing[k], work), work), work
        )

    for k, constraint in enumerate(scope.constraints):
        _, lead, alone = leading(k, constraint.polynomial)
        if lead:
            with at(f"constraint {k}"):
                require(not constraint.equation, "it is not shown to vanish")
                least = range_of(lead, box, work)[0] or ZERO
                require(least > 0 or (least == 0 and alone and held), "it may be violated")
    for denominator in scope.nonzero:
        work.earn(len(denominator))
        lead = leading_part(algebra.substituted(denominator, coordinates, work), work)[1]
        low, high = range_of(lead, box, work)
        require((low or ZERO) > 0 or (high or ZERO) < 0, "a denominator may be 0")
    power, lead, alone = leading(len(scope.constraints), scope.objective)
    most = range_of(lead, box, work)[1] or ZERO
    if power > 0:
        require(most < 0, "the objective is not shown to fall along the curve")
        return UpperBound(Infinite.BELOW, {})
    moves = any(T in m or S in m for p in coordinates.values() for m in p)
    require(power == 0 and alone and not moves, "the objective does not fall without end")
    ranges = {v: range_of(p, box, work) for v, p in coordinates.items()}
    return UpperBound(most, {v: max(a or ZERO, -(b or ZERO), ZERO) for v, (a, b) in ranges.items()})


def _at_numbers(scope: Scope, x: Sequence[fmpq]) -> UpperBound:
    """A point with rational coordinates needs only to be put in."""
    work = scope.work
    for k, constraint in enumerate(scope.constraints):
        if value := algebra.value_of(constraint.polynomial, x, work):
            fault = "it is not shown to vanish" if constraint.equation else "it may be violated"
            require(value.p > 0 and not constraint.equation, f"constraint {k}: {fault}")
    work.earn(sum(map(len, scope.nonzero)))
    require(all(algebra.value_of(q, x, work) for q in scope.nonzero), "a denominator may be 0")
    return UpperBound(algebra.value_of(scope.objective, x, work), dict(enumerate(map(abs, x))))


def _unknown(coordinate: Polynomial, unknowns: Container[int]) -> int:
    monomial = next(iter(coordinate), ())
    is_bare = len(monomial) == 1 and monomial[0] in unknowns and coordinate == {monomial: ONE}
    require(is_bare, "the coordinate of a constant must be an unknown")
    return monomial[0]


def leading_part(p: Polynomial, work: Work) -> tuple[int, Polynomial, bool]:
    """The highest power of t, with s = 1/t; its coefficient; and whether there is no other."""
    by_power: dict[int, list[tuple[Monomial, fmpq]]] = defaultdict(list)
    for monomial, coefficient in p.items():
        ts, ss = monomial.count(T), monomial.count(S)
        by_power[ts - ss].append((monomial[ts + ss :], coefficient))
    parts = {k: part for k, terms in by_power.items() if (part := algebra.collected(terms, work))}
    power = max(parts, default=0)
    return power, parts.get(power, {}), len(parts) <= 1


def _column(value: Any, rows: int, read: Reader) -> Column:
    entries = [read.integers(entry, 2) for entry in read.items(value)]
    require(all(0 <= row < rows for row, _ in entries), "the factor has too many rows")
    column = {entry[0]: entry[1] for entry in entries}
    require(len(column) == len(entries), "a row stands twice in one column of the factor")
    return list(column.items())


def _require_root(
    equations: Sequence[Polynomial],
    at_centre: Box,
    held: Container[int],
    radius: fmpq,
    box: Box,
    factor: Sequence[Column],
    work: Work,
) -> None:
    columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
    drifts, misses = [], []
    for row, equation in enumerate(equations):
        misses.append(
            max(_squared(end or ZERO, work) for end in range_of(equation, at_centre, work))
        )
        for unknown, slope in algebra.gradient(equation, work).items():
            if unknown in held:
                continue
            low, high = ((end or ZERO) * MATRIX_UNIT for end in range_of(slope, box, work))
            entry = int(low.floor())
            columns[unknown].append((row, entry))
            drifts.append(int((high - entry).ceil()) ** 2)
    gram: dict[tuple[int, int], int] = defaultdict(int)
    _add_outer_products(gram, columns.values(), 1, work)
    _add_outer_products(gram, factor, -1, work)
    margins = [0] * len(equations)
    for (i, j), entry in gram.items():
        margins[i] += entry if i == j else -abs(entry)
        margins[j] -= 0 if i == j else abs(entry)
    least = min(margins)  # σ², in the square of the unit
    require(4 * sum(drifts) < least, "the equations are not shown to be regular")
    miss = (sum_of(misses, work) or ZERO) * MATRIX_UNIT**2
    require(4 * miss < least * radius * radius, "the centre is too far from a root")


def _squared(number: fmpq, work: Work) -> fmpq:
    """At least number², with a power of 2 below the line so that long sums stay short."""
    work.spend(1, 2 * number.height_bits())
    return number and fmpq(4) ** (number.p.bit_length() - number.q.bit_length() + 1)


def _add_outer_products(
    gram: dict[tuple[int, int], int], columns: Iterable[Column], sign: int, work: Work
) -> None:
    """`gram` has the lower triangle. No column has a row twice."""
    for column in columns:
        bits = max((abs(entry).bit_length() for _, entry in column), default=0)
        work.spend(len(column) ** 2 // 4, 2 * bits)
        ordered = sorted(column)
        for place, (i, left) in enumerate(ordered, 1):
            left, before = sign * left, len(gram)
            for j, right in ordered[:place]:
                gram[i, j] += left * right
            work.hold((len(gram) - before) * (1 + bits // SHORT_BITS))
