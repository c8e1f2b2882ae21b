"""The best fact goal − γ ≥ 0 that given terms prove, by the checker's own arithmetic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq

from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact, Frame, Multiple, Term, identity
from pycslme.proof import intervals, polynomials, reasons
from pycslme.proof.limits import Work
from pycslme.propagation.domain import Domain
from pycslme.propagation.summands import Summands
from pycslme.runtime.deadline import CLOCK, check_deadline

_FLOOR_BITS = 100


def remainder_of(goal: Polynomial, terms: Sequence[Term], frame: Frame) -> Polynomial:
    """goal less the terms, in the frame's variables."""
    check_deadline()
    work, summands = Work.unlimited(check_deadline), []
    for term in terms:
        if isinstance(term, Multiple):
            multiplier = term.multiplier.terms
        elif term.factors:
            multiplier = polynomials.sum_of_squares(term.factors, term.weight, work)
        else:
            multiplier = {(): term.weight}
        summands.append(reasons.Summand(multiplier, tuple(f.polynomial.terms for f in term.facts)))
    return Polynomial(reasons.remainder(goal.terms, summands, frame, work))


def exact_box(domain: Domain, variables: Sequence[int], frame: Frame) -> intervals.Box:
    return reasons.in_frame(domain.exact_box(variables), frame)


def bounded_below(
    goal: Polynomial,
    terms: Sequence[Term],
    rest: Polynomial,
    domain: Domain,
    frame: Frame,
    floors: Mapping[int, fmpq] | None = None,
    started: float | None = None,
) -> Fact | None:
    """`rest` is the remainder. None if it has no lower bound in the domain.

    If the checker's arithmetic gave the remainder, `started` is when that began.
    """
    work, box = Work.unlimited(check_deadline), exact_box(domain, rest.variables, frame)
    lows = intervals.summand_floors(rest.terms, box, floors or {}, work)
    if (least := intervals.sum_of(lows.values(), work)) is None:
        return None
    if least.height_bits() > 2 * _FLOOR_BITS:
        unit = fmpq(2) ** (least.p.bit_length() - least.q.bit_length() - _FLOOR_BITS)
        least = (least / unit).floor() * unit
    used = {
        v
        for fact in (goal, *(f.polynomial for t in terms for f in t.facts))
        for v in fact.variables
    }
    moved = {v: frame[v] for v in sorted(used.union(rest.variables)) if v in frame}
    sides, seconds = domain.facts(rest.variables), started and CLOCK.now() - started
    return identity(goal - least, terms, box=sides, floors=floors, frame=moved, seconds=seconds)


def by_intervals(
    goal: Polynomial, terms: Sequence[Term], domain: Domain, above: float
) -> Fact | None:
    """With no frame, and each variable's powers taken together. None unless γ is `above` that."""
    started = CLOCK.now()
    rest = remainder_of(goal, terms, {}) if terms else goal
    summands = Summands(-rest)
    tops = summands.highest(domain.box)
    if not -summands.total(tops) > above:
        return None
    return bounded_below(goal, terms, rest, domain, {}, summands.floors(tops), started)
