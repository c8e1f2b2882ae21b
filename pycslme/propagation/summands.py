"""The range of a polynomial g on a box, and where each variable must lie for g ≥ 0.

Each summand of g is at least minus the largest that the others can be. A summand is a mixed term,
or all the powers of one variable together, so that (x − 1)² bounds x as well as x² does. All of it
is in floats that are rounded outwards, so that the checker comes to the same result or a better.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_poly

from pycslme.core import intervals
from pycslme.core.intervals import ROUNDING, Interval
from pycslme.core.polynomial import Polynomial, as_float, powers
from pycslme.proof.intervals import least_of_parabola
from pycslme.propagation.domain import Box
from pycslme.runtime.deadline import check_deadline

# Ends beyond this are of no use, and their powers would overflow.
LARGEST_END = 1e30
# Past this degree, isolating roots takes seconds; the powers are then summands of their own.
_MAX_CURVE_DEGREE = 60


class Summands:
    """A polynomial split into its constant, its univariate parts and its mixed terms."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.constant = as_float(polynomial.coefficient())
        self.terms: list[tuple[float, list[tuple[int, int]]]] = []
        self.curves: list[tuple[int, fmpq_poly, list[tuple[Interval, float]]]] = []
        self._whole: tuple[int, fmpq_poly] | None = None  # if it has one variable
        alone: dict[int, dict[int, fmpq]] = defaultdict(dict)
        for monomial, coefficient in polynomial.terms.items():
            if monomial and monomial[0] == monomial[-1]:
                alone[monomial[0]][len(monomial)] = coefficient
            elif monomial:
                self.terms.append((as_float(coefficient), powers(monomial)))
        for variable, by_degree in alone.items():
            is_curve = 1 < max(by_degree) <= _MAX_CURVE_DEGREE
            if is_curve:
                check_deadline()
                curve = fmpq_poly([by_degree.get(e, 0) for e in range(max(by_degree) + 1)])
                if len(polynomial.variables) == 1:
                    self._whole = variable, curve + polynomial.coefficient()
            if is_curve and len(by_degree) > 1:
                turns = intervals.turning_points(curve) if curve.degree() > 2 else []
                self.curves.append((variable, curve, turns))
            else:
                self.terms += [(as_float(c), [(variable, e)]) for e, c in by_degree.items()]

    def highest(self, box: Box) -> list[float]:
        """The most that each term, then each univariate part, can be."""
        tops = [intervals.monomial_range(c, factors, box)[1] for c, factors in self.terms]
        for variable, curve, turns in self.curves:
            low, high = box[variable]
            if curve.degree() == 2:
                low_end = None if math.isinf(low) else intervals.exact(low)
                high_end = None if math.isinf(high) else intervals.exact(high)
                least = least_of_parabola(-curve[2], -curve[1], (low_end, high_end))
                tops.append(math.inf if least is None else -intervals.rounded_down(least))
                continue
            top = max(
                intervals.most_at(curve, low),
                intervals.most_at(curve, high),
                *(value for (left, right), value in turns if low <= right and left <= high),
            )
            tops.append(top)
        return [max(top, -(LARGEST_END**5)) for top in tops]

    def maximum(self, box: Box) -> float:
        return self.total(self.highest(box))

    def total(self, highest: Sequence[float]) -> float:
        tops = [self.constant, *highest]
        size = sum(map(abs, tops))
        return math.fsum(tops) + ROUNDING * size if size < math.inf else math.inf

    def floors(self, tops: Sequence[float]) -> dict[int, fmpq]:
        """What the checker is told of the univariate parts of −g, from `highest`."""
        pairs = zip(self.curves, tops[len(self.terms) :], strict=True)
        return {curve[0]: intervals.exact(-top) for curve, top in pairs if top < math.inf}

    def implied(self, box: Box, tops: Sequence[float]) -> Iterator[tuple[int, Interval]]:
        """Where each variable must lie if the polynomial is to be at least 0."""
        if self._whole is not None:
            variable, whole = self._whole
            yield variable, intervals.nonnegative_range(whole, box[variable])
            return
        finite = [self.constant, *(top for top in tops if top < math.inf)]
        unlimited, size = len(tops) + 1 - len(finite), sum(map(abs, finite))
        if unlimited > 1 or size == math.inf:
            return
        total = math.fsum(finite)
        for position, top in enumerate(tops):
            if unlimited > (top == math.inf):
                continue
            own = top if top < math.inf else 0.0
            least = own - total - ROUNDING * size
            if position >= len(self.terms):
                check_deadline()
                variable, curve, _ = self.curves[position - len(self.terms)]
                shifted = curve - intervals.exact(least)
                yield variable, intervals.nonnegative_range(shifted, box[variable])
                continue
            coefficient, factors = self.terms[position]
            # The checker cannot see that a product stays strictly below an end of its range.
            if not least and len(factors) > 1:
                least = -intervals.TINY
            for variable, exponent in factors:
                others = [factor for factor in factors if factor[0] != variable]
                rest = intervals.monomial_range(coefficient, others, box)
                raised = intervals.factor_range(rest, least)
                yield variable, intervals.root_range(raised, exponent, box[variable])
