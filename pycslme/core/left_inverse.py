"""Polynomial matrices L and D with L·∇c + D·diag(c) = I, for a tuple c of polynomials.

They exist exactly when c is nonsingular: at no complex point are the gradients of the vanishing cₖ
dependent. Row j of L solves Lⱼ·∇cₖ ≡ δⱼₖ modulo cₖ for every k, a linear system in its
coefficients, which is tried at rising degree (the paper's appendix). D is then the exact quotient.
"""

from __future__ import annotations

import math
import random
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx, fmpz_mpoly_vec

from pycslme.core.linear_system import SystemTooLarge, solve_exactly
from pycslme.core.polynomial import Monomial, Polynomial, powers
from pycslme.core.separation import independent_groups
from pycslme.runtime.deadline import check_deadline

# Past this degree the systems grow costly, so a Gröbner basis is first given the chance to show
# that the tuple is singular. Its limits are on the basis's length, terms and bits.
_CHEAP_DEGREE = 2
_GROEBNER_VARIABLES = 16
_GROEBNER_LIMITS = (80, 150, 1500)
# Typical of these systems; it lets a degree that would pass the cap be skipped unbuilt.
_NONZEROS_PER_UNKNOWN = 10


@dataclass(frozen=True)
class Effort:
    """A singular tuple has no solution at any degree, so the search is capped.

    The caps are on the degree of L, the system's nonzeros, and its entries once it is pruned.
    """

    degree: int
    nonzeros: int
    entries: int


# Past any degree that a relaxation could take; a failure can cost several seconds.
THOROUGH = Effort(degree=24, nonzeros=400_000, entries=8_000_000)
# For a test that is only a last resort, and for one that is made many times.
MODERATE = Effort(degree=6, nonzeros=60_000, entries=500_000)
QUICK = Effort(degree=3, nonzeros=15_000, entries=200_000)


@dataclass(frozen=True)
class InverseRow:
    """The nonzero entries of one row of L (by variable) and of D (by constraint)."""

    on_gradients: Mapping[int, Polynomial]
    on_values: Mapping[int, Polynomial]

    @property
    def degree(self) -> int:
        return max((entry.degree for entry in self.on_gradients.values()), default=0)

    def renamed(self, variables: Sequence[int], constraints: Sequence[int]) -> InverseRow:
        return InverseRow(
            {variables[v]: p.renamed(variables) for v, p in self.on_gradients.items()},
            {constraints[k]: p.renamed(variables) for k, p in self.on_values.items()},
        )


def left_inverse(
    constraints: Sequence[Polynomial], effort: Effort = THOROUGH
) -> tuple[InverseRow, ...] | None:
    """One row for each constraint, each of its lowest degree; None if the search finds none."""
    rows: dict[int, InverseRow] = {}
    for group in independent_groups([c.variables for c in constraints]):
        check_deadline()
        variables = sorted({v for k in group for v in constraints[k].variables})
        local = {v: i for i, v in enumerate(variables)}
        found = _invert(tuple(constraints[k].renamed(local) for k in group), len(local), effort)
        if found is None:
            return None
        rows.update((k, row.renamed(variables, group)) for k, row in zip(group, found, strict=True))
    return tuple(rows[k] for k in range(len(constraints)))


