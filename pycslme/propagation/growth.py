"""From g ≥ 0, with −g coercive, to a fact that propagation can bound each variable by.

Propagation fails on g where a mixed term has no upper bound. Each such term is charged to the
highest pure powers tᵥ = cᵥ|xᵥ|^kᵥ of −g, by the inequality of the means:
Π tᵥ^θᵥ ≤ Σ θᵥ·tᵥ + (1 − Σ θᵥ). A negative definite quadratic is first made nearly diagonal, by
adding the squares of a Cholesky factor.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import fmpq
from scipy import sparse

from pycslme.core import intervals
from pycslme.core.definite import definite_factor, least_eigenvalue, lower_factor
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Monomial, Polynomial, as_float, powers
from pycslme.derivation.facts import Fact, Squares, by_means, identity
from pycslme.proof.intervals import is_power
from pycslme.proof.limits import MAX_DEGREE, Work
from pycslme.proof.polynomials import sum_of_squares
from pycslme.propagation.domain import Box, Domain
from pycslme.runtime.deadline import check_deadline

# Each mean is given this share more than it needs, which covers the rounding of its weights.
_MARGIN = 1e-9
# A Cholesky factor is rounded to this many bits, and is not expanded past this many products.
_FACTOR_BITS, _MAX_PRODUCTS = 50, 3_000_000
_SHIFT_SHARE = 0.1


@dataclass(frozen=True)
class _Mixed:
    """A term of g that is at most size·Π tᵥ^θᵥ."""

    coefficient: fmpq
    monomial: Monomial
    size: float
    theta: dict[int, Fraction]


def separating(g: Polynomial, domain: Domain) -> list[Fact] | None:
    """Facts whose sum with g has no mixed term that is unbounded above. None means "not shown"."""
    try:
        squares = _squares(g, domain.box) if _is_quadratic(g, domain.box) else None
        if squares and (means := _means(g + squares.polynomial, domain)) is not None:
            return [squares, *means]
        return _means(g, domain)
    except (OverflowError, ZeroDivisionError):  # the weights are beyond floats
        return None


def is_coercive(g: Polynomial, domain: Domain) -> bool:
    """Whether it is shown that g + c ≥ 0 bounds the variables of g in `domain`, whatever c is."""
    if (added := separating(g, domain)) is None:
        return False
    total = Polynomial.sum([g, *(fact.polynomial for fact in added)])
    leading = _leading_powers(total)
    return all(
        variable in leading and _most(total, leading[variable], domain.box) < math.inf
        for variable in g.variables
        if _is_open(variable, domain.box)
    )


def _leading_powers(g: Polynomial) -> dict[int, Monomial]:
    return {monomial[0]: monomial for monomial in sorted(filter(is_power, g.terms))}


def _most(g: Polynomial, monomial: Monomial, box: Box) -> float:
    return intervals.monomial_range(as_float(g.terms[monomial]), powers(monomial), box)[1]


def _is_open(variable: int, box: Box) -> bool:
    return box[variable][1] - box[variable][0] == math.inf


def _is_quadratic(g: Polynomial, box: Box) -> bool:
    """In the variables that have no box, and with a product of two of them."""
    parts = [[v for v in monomial if _is_open(v, box)] for monomial in g.terms]
    return max(map(len, parts), default=0) == 2 and any(len(set(part)) == 2 for part in parts)


def _means(g: Polynomial, domain: Domain) -> list[Fact] | None:
    box, leading = domain.box, _leading_powers(g)
    loose = [m for m in g.terms if m and not is_power(m) and _most(g, m, box) == math.inf]
    means, mixed = [], []
    for monomial in loose:
        check_deadline()
        coefficient, doubled = g.terms[monomial], tuple(sorted(monomial * 2))
        if (curvature := -g.coefficient(doubled)) > 0:  # nothing else is charged to this square
            terms = [(1, curvature, doubled), (1, coefficient**2 / (4 * curvature), ())]
            means.append(by_means(terms, (-coefficient, monomial)))
        elif term := _weighed(monomial, g, leading, box):
            mixed.append(term)
        else:
            return None
    share = dict.fromkeys((v for term in mixed for v in term.theta), 1.0)
    claims = Counter[int]()
    for term in mixed:
        for variable, part in term.theta.items():
            is_top = sum(term.theta.values()) == 1
            share[variable] -= is_top * term.size * part * (1 + _MARGIN)
            claims[variable] += not is_top
    if min(share.values(), default=1) < _MARGIN:
        return None
    for term in mixed:
        check_deadline()
        rest = Fraction(1) - sum(term.theta.values())
        # The terms of lower order take half of what is left of each share.
        taken = {
            v: share[v] / (2 * claims[v] * t) if rest else term.size for v, t in term.theta.items()
        }
        granted = math.prod(taken[v] ** float(t) for v, t in term.theta.items())
        parts = [
            (t, taken[v] * as_float(-g.terms[leading[v]]), leading[v])
            for v, t in term.theta.items()
        ]
        if rest:
            parts.append((rest, max((term.size / granted) ** float(1 / rest), intervals.TINY), ()))
        whole = math.lcm(*(t.denominator for t, _, _ in parts))
        if whole > MAX_DEGREE:
            return None
        terms = [(int(t * whole), exact(c * (1 + _MARGIN) / whole), m) for t, c, m in parts]
        cited = domain.facts(dict.fromkeys(term.monomial))
        means.append(by_means(terms, (-term.coefficient, term.monomial), cited))
    return means


def _weighed(
    monomial: Monomial, g: Polynomial, leading: dict[int, Monomial], box: Box
) -> _Mixed | None:
    factors = powers(monomial)
    fixed = [factor for factor in factors if not _is_open(factor[0], box)]
    size = max(map(abs, intervals.monomial_range(as_float(g.terms[monomial]), fixed, box)))
    theta = {}
    for variable, exponent in (factor for factor in factors if factor not in fixed):
        power = leading.get(variable, ())
        if not power or _most(g, power, box) > 0:
            return None
        theta[variable] = Fraction(exponent, len(power))
        size /= as_float(abs(g.terms[power])) ** float(theta[variable])
    fits = theta and sum(theta.values()) <= 1 and 0 < size < math.inf
    return _Mixed(g.terms[monomial], monomial, size, theta) if fits else None


def _squares(g: Polynomial, box: Box) -> Fact | None:
    """With −g = xᵀQx + bᵀx + …, add (x − x̂)ᵀ(Q − δ·diag Q)(x − x̂), for the vertex x̂."""
    curved = {v for m in g.terms if len(m) > 1 for v in m}
    term = _definite_part(-g, sorted(v for v in curved if _is_open(v, box)))
    return identity(_expanded(term), [term]) if term else None


def _definite_part(
    p: Polynomial, variables: Sequence[int], centre: np.ndarray | None = None
) -> Squares | None:
    """(x − x̂)ᵀ(Q − δ·diag Q)(x − x̂), where x̂ is `centre` or else the vertex of p."""
    if not all(p.coefficient((v, v)) > 0 for v in variables):
        return None
    form = _form(p, variables)
    units = sparse.diags_array(form.diagonal() ** -0.5)
    scaled = units @ form @ units
    if (whole := definite_factor(scaled)) is None:
        return None
    if (kept := definite_factor(scaled, -least_eigenvalue(whole) / 2)) is None:
        return None
    if centre is None:
        slopes = np.array([as_float(p.coefficient((v,))) for v in variables])
        centre = units @ whole.solve(units @ slopes / -2)
    factor = sparse.diags_array(form.diagonal() ** 0.5) @ lower_factor(kept)
    return _squares_of(sparse.csc_array(factor), variables, centre)


def convex_part(p: Polynomial, domain: Domain, point: np.ndarray, budget: float) -> list[Squares]:
    """Squares that take the mixed terms of a convex quadratic p, and all but vanish at the point.

    The first is (x − x̂)ᵀ(Q + E)(x − x̂). In a box the diagonal E lets Q be singular, and is worth a
    share of `budget`. With no box E is negative, and pays for a square (xᵢ ± xⱼ)² on each mixed
    term that rounding has left.
    """
    variables = sorted({v for m in p.terms if m and m[0] != m[-1] for v in m})
    if p.degree != 2 or not variables:
        return []
    widths = np.maximum(np.diff(np.array(domain.box)[variables]).ravel(), 1e-30)
    if not np.isfinite(widths).all():
        if (term := _definite_part(p, variables, point[variables])) is None:
            return []
        left = ((m, c) for m, c in (p - _expanded(term)).terms.items() if m and m[0] != m[-1])
        pairs = ((abs(c) / 2, [m[:1], m[1:]], [1, 1 if c > 0 else -1]) for m, c in left)
        return [term, *(Squares(weight, (), [(basis, [row])]) for weight, basis, row in pairs)]
    units, shift = sparse.diags_array(widths), _SHIFT_SHARE * budget / len(variables)
    if (whole := definite_factor(units @ _form(p, variables) @ units, shift)) is None:
        return []
    factor = sparse.diags_array(1 / widths) @ lower_factor(whole)
    term = _squares_of(sparse.csc_array(factor), variables, point[variables])
    return [term] if term else []


def _expanded(term: Squares) -> Polynomial:
    return Polynomial(sum_of_squares(term.factors, term.weight, Work.unlimited(check_deadline)))


def _form(p: Polynomial, variables: Sequence[int]) -> sparse.csc_array:
    """The symmetric matrix of the quadratic terms in these variables."""
    place = {variable: i for i, variable in enumerate(variables)}
    entries = [
        (as_float(c) / 2, place[i], place[j])
        for m, c in p.terms.items()
        if len(m) == 2 and m[0] in place and m[1] in place
        for i, j in (m, m[::-1])
    ]
    values, rows, columns = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csc_array((values, (rows, columns)), (len(place),) * 2, float)


def _squares_of(
    factor: sparse.csc_array, variables: Sequence[int], vertex: np.ndarray
) -> Squares | None:
    """‖Lᵀ(x − vertex)‖² ≥ 0, with L rounded. None if that is too long to expand."""
    if not np.isfinite(vertex).all() or (np.diff(factor.indptr) ** 2).sum() > _MAX_PRODUCTS:
        return None
    lightest = float(np.sqrt(factor.power(2).sum(axis=1).min()))
    unit = 2.0 ** (math.frexp(lightest)[1] - _FACTOR_BITS)
    monomials = [(variables[i],) for i in factor.indices.tolist()]
    entries, offsets = (
        [round(entry) for entry in (each / unit).tolist()]
        for each in (factor.data, -factor.T @ vertex)
    )
    factors = [
        ([(), *monomials[start:end]], [[offset, *entries[start:end]]])
        for (start, end), offset in zip(pairwise(factor.indptr.tolist()), offsets, strict=True)
    ]
    return Squares(exact(unit) ** 2, (), factors)
