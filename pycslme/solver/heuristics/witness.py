"""What the checker needs to accept a point or a curve. `proof/points.py` has the mathematics."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq
from scipy import linalg, sparse

from pycslme.core.definite import (
    definite_factor,
    least_eigenvalue,
    lower_factor,
    symmetric_factor,
)
from pycslme.core.division import remainder
from pycslme.core.evaluation import Evaluator
from pycslme.core.intervals import exact, power_of_two
from pycslme.core.linear_system import SystemTooLarge, solve_exactly
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Program
from pycslme.derivation.ledger import checker_facts, encoded
from pycslme.errors import InvalidProof
from pycslme.proof.limits import Work
from pycslme.proof.points import FIRST_UNKNOWN, MATRIX_UNIT, S, T, upper_bound
from pycslme.proof.polynomials import ZERO
from pycslme.proof.scope import Scope
from pycslme.runtime.deadline import check_deadline

# Rows of unit length are dependent if less than this is left of one beside the others. Up to the
# second size that is found by QR, and beyond it from the pivots of their Gram matrix.
_DEPENDENT, _MAX_QR_ENTRIES = 1e-7, 250_000
_DEPENDENT_PIVOT = 1e-11
# The radius is this many times a Newton step, and never 0. A constraint within as many radii of 0
# may be one that vanishes.
_RADIUS_STEPS, _LEAST_RADIUS, _NEAR_RADII = 128, 2.0**-200, 2**24
_MAX_DIVISORS, _MAX_ENTRIES, _MAX_PRODUCTS = 20, 4_000_000, 10_000_000


@dataclass(frozen=True, eq=False)
class Witness:
    """Coordinates in t, s = 1/t and unknowns, which the `equations` fix near `centre`.

    The `held` unknowns are enclosed constants, which no equation moves. `seconds` is what checking
    it took, which must be kept back to check it again in the verdict.
    """

    coordinates: Sequence[Polynomial]
    centre: Sequence[fmpq] = ()
    equations: Sequence[Polynomial] = ()
    factor: Sequence[Sequence[tuple[int, int]]] = ()
    radius: fmpq = ZERO
    held: frozenset[int] = frozenset()
    seconds: float = 0.0

    @classmethod
    def rational(cls, point: Sequence[fmpq]) -> Witness:
        return cls([Polynomial.constant(coordinate) for coordinate in point])

    def at_centre(self, t: fmpq) -> list[fmpq]:
        place = [t, 1 / t, *self.centre]
        return [coordinate.at(place) for coordinate in self.coordinates]


def joined(witnesses: Sequence[Witness]) -> Witness:
    """One witness with all their coordinates in turn, and the largest of their radii."""
    coordinates, centre, equations = list[Polynomial](), list[fmpq](), list[Polynomial]()
    factor, held = [], frozenset[int]()
    for each in witnesses:
        first = FIRST_UNKNOWN + len(centre)
        names = [T, S, *range(first, first + len(each.centre))]
        factor += [[(row + len(equations), n) for row, n in column] for column in each.factor]
        coordinates += [p.renamed(names) if centre else p for p in each.coordinates]
        equations += [p.renamed(names) if centre else p for p in each.equations]
        centre += each.centre
        held |= {names[unknown] for unknown in each.held}
    # Several systems share one least singular value, and so need a radius of their own.
    several = sum(bool(each.equations) for each in witnesses) > 1
    if several and (together := with_root(coordinates, centre, equations, held)):
        return together
    radius = max((each.radius for each in witnesses), default=fmpq(0))
    return Witness(coordinates, centre, equations, factor, radius, held)


def with_root(
    coordinates: Sequence[Polynomial],
    centre: Sequence[fmpq],
    vanishing: Sequence[Polynomial],
    held: frozenset[int] = frozenset(),
) -> Witness | None:
    """Its equations are a regular system among `vanishing`, which nearly vanish at the centre."""
    plain, place = Witness(coordinates, centre, held=held), [fmpq(0), fmpq(0), *centre]
    equations = list({p.normalised(keep_sign=False): p for p in vanishing if p}.values())
    at = np.array([as_float(x) for x in place])
    moving = [u for u in range(FIRST_UNKNOWN, len(at)) if u not in held]
    slopes = Evaluator(equations, len(at)).jacobian(at)[:, moving]
    lengths = np.sqrt(slopes.power(2).sum(axis=1))
    if not np.isfinite(lengths).all() or (np.bincount(slopes.indices) ** 2).sum() > _MAX_PRODUCTS:
        return None
    if not len(rows := np.flatnonzero(lengths)):
        return plain
    weights = np.array([1 / power_of_two(length) for length in lengths[rows].tolist()])
    slopes = sparse.csr_array(sparse.diags_array(weights) @ slopes[rows])
    kept = _independent(slopes)
    gram = slopes[kept] @ slopes[kept].T
    if (whole := definite_factor(gram)) is None:
        return None
    least = least_eigenvalue(whole) / 4
    if not least > 0 or (shifted := definite_factor(gram, -least)) is None:
        return None
    lower = lower_factor(shifted)
    if (np.diff(lower.indptr) ** 2).sum() > _MAX_PRODUCTS:
        return None
    whole_numbers = [round(entry * MATRIX_UNIT) for entry in lower.data.tolist()]
    entries = list(zip(lower.indices.tolist(), whole_numbers, strict=True))
    equations = [equations[rows[i]] * exact(float(weights[i])) for i in kept]
    miss = math.hypot(*(as_float(equation.at(place)) for equation in equations))
    radius = power_of_two(max(_RADIUS_STEPS * miss / math.sqrt(least), _LEAST_RADIUS))
    factor = [entries[a:b] for a, b in zip(lower.indptr, lower.indptr[1:], strict=False)]
    return replace(plain, equations=equations, factor=factor, radius=exact(radius))


def _independent(slopes: sparse.csr_array) -> np.ndarray:
    if math.prod(slopes.shape) <= _MAX_QR_ENTRIES:
        triangle, order = linalg.qr(slopes.toarray().T, mode="r", pivoting=True)
        return np.sort(order[: (np.abs(triangle.diagonal()) > _DEPENDENT).sum()])
    factor = symmetric_factor(slopes @ slopes.T, _DEPENDENT_PIVOT / 10**4)
    if factor is None:
        return np.arange(slopes.shape[0])
    return np.flatnonzero(factor.U.diagonal()[factor.perm_r] > _DEPENDENT_PIVOT)


def in_s(polynomial: Polynomial) -> tuple[int, Polynomial]:
    """d and q(u, s), with polynomial = tᵈ·q and q(u, 0) ≠ 0."""
    if not polynomial or min(polynomial.variables, default=FIRST_UNKNOWN) >= FIRST_UNKNOWN:
        return 0, polynomial
    terms = polynomial.terms.items()
    split = [(m.count(T) - m.count(S), m[m.count(T) + m.count(S) :], c) for m, c in terms]
    most = max(power for power, _, _ in split)
    q = Polynomial.collect(((S,) * (most - power) + rest, c) for power, rest, c in split)
    spare = min((monomial.count(S) for monomial in q.terms), default=0)
    return most - spare, Polynomial({monomial[spare:]: c for monomial, c in q.terms.items()})


def point_fields(program: Program, witness: Witness) -> dict[str, Any]:
    """The "point" of a proof about `program`."""
    fields = {"coordinates": encoded(witness.coordinates)}
    if witness.centre:
        fields |= {"centre": encoded(witness.centre), "radius": encoded(witness.radius)}
    if witness.equations:
        fields["equations"] = encoded(witness.equations)
        fields["factor"] = [list(map(list, column)) for column in witness.factor]
        fields["multipliers"] = encoded(list(_multipliers(program, witness)))
    return fields


def is_accepted(program: Program, witness: Witness) -> bool:
    names, nonzero = [""] * program.size, [q.terms for q in program.nonzero]
    kinds = program.integers, nonzero, dict(program.enclosed)
    scope = Scope(
        names, program.objective.terms, checker_facts(program), Work(check_deadline), *kinds
    )
    try:
        upper_bound(scope, point_fields(program, witness))
    except InvalidProof:
        return False
    return True


def _multipliers(program: Program, witness: Witness) -> Iterator[tuple[int, int, Polynomial]]:
    """(k, j, q): the constraint k, which may vanish, holds q times the equation j."""
    equations, images = witness.equations, dict(enumerate(witness.coordinates))
    by_shape = {p.normalised(keep_sign=False): j for j, p in enumerate(equations)}
    holders = defaultdict(list)
    for j, equation in enumerate(equations):
        for unknown in equation.variables:
            holders[unknown].append(j)
    place = [fmpq(0), fmpq(0), *witness.centre]
    combined = []
    for k, constraint in enumerate(program.constraints):
        if all(images[v].degree == 0 for v in constraint.polynomial.variables):
            continue
        power, p = in_s(constraint.polynomial.substituted(images))
        if not p or _is_strict(Constraint(p, constraint.equality), place, witness.radius):
            continue
        lift = Polynomial({(T,) * power + (S,) * -power: fmpq(1)})
        same = by_shape.get(p.normalised(keep_sign=False))
        if same is not None:
            first = next(iter(p.terms))
            yield k, same, lift * (p.terms[first] / equations[same].terms[first])
            continue
        near = sorted({j for unknown in p.variables for j in holders[unknown]})[:_MAX_DIVISORS]
        divisions = (
            (j, p.divided_by(equations[j])) for j in near if equations[j].degree < p.degree
        )
        if found := next(((j, quotient) for j, quotient in divisions if quotient), None):
            yield k, found[0], lift * found[1]
        else:
            combined.append((k, lift, p))
    try:
        columns, targets = [p.terms for p in equations], [p.terms for _, _, p in combined]
        solutions = solve_exactly(columns, targets, _MAX_ENTRIES) if combined else []
    except SystemTooLarge:
        return
    for (k, lift, p), weights in zip(combined, solutions, strict=True):
        multiples = weights or _by_division(p, equations, holders)
        yield from ((k, j, lift * weight) for j, weight in multiples.items())


def _by_division(
    p: Polynomial, equations: Sequence[Polynomial], holders: Mapping[int, list[int]]
) -> dict[int, Polynomial]:
    """By several equations at once, such as those of √2 and √3. Empty if something is left."""
    near = {j for unknown in p.variables for j in holders.get(unknown, ())}
    order = sorted(near, key=lambda j: len(equations[j].variables))[:_MAX_DIVISORS]
    quotients, rest = remainder(p, [equations[j] for j in order])
    return {} if rest else {order[place]: q for place, q in quotients.items()}


def _is_strict(constraint: Constraint, place: Sequence[fmpq], radius: fmpq) -> bool:
    size = max(map(abs, constraint.polynomial.terms.values()))
    return not constraint.equality and constraint.polynomial.at(place) > _NEAR_RADII * radius * size
