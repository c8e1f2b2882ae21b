"""Bound f with no SDP, as a sum of nonnegative circuit polynomials (SONC), by AM-GM.

A term b·xᵝ that can be negative is outweighed by terms cⱼ·xᵅʲ that cannot, if β = Σ θⱼαⱼ with
Σ θⱼ = 1 and Π (cⱼ/θⱼ)^θⱼ ≥ |b|. That is tight at a point z where cⱼ·zᵅʲ = θⱼ·|b·zᵝ|. So at the
incumbent, sharing out the positive terms is a linear program. The constant makes up the rest.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import sparse
from scipy.optimize import linprog

from pycslme.core.intervals import TINY, exact, monomial_range
from pycslme.core.polynomial import Monomial, Polynomial, as_float, powers
from pycslme.derivation.facts import Fact, by_means, times
from pycslme.moments.remainder import by_intervals
from pycslme.proof.limits import MAX_DEGREE
from pycslme.propagation.domain import Domain
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.bounders.geometric import dual_claims, is_posynomial
from pycslme.solver.state import Claim, Findings, State
from pycslme.solver.technique import Bounder

# Of positive terms that are tried against one other, and of terms in all.
_MAX_CANDIDATES, _MAX_TERMS = 8, 5000
# Each mean is given this share more than it needs, which covers its rounding.
_MARGIN = 1e-11
# The linear program may overdraw a positive term at this price, beside 1 for the constant.
_OVERDRAFT = 1e3
# A share below this is the linear program's noise; and a coordinate, beside its size, is 0.
_NEGLIGIBLE = 1e-6
_WORK, _TERM_WORK = 3e-3, 2e-4  # in nominal seconds


@dataclass(frozen=True)
class _Circuit:
    """`inner` is the mean of the `outer` monomials with these counts. The constant may be one."""

    inner: Monomial
    outer: dict[Monomial, int]

    @property
    def whole(self) -> int:
        return sum(self.outer.values())


class Sonc(Bounder):
    """A bounder, with one step for each incumbent."""

    name, is_early = "sonc", True

    def __init__(self) -> None:
        self._tried = math.inf

    def cost(self, state: State) -> float:
        objective, pool = state.subproblem.program.objective, state.pool
        is_new = pool.value < self._tried - pool.slack
        usable = is_new and (_may_have_circuits(objective) or is_posynomial(state))
        return _WORK + _TERM_WORK * len(objective.terms) if usable else math.inf

    def step(self, state: State) -> Findings:
        work, self._tried = self.cost(state), state.pool.value
        return Findings(work, claims=_claims)


def _may_have_circuits(objective: Polynomial) -> bool:
    return objective.degree > 2 and len(objective.terms) <= _MAX_TERMS


def _claims(state: State) -> Iterator[Claim]:
    objective, pool, domain = state.subproblem.program.objective, state.pool, state.domain
    if is_posynomial(state):  # it has no term to outweigh, but its constraints may
        yield from dual_claims(state)
        return
    signed = [m for m, c in objective.terms.items() if m and _may_be_negative(m, c, domain)]
    # The means treat such a term as negative, so they lose all of it where it is not.
    lost = sum(max(as_float(objective.terms[m]) * pool.centre[list(m)].prod(), 0) for m in signed)
    circuits = list(_circuits(objective, signed)) if lost <= pool.slack else []
    z, sizes = np.abs(pool.centre), pool.program.sizes
    z = np.where(z > _NEGLIGIBLE * sizes, z, sizes)
    sized = {m: abs(as_float(c)) * float(z[list(m)].prod()) for m, c in objective.terms.items()}
    if not circuits or not all(0 < size < math.inf for size in sized.values()):
        return
    try:
        facts = list(_means(objective, _shares(circuits, sized), sized, domain))
    except (OverflowError, ValueError):  # the weights are beyond floats
        return
    taken = {m for fact in facts for m in fact.polynomial.terms}
    facts += _outweighed_in_box(objective, [m for m in signed if m not in taken], taken, domain)
    terms, least = [times(1, fact) for fact in facts], state.bound + pool.slack / 100
    if terms and (fact := by_intervals(objective, terms, domain, least)):
        yield Claim(fact)


def _may_be_negative(monomial: Monomial, coefficient: fmpq, domain: Domain) -> bool:
    return monomial_range(1.0 if coefficient > 0 else -1.0, powers(monomial), domain.box)[0] < 0


def _outweighed_in_box(
    objective: Polynomial, signed: Sequence[Monomial], taken: Container[Monomial], domain: Domain
) -> Iterator[Fact]:
    """c·xᵅ + b·xᵅ·w ≥ 0, where the box keeps the other factors w small enough."""
    left = {m: c for m, c in objective.terms.items() if m and m not in taken}
    for inner in signed:
        check_deadline()
        for variable in dict.fromkeys(inner):
            outer, b = tuple(v for v in inner if v != variable), objective.terms[inner]
            if outer not in left or _may_be_negative(outer, c := left[outer], domain):
                continue
            factor = [(variable, len(inner) - len(outer))]
            most = max(map(abs, monomial_range(as_float(b), factor, domain.box))) * (1 + _MARGIN)
            if 0 < most < as_float(abs(c)):
                share = exact(most) * (1 if c > 0 else -1)
                left[outer] -= share
                yield by_means([(1, share, outer)], (b, inner), domain.facts(sorted(set(inner))))
                break


def _circuits(objective: Polynomial, signed: Sequence[Monomial]) -> Iterator[_Circuit]:
    positive = defaultdict(list)
    for monomial in sorted(objective.terms.keys() - {(), *signed}):
        positive[monomial[0]].append(monomial)
    for inner in signed:
        check_deadline()
        own = sorted(set(inner))
        found = [m for v in own for m in positive[v] if set(m).issubset(own)]
        candidates = [(), *sorted(found, key=len, reverse=True)[:_MAX_CANDIDATES]]
        exponents = tuple(tuple(m.count(v) for v in own) for m in (inner, *candidates))
        for counts in _simplices(exponents):
            yield _Circuit(inner, {candidates[j]: count for j, count in counts})


@lru_cache(maxsize=1000)
def _simplices(exponents: tuple[tuple[int, ...], ...]) -> list[list[tuple[int, int]]]:
    """Each simplex among the others that has the first inside, with its corners' whole weights."""
    inner, others, found = exponents[0], exponents[1:], []
    for count in range(2, len(inner) + 2):
        for corners in combinations(range(len(others)), count):
            columns = [(*point, 1) for point in (*(others[j] for j in corners), inner)]
            solved, rank = fmpq_mat(columns).transpose().rref()
            weights = [solved[k, count] for k in range(count)]
            is_inside = rank == count and solved[count - 1, count - 1] == 1 and min(weights) > 0
            if is_inside and (whole := math.lcm(*(int(w.q) for w in weights))) <= MAX_DEGREE:
                found.append([(j, int(w * whole)) for j, w in zip(corners, weights, strict=True)])
    return found


