"""Bound a geometric program by its dual, with no SDP (Duffin, Peterson and Zener).

For x ≥ 0, let f have no negative term, and take the constraints p ≤ m, with such a p and a single
term m. Then f + Σ λ·p/m has positive terms, with exponents of either sign. At a minimiser those
exponents, weighted by the terms' values, sum to 0. So the inequality of the means says that the sum
is nowhere less. The proof multiplies it by all the m, and then divides by each again.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpz_mat
from scipy.optimize import linprog, lsq_linear

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Monomial, Polynomial, as_float
from pycslme.derivation.division import divided
from pycslme.derivation.facts import Fact, Multiple, Squares, Term, by_means, identity, times
from pycslme.moments.remainder import by_intervals
from pycslme.propagation.domain import Domain
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.state import Claim, State

# Of terms in all, of the degree of the common denominator, and of the terms in one mean.
_MAX_TERMS, _MAX_DENOMINATOR, _MAX_COUNT = 500, 200, 1000
# A constraint this near 0, beside its term m, is active; and this share of a value is noise.
_ACTIVE, _NEGLIGIBLE = 1e-5, 1e-8
# Each mean is taken this share too small, which covers its rounding.
_MARGIN = 1e-11


@dataclass(frozen=True)
class _Row:
    """The fact m − p ≥ 0, in which m has this `monomial`."""

    fact: Fact
    monomial: Monomial

    def ratios(self, weight: fmpq) -> Iterator[_Ratio]:
        """The terms of weight·p/m."""
        terms = self.fact.polynomial.terms
        for monomial, coefficient in terms.items():
            if coefficient < 0:
                yield _Ratio(-weight * coefficient / terms[self.monomial], monomial, self.monomial)


@dataclass(frozen=True)
class _Ratio:
    coefficient: fmpq
    above: Monomial
    below: Monomial = ()

    def at(self, z: Vector) -> float:
        return as_float(self.coefficient) * z[list(self.above)].prod() / z[list(self.below)].prod()

    def exponents(self, size: int) -> np.ndarray:
        above, below = (np.array(m, int) for m in (self.above, self.below))
        return np.bincount(above, minlength=size) - np.bincount(below, minlength=size)


def is_posynomial(state: State) -> bool:
    """Whether f is a short sum of positive terms, at a positive point of a nonlinear problem."""
    program = state.subproblem.program
    return (
        program.degree > 1
        and state.pool.program.terms <= _MAX_TERMS
        and all(c > 0 for m, c in program.objective.terms.items() if m)
        and _is_positive(program.objective, state)
    )


def _is_positive(polynomial: Polynomial, state: State) -> bool:
    box, z = state.domain.box, state.pool.centre
    return all(box[v][0] >= 0 and z[v] > 0 for v in polynomial.variables)


def dual_claims(state: State) -> Iterator[Claim]:
    """That of the dual point which the incumbent gives, if it is better than the bound."""
    objective, domain, z = state.subproblem.program.objective, state.domain, state.pool.centre
    ratios = [_Ratio(c, m) for m, c in objective.terms.items() if m]
    rows = list(_active_rows(state))
    floors = {row.monomial: floor for row in rows if (floor := _floor(row, domain))}
    weighted = _multipliers(ratios, [r for r in rows if r.monomial in floors or not r.monomial], z)
    factors = list(dict.fromkeys(row.monomial for row, _ in weighted if row.monomial))
    if not weighted or len(common := sum(factors, ())) > _MAX_DENOMINATOR:
        return
    ratios += [ratio for row, weight in weighted for ratio in row.ratios(weight)]
    means = list(_means(ratios, z, common := tuple(sorted(common)), domain))
    least = sum((mean for _, mean in means), objective.coefficient()) - sum(w for _, w in weighted)
    if not as_float(least) > state.bound + state.pool.slack / 100:
        return
    terms = [times(1, fact) for fact, _ in means]
    terms += [_cleared(row, weight, common, domain) for row, weight in weighted]
    goal = (objective - least) * _of(common)
    variables = {v for ratio in ratios for v in (*ratio.above, *ratio.below)}
    fact = identity(goal, terms, box=domain.facts(sorted(variables)))
    for factor in factors:
        common = _without(common, factor)
        fact = divided(fact, floors[factor], (objective - least) * _of(common))
    yield Claim(fact)


def _active_rows(state: State) -> Iterator[_Row]:
    for g in state.subproblem.inequalities:
        positive = [m for m, c in g.fact.polynomial.terms.items() if c > 0]
        if len(positive) == 1 and _is_positive(g.fact.polynomial, state):
            row = _Row(g.fact, positive[0])
            if abs(sum(each.at(state.pool.centre) for each in row.ratios(fmpq(1))) - 1) <= _ACTIVE:
                yield row


def _floor(row: _Row, domain: Domain) -> Fact | None:
    """m ≥ δ > 0 for the row's monomial, by the box or by the row itself."""
    weight = 1 / row.fact.polynomial.terms[row.monomial]
    for terms in ([], [times(weight, row.fact)]) if row.monomial else ():
        if fact := by_intervals(_of(row.monomial), terms, domain, 0.0):
            return fact
    return None


