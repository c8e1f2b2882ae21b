"""A linear relaxation, for the nodes of a search in which an SDP would be too dear.

Each monomial is an unknown of its own, and the product of two lower ones, a·b. On a box it obeys
McCormick's inequalities (a − a₀)(b − b₀) ≥ 0, for their ends a₀ and b₀, and a square also lies
above its tangents. The program's multipliers are the weights of an identity.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact, monomial_range
from pycslme.core.polynomial import Monomial, Polynomial, as_float, powers
from pycslme.derivation.facts import Fact, Squares, Term, identity, square, times
from pycslme.moments.remainder import by_intervals
from pycslme.propagation.domain import Domain, bound_of, is_simple_bound
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.state import NodeBound, State, Subproblem

# The ends of a and of b in each of McCormick's inequalities, and where in its range a square has
# further tangents.
_CORNERS, _TANGENTS = ((0, 0), (1, 1), (0, 1), (1, 0)), (0.25, 0.5, 0.75)
# The constraints may be violated, by their whole range for this many times the objective's size.
# So an infeasible node gets a high bound, and needs no program of its own.
_PENALTY = 1e5
# An error of a product's whole range costs at least this share of the slack.
_LEAST_PRICE = 1e-2


@dataclass(frozen=True)
class _Envelope:
    """sign·(a − a₀)(b − b₀) ≥ 0, for the unknown `product`. With no `corner`, it is a tangent."""

    product: int
    sign: int
    a0: float
    b0: float
    corner: tuple[int, int] | None


class McCormick:
    """Bounds one subproblem on any box."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.objective, size = subproblem.program.objective, subproblem.program.size
        self.columns: dict[Monomial, int] = {(v,): v for v in range(size)}
        self.factors: dict[int, tuple[int, int]] = {}
        self.facts = [g.fact for g in subproblem.inequalities]
        self.facts = [fact for fact in self.facts if not is_simple_bound(fact.polynomial)]
        rows = [self.objective, *(fact.polynomial for fact in self.facts)]
        entries = [
            (as_float(c), k, self._column(m)) for k, p in enumerate(rows) for m, c in p.items() if m
        ]
        values, *places = zip(*entries, strict=True) if entries else ((), (), ())
        self.monomials = list(self.columns)
        self.slopes = sparse.csr_array((values, tuple(places)), (len(rows), len(self.columns)))
        self.constants = np.array([as_float(p.coefficient()) for p in rows])

    def _column(self, monomial: Monomial) -> int:
        if monomial not in self.columns:
            check_deadline()
            half = len(monomial) // 2
            is_square = monomial[::2] == monomial[1::2]
            a, b = (monomial[::2],) * 2 if is_square else (monomial[:half], monomial[half:])
            pair = self._column(a), self._column(b)
            self.factors[len(self.columns)] = pair
            self.columns[monomial] = len(self.columns)
        return self.columns[monomial]

    def bound(self, state: State, domain: Domain) -> NodeBound:
        size = len(domain.box)
        ranges = [monomial_range(1.0, powers(m), domain.box) for m in self.monomials[size:]]
        ends = np.array([*domain.box, *ranges])
        envelopes = list(self._envelopes(ends.tolist()))
        slopes, constants = self._rows(envelopes)
        # In units in which each unknown runs from 0 to 1, and each row's range is 1.
        low, widths = ends[:, 0], ends[:, 1] - ends[:, 0]
        constants, slopes = constants + slopes @ low, (slopes * widths).tocsr()
        spans = np.maximum(abs(slopes).sum(axis=1), 1e-9 * np.abs(constants) + 1e-300)
        spans[0] = max(spans[0], state.pool.slack)
        slopes = (slopes * (1 / spans[:, None])).tocsr()
        nothing = NodeBound(-math.inf, lambda: None, None, widths[:size])
        if not (np.isfinite(slopes.data).all() and np.isfinite(constants / spans).all()):
            return nothing
        is_stated = np.arange(len(spans) - 1) < len(self.facts)
        answer = linprog(
            np.append(slopes[[0]].toarray(), _PENALTY),
            sparse.hstack([-slopes[1:], -1.0 * is_stated[:, None]]),
            (constants / spans)[1:],
            bounds=[(0, 1)] * len(low) + [(0, None)],
            options={"time_limit": current_deadline().remaining, "presolve": False},
        )
        check_deadline()
        if answer.status != 0:
            return nothing
        weights = np.maximum(-answer.ineqlin.marginals, 0) * spans[0] / spans[1:]
        at = low + widths * answer.x[:-1]
        return NodeBound(
            constants[0] + spans[0] * answer.fun,
            partial(self._proved, domain, ends, envelopes, weights),
            at[:size],
            self._scores(state, at, widths, envelopes, weights),
        )

    def _envelopes(self, ends: list[list[float]]) -> Iterator[_Envelope]:
        for product, (a, b) in self.factors.items():
            for i, j in _CORNERS[: 3 if a == b else 4]:
                yield _Envelope(product, 1 if i == j else -1, ends[a][i], ends[b][j], (i, j))
            for share in _TANGENTS if a == b else ():
                at = ends[a][0] + share * (ends[a][1] - ends[a][0])
                yield _Envelope(product, 1, at, at, None)

    def _rows(self, envelopes: list[_Envelope]) -> tuple[sparse.csr_array, Vector]:
        """The objective, the constraints, and the envelopes."""
        values = [each for e in envelopes for each in (e.sign, -e.sign * e.b0, -e.sign * e.a0)]
        columns = [column for e in envelopes for column in (e.product, *self.factors[e.product])]
        places = (np.repeat(np.arange(len(envelopes)), 3), columns)
        more = sparse.csr_array((values, places), (len(envelopes), len(self.monomials)), float)
        constants = np.append(self.constants, [e.sign * e.a0 * e.b0 for e in envelopes])
        return sparse.vstack([self.slopes, more], format="csr"), constants

    def _scores(
        self, state: State, at: Vector, widths: Vector, envelopes: list[_Envelope], weights: Vector
    ) -> Vector:
        """What the products' errors cost, each charged to its variable that was split least."""
        prices = np.zeros(len(at))
        np.add.at(prices, [e.product for e in envelopes], weights[len(self.facts) :])
        whole = np.diff(state.domain.box).ravel()
        shares = widths[: len(whole)] / np.maximum(whole, 1e-300)
        scores = 1e-9 * state.pool.slack * shares
        for product, (a, b) in self.factors.items():
            variable = max(self.monomials[product], key=shares.__getitem__)
            price = prices[product] + _LEAST_PRICE * state.pool.slack / max(widths[product], 1e-300)
            scores[variable] += price * abs(at[product] - at[a] * at[b])
        return scores

    def _proved(
        self, domain: Domain, ends: Vector, envelopes: list[_Envelope], weights: Vector
    ) -> Fact | None:
        def end(column: int, side: int) -> tuple[Fact, float]:
            """The fact that the unknown lies within this end, and its slope."""
            monomial = self.monomials[column]
            if len(monomial) == 1 and (fact := domain.sides[column][side]):
                return fact, abs(as_float(bound_of(fact.polynomial)[1]))
            room = (_of(monomial) - exact(float(ends[column, side]))) * (1 - 2 * side)
            return identity(room, [], box=domain.facts(dict.fromkeys(monomial))), 1.0

        listed = weights.tolist()
        terms: list[Term] = [
            times(exact(w), f) for f, w in zip(self.facts, listed, strict=False) if w
        ]
        for envelope, weight in zip(envelopes, listed[len(self.facts) :], strict=True):
            a, b = self.factors[envelope.product]
            if weight and envelope.corner:
                (first, p), (second, q) = end(a, envelope.corner[0]), end(b, envelope.corner[1])
                terms.append(Squares(exact(weight / (p * q)), (first, second)))
            elif weight:
                terms.append(square(exact(weight), _of(self.monomials[a]) - exact(envelope.a0)))
        return by_intervals(self.objective, terms, domain, -math.inf)


def _of(monomial: Monomial) -> Polynomial:
    return Polynomial({monomial: exact(1.0)})