def _shares(
    circuits: Sequence[_Circuit], sized: dict[Monomial, float]
) -> list[tuple[_Circuit, float]]:
    """The share of its inner term that each circuit covers. `sized` has the terms' sizes at z."""
    inners = {m: k for k, m in enumerate(dict.fromkeys(c.inner for c in circuits))}
    outers = {m: k for k, m in enumerate(dict.fromkeys(m for c in circuits for m in c.outer if m))}
    draws = sparse.dok_array((len(outers), len(circuits)))
    covers = sparse.dok_array((len(inners), len(circuits) + len(outers)))
    for k, circuit in enumerate(circuits):
        covers[inners[circuit.inner], k] = 1
        for m in filter(None, circuit.outer):
            draws[outers[m], k] = circuit.outer[m] / circuit.whole * sized[circuit.inner] / sized[m]
    costs = [c.outer.get((), 0) / c.whole * sized[c.inner] for c in circuits]
    costs += [_OVERDRAFT * sized[m] for m in outers]
    answer = linprog(
        np.array(costs) / max(costs),
        sparse.hstack([draws, -sparse.eye_array(len(outers))]),
        np.ones(len(outers)),
        covers,
        np.ones(len(inners)),
        options={"time_limit": current_deadline().remaining},
    )
    check_deadline()
    pairs = zip(circuits, answer.x.tolist() if answer.status == 0 else (), strict=False)
    return [(circuit, share) for circuit, share in pairs if share > _NEGLIGIBLE]


def _means(
    objective: Polynomial,
    shares: Sequence[tuple[_Circuit, float]],
    sized: dict[Monomial, float],
    domain: Domain,
) -> Iterator[Fact]:
    """Each term is divided exactly among its circuits, in proportion to what they draw."""
    draws = [
        {m: exact(share * sized[c.inner] * count / c.whole) for m, count in c.outer.items() if m}
        | {c.inner: exact(share)}
        for c, share in shares
    ]
    totals: dict[Monomial, fmpq] = defaultdict(fmpq)
    for monomial, drawn in (item for own in draws for item in own.items()):
        totals[monomial] += drawn
    for (circuit, _), own in zip(shares, draws, strict=True):
        check_deadline()
        parts = {m: objective.terms[m] * drawn / totals[m] for m, drawn in own.items()}
        inner, whole = parts.pop(circuit.inner), circuit.whole
        terms = [(circuit.outer[m], c / circuit.outer[m], m) for m, c in parts.items()]
        lack = whole * math.log(abs(as_float(inner)) / whole * (1 + _MARGIN))
        lack -= sum(count * math.log(abs(as_float(c))) for count, c, _ in terms)
        if count := circuit.outer.get((), 0):
            terms.append((count, exact(max(math.exp(lack / count), TINY)), ()))
        elif math.prod(abs(c) ** k for k, c, _ in terms) < (abs(inner) / whole) ** whole:
            inner *= exact(math.exp(-lack / whole))  # what is left of the term needs a box
        signed = {v for m in parts for v, exponent in Counter(m).items() if exponent % 2}
        yield by_means(terms, (inner, circuit.inner), domain.facts(sorted(signed)))
