"""From a fact to a lower bound on a minimum, and the hypotheses that stay open.

A fact f ≥ γ that rests on the KKT conditions bounds the minimum if that is attained at a KKT point.

- It is attained, or lies above c, if the feasible points with f ≤ c lie in a box.
- At a minimiser either the KKT conditions hold, or they hold with the weight 0 and multipliers of
  the nonlinear constraints that do not all vanish (Fritz John's rule, over the polyhedron of the
  affine ones). So it is enough to show that with the weight 0 they all do.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from flint import fmpq

from pycslme.proof import polynomials as algebra
from pycslme.proof.intervals import LINE, Interval
from pycslme.proof.limits import require
from pycslme.proof.polynomials import ONE, ZERO
from pycslme.proof.scope import Reader, Scope, fields, side_of


class Infinite(Enum):
    BELOW = -1
    ABOVE = 1


Extended = fmpq | Infinite


@dataclass(frozen=True)
class LowerBound:
    """The minimum is at least `value`, if it is as the flags and the box say.

    `box` has sides that an optimal point is assumed to meet, with its multipliers.
    """

    value: Extended
    assumes_attained: bool
    assumes_kkt_point: bool
    box: Mapping[int, Interval]


def lower_bound(scope: Scope, conclusion: Any) -> LowerBound:
    read = Reader(scope)
    fields(conclusion, "fact", "attainment qualification")
    fact = read.fact(conclusion["fact"])
    value: Extended = Infinite.ABOVE
    if not fact.is_false:
        excess = algebra.constant_difference(scope.objective, fact.polynomial, read.work)
        require(excess is not None, "the fact is no bound on the objective")
        value = excess or ZERO
    box: dict[int, Interval] = {}
    for hypothesis in sorted(fact.hypotheses & scope.assumed.keys()):
        variable, sign, end = side_of(scope.assumed[hypothesis])
        low, high = box.get(variable, LINE)
        if sign > 0:
            box[variable] = (end if low is None else max(low, end), high)
        else:
            box[variable] = (low, end if high is None else min(high, end))
    weights = [scope.kkt[hypothesis][0] for hypothesis in fact.hypotheses & scope.kkt.keys()]
    require(weights in ([], [1]), "it may rest on one KKT step, of the weight 1")
    if "attainment" in conclusion:
        cutoffs = _cutoffs_of_a_box(scope, conclusion["attainment"])
        if cutoffs:
            value = min([*cutoffs, value] if isinstance(value, fmpq) else cutoffs)
    qualified = _is_qualified(scope, conclusion)
    # Multipliers that are assumed to lie in a box are assumed to exist.
    qualified &= not scope.constraints or all(variable < len(scope.names) for variable in box)
    attained = "attainment" in conclusion
    return LowerBound(value, bool(weights) and not attained, bool(weights) and not qualified, box)


def _cutoffs_of_a_box(scope: Scope, sides: Any) -> list[fmpq]:
    """Check that the sides close a box and rest only on hypotheses f ≤ c. Return each c."""
    read = Reader(scope)
    box = read.box(sides)
    closed = all(end is not None for v in range(len(scope.names)) for end in box.get(v, LINE))
    require(closed, "the box for attainment is open")
    cutoffs = []
    for hypothesis in sorted(read.hypotheses):
        require(hypothesis in scope.assumed, "the box for attainment rests on the KKT conditions")
        below = read.fact(hypothesis).polynomial
        cutoff = algebra.constant_of(algebra.total([below, scope.objective], read.work))
        require(cutoff is not None, "the box for attainment rests on more than a cutoff")
        cutoffs.append(cutoff or ZERO)
    return cutoffs


def _is_qualified(scope: Scope, conclusion: dict[str, Any]) -> bool:
    """It cites λⱼ = 0, or −λⱼ ≥ 0 for an inequality, for each nonlinear constraint in turn."""
    curved = [j for j, c in enumerate(scope.constraints) if algebra.degree(c.polynomial) > 1]
    if "qualification" not in conclusion:
        return not curved
    read = Reader(scope)
    cited = [read.fact(number) for number in read.items(conclusion["qualification"], len(curved))]
    if not curved:
        return True
    require(len(read.hypotheses) == 1, "the qualification must rest on one KKT step alone")
    weight, first = scope.kkt.get(read.hypotheses.pop(), (1, 0))
    require(weight == 0, "the qualification must rest on a KKT step of the weight 0")
    for j, fact in zip(curved, cited, strict=True):
        vanishes = fact.polynomial == {(first + j,): -ONE}
        vanishes &= fact.equation or not scope.constraints[j].equation
        require(vanishes, f"the multiplier of constraint {j} is not shown to vanish")
    return True
