"""Get rid of a remainder's terms in variables that have no box, as Peyrl and Parrilo do.

Where the remainder has a margin ε·a² and ε·b², a small term r·a·b is absorbed by the square
|r|/2·(a ± b)². A term that splits in no such way must vanish: the multipliers are mended, exactly,
until it does.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from flint import fmpq

from pycslme.core.linear_system import SystemTooLarge, solve_exactly
from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.derivation.facts import Frame, Multiple, Squares, Term
from pycslme.moments.remainder import remainder_of
from pycslme.runtime.deadline import check_deadline

# A square is a margin if its coefficient is this many times the largest that is to be absorbed.
_CLEAR = 8
_MAX_ENTRIES, _MAX_COLUMNS, _MAX_SPLIT_DEGREE = 400_000, 2000, 12


def absorbed(
    terms: Sequence[Term],
    rest: Polynomial,
    far: Collection[int],
    unboxed: Collection[int],
    frame: Frame,
) -> tuple[list[Term], Polynomial]:
    """The terms and their remainder `rest`, with as little as can be left in the `far` variables.

    Those of them that are not `unboxed` have a box, if a wide one, so their terms need not vanish.
    """
    small = [
        abs(c) for m, c in rest.terms.items() if _has(m, far) and not (c > 0 and _is_square(m))
    ]
    noise = _CLEAR * max(small, default=0)
    roots = {m[::2] for m, c in rest.terms.items() if c > noise and _is_square(m)}

    def splits(monomial: Monomial) -> Iterator[tuple[Monomial, Monomial]]:
        return (
            pair for pair in _splits(monomial) if all(p in roots or not _has(p, far) for p in pair)
        )

    def must_vanish(monomial: Monomial) -> bool:
        return _has(monomial, unboxed) and next(splits(monomial), None) is None

    if any(must_vanish(m) and not (c > 0 and _is_square(m)) for m, c in rest.terms.items()):
        terms, rest = _mended(terms, rest, must_vanish, frame)
    left, added = dict(rest.terms), list[Term]()
    for monomial in rest.terms:
        check_deadline()
        if not _has(monomial, far) or (_is_square(monomial) and left[monomial] > 0):
            continue
        pair = max(splits(monomial), key=lambda pair: _room(pair, left, far), default=None)
        if pair is not None and pair[0] != pair[1]:
            coefficient = left.pop(monomial)
            added.append(
                Squares(abs(coefficient) / 2, (), [(pair, [[1, 1 if coefficient > 0 else -1]])])
            )
            for root in pair:
                left[_squared(root)] = left.get(_squared(root), fmpq(0)) - abs(coefficient) / 2
    return [*terms, *added], Polynomial(left)


def _has(monomial: Monomial, variables: Collection[int]) -> bool:
    return any(variable in variables for variable in monomial)


def _is_square(monomial: Monomial) -> bool:
    return monomial[::2] == monomial[1::2]


def _squared(monomial: Monomial) -> Monomial:
    return tuple(sorted(monomial * 2))


def _room(
    pair: tuple[Monomial, Monomial], left: Mapping[Monomial, fmpq], far: Collection[int]
) -> fmpq:
    return min(left.get(_squared(root), fmpq(0)) for root in pair if _has(root, far))


def _splits(monomial: Monomial) -> Iterator[tuple[Monomial, Monomial]]:
    places = range(len(monomial) if len(monomial) <= _MAX_SPLIT_DEGREE else 0)
    for count in range(len(places) // 2, -1, -1):
        for first in dict.fromkeys(combinations(monomial, count)):
            second = list(monomial)
            for variable in first:
                second.remove(variable)
            yield first, tuple(second)


def _mended(
    terms: Sequence[Term], rest: Polynomial, must_vanish: Callable[[Monomial], bool], frame: Frame
) -> tuple[Sequence[Term], Polynomial]:
    """Change each coefficient of a free multiplier, and the weight of each sum of squares."""
    pieces: list[Term] = []
    for term in terms:
        if isinstance(term, Multiple):
            pieces += [
                replace(term, multiplier=Polynomial({m: c}))
                for m, c in term.multiplier.terms.items()
            ]
        else:
            pieces += [replace(term, factors=[factor]) for factor in term.factors] or [term]
    if len(pieces) > _MAX_COLUMNS:
        return terms, rest
    values = [-remainder_of(Polynomial(), [piece], frame) for piece in pieces]
    vanishing = set(filter(must_vanish, {m for p in (rest, *values) for m in p.terms}))
    columns = [{m: c for m, c in p.terms.items() if m in vanishing} for p in values]
    # The largest pieces lead, since they change by the least share.
    order = sorted(range(len(pieces)), key=lambda k: -max(map(abs, columns[k].values()), default=0))
    target = {m: c for m, c in rest.terms.items() if m in vanishing}
    try:
        (shares,) = solve_exactly([columns[k] for k in order], [target], _MAX_ENTRIES)
    except SystemTooLarge:
        return terms, rest
    changes = {order[place]: share for place, share in (shares or {}).items()}
    if shares is None or any(isinstance(pieces[k], Squares) and c < -1 for k, c in changes.items()):
        return terms, rest
    mended = [
        _scaled(p, 1 + changes.get(k, fmpq(0)))
        for k, p in enumerate(pieces)
        if changes.get(k) != -1
    ]
    return mended, rest - Polynomial.sum(values[k] * share for k, share in changes.items())


def _scaled(term: Term, factor: fmpq) -> Term:
    if isinstance(term, Multiple):
        return replace(term, multiplier=term.multiplier * factor)
    return replace(term, weight=term.weight * factor)