@lru_cache(maxsize=4096)  # blocks of equal shape share the work
def _invert(
    polynomials: tuple[Polynomial, ...], size: int, effort: Effort
) -> list[InverseRow] | None:
    if size == 0:
        value = polynomials[0].coefficient()
        return [InverseRow({}, {0: Polynomial.constant(1 / value)})] if value else None
    if size * size > THOROUGH.nonzeros or size > effort.nonzeros / _NONZEROS_PER_UNKNOWN:
        return None
    ring = fmpq_mpoly_ctx.get(("x", size), "degrevlex")
    constraints = [ring.from_dict(_by_exponents(p, size)) for p in polynomials]
    gradients = [
        [(k, c.derivative(v)) for k, c in enumerate(constraints) if v in polynomials[k].variables]
        for v in range(size)
    ]
    unknowns: list[tuple[int, Monomial]] = []
    columns: list[dict[Hashable, fmpq]] = []
    rows: dict[int, InverseRow] = {}
    nonzeros = 0
    for degree in range(effort.degree + 1):
        if size * math.comb(size + degree, degree) > effort.nonzeros / _NONZEROS_PER_UNKNOWN:
            return None
        if degree == _CHEAP_DEGREE + 1 < effort.degree and _shown_singular(polynomials, size):
            return None
        for monomial in combinations_with_replacement(range(size), degree):
            check_deadline()
            power = ring.from_dict(_by_exponents(Polynomial({monomial: fmpq(1)}), size))
            for variable, slopes in enumerate(gradients):
                unknowns.append((variable, monomial))
                columns.append(
                    {
                        (k, exponents): value
                        for k, slope in slopes
                        for exponents, value in (power * slope % constraints[k]).terms()
                    }
                )
                nonzeros += len(columns[-1])
            if nonzeros > effort.nonzeros:
                return None
        missing = [j for j in range(len(constraints)) if j not in rows]
        try:
            solutions = solve_exactly(
                columns, [{(j, (0,) * size): fmpq(1)} for j in missing], effort.entries
            )
        except SystemTooLarge:
            return None
        for j, weights in zip(missing, solutions, strict=True):
            if weights is not None:
                terms = {unknowns[column]: weight for column, weight in weights.items()}
                rows[j] = _completed_row(j, terms, constraints)
        if len(rows) == len(constraints):
            return [rows[j] for j in range(len(constraints))]
    return None


def _completed_row(
    j: int, terms: Mapping[tuple[int, Monomial], fmpq], constraints: Sequence[fmpq_mpoly]
) -> InverseRow:
    ring = constraints[0].context()
    row = {
        variable: Polynomial({m: c for (v, m), c in terms.items() if v == variable})
        for variable in sorted({v for v, _ in terms})
    }
    in_ring = {v: ring.from_dict(_by_exponents(p, ring.nvars())) for v, p in row.items()}
    quotients = {}
    for k, constraint in enumerate(constraints):
        check_deadline()
        rest = ring.constant(int(j == k))
        for variable, entry in in_ring.items():
            rest -= entry * constraint.derivative(variable)
        if rest:
            quotients[k] = Polynomial(
                {
                    tuple(v for v, e in enumerate(exponents) for _ in range(e)): value
                    for exponents, value in (rest / constraint).terms()
                }
            )
    return InverseRow(row, quotients)


def _shown_singular(constraints: Sequence[Polynomial], size: int) -> bool:
    """Whether Σ λₖ∇cₖ = 0, λₖcₖ = 0 and a·λ = 1 certainly have a complex solution."""
    total = size + len(constraints)
    if total > _GROEBNER_VARIABLES:
        return False
    weights = [Polynomial.variable(size + k) for k in range(len(constraints))]
    weighted = [weight * c for weight, c in zip(weights, constraints, strict=True)]
    generic = random.Random(0)
    equations = [
        Polynomial.sum(weight * generic.randint(1, 99) for weight in weights) - 1,
        *(Polynomial.sum(weighted).derivative(v) for v in range(size)),
        *weighted,
    ]
    ring = fmpz_mpoly_ctx.get(("x", total), "degrevlex")
    whole = [p * math.lcm(*(int(c.q) for c in p.terms.values())) for p in equations]
    ideal = [ring.from_dict({e: c.p for e, c in _by_exponents(p, total).items()}) for p in whole]
    found: Any = fmpz_mpoly_vec(ideal, ring).buchberger_naive(limits=_GROEBNER_LIMITS)
    basis, complete = found
    return complete and not any(p.is_constant() and not p.is_zero() for p in basis)


def _by_exponents(polynomial: Polynomial, size: int) -> dict[tuple[int, ...], fmpq]:
    terms = {}
    for monomial, coefficient in polynomial.terms.items():
        exponents = [0] * size
        for variable, exponent in powers(monomial):
            exponents[variable] = exponent
        terms[tuple(exponents)] = coefficient
    return terms