def _multipliers(own: Sequence[_Ratio], rows: Sequence[_Row], z: Vector) -> list[tuple[_Row, fmpq]]:
    """Those that best balance the gradient of f, in the logarithms of the variables."""
    sums = [own, *(list(row.ratios(fmpq(1))) for row in rows)]
    slopes = np.array([sum(r.at(z) * r.exponents(len(z)) for r in each) for each in sums])
    if not (rows and np.isfinite(slopes).all() and (size := slopes[0].max()) > 0):
        return []
    weights = lsq_linear(slopes[1:].T, -slopes[0] / size, (0, np.inf), method="bvls").x
    pairs = zip(rows, weights.tolist(), strict=True)
    return [(row, exact(weight * float(size))) for row, weight in pairs if weight > _NEGLIGIBLE]


def _means(
    ratios: Sequence[_Ratio], z: Vector, common: Monomial, domain: Domain
) -> Iterator[tuple[Fact, fmpq]]:
    """Facts common·(part of the ratios − mean) ≥ 0, each with its mean."""
    exponents = np.array([ratio.exponents(len(z)) for ratio in ratios]).T
    circuits = list(_circuits(exponents, np.array([ratio.at(z) for ratio in ratios])))
    totals = [sum(share * c.get(k, 0) for c, share in circuits) for k in range(len(ratios))]
    for counts, share in circuits:
        terms = [
            (count, r.coefficient * share / totals[k], _without(common + r.above, r.below))
            for k, count in counts.items()
            for r in [ratios[k]]
        ]
        whole = sum(counts.values())
        logarithm = sum(count * math.log(as_float(c)) for count, c, _ in terms) / whole
        mean = exact(whole * math.exp(logarithm) * (1 - _MARGIN))
        signs = domain.facts(sorted({v for _, _, monomial in terms for v in monomial}))
        yield by_means(terms, (-mean, common), signs), mean


def _circuits(exponents: np.ndarray, values: Vector) -> Iterator[tuple[dict[int, int], fmpq]]:
    """Whole counts of columns that sum to 0, each with a share; together they make up `values`."""
    left = values.copy()
    while len(live := np.flatnonzero(left > _NEGLIGIBLE * values)):
        check_deadline()
        balances = np.vstack([exponents[:, live], np.ones(len(live))])
        answer = linprog(np.zeros(len(live)), A_eq=balances, b_eq=np.eye(len(balances))[-1])
        if answer.status != 0:
            return
        used = live[answer.x > _NEGLIGIBLE]
        kernel, nullity = fmpz_mat(exponents[:, used].tolist()).nullspace()
        counts = [abs(int(kernel[k, 0])) for k in range(len(used))]
        if nullity != 1 or not min(counts) or sum(counts) > _MAX_COUNT * math.gcd(*counts):
            return
        counts = [count // math.gcd(*counts) for count in counts]
        share = float((left[used] / counts).min())
        left[used] -= share * np.array(counts)
        yield dict(zip(used.tolist(), counts, strict=True)), exact(share)


def _cleared(row: _Row, weight: fmpq, common: Monomial, domain: Domain) -> Term:
    """weight·common·(1 − p/m)."""
    rest = _of(_without(common, row.monomial)) * (weight / row.fact.polynomial.terms[row.monomial])
    if row.fact.equality:
        return Multiple(rest, (row.fact,))
    return Squares(fmpq(1), (row.fact, identity(rest, [], box=domain.facts(rest.variables))))


def _without(monomial: Monomial, factor: Monomial) -> Monomial:
    return tuple(sorted((Counter(monomial) - Counter(factor)).elements()))


def _of(monomial: Monomial) -> Polynomial:
    return Polynomial({monomial: fmpq(1)})
