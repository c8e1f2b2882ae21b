"""Lower bounds of polynomials on boxes, exactly. An end that is None is infinite.

A term is bounded by interval arithmetic. The powers of one variable may be taken together, since
Sturm's theorem decides the sign of a univariate polynomial.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise

from flint import fmpq, fmpq_poly

from pycslme.proof.limits import Work, require
from pycslme.proof.polynomials import ONE, ZERO, Monomial, Polynomial

End = fmpq | None
Interval = tuple[End, End]
Box = Mapping[int, Interval]  # a variable that is not in it is free

LINE: Interval = (None, None)


def _times(a: Interval, b: Interval) -> Interval:
    """Each corner is a number, or infinite with a sign. 0·∞ is 0: no variable is infinite."""
    (p, q), (r, s) = a, b
    if p is not None and q is not None and r is not None and s is not None:
        least, _, _, most = sorted((p * r, p * s, q * r, q * s))
        return least, most
    corners, below, above = [], False, False
    for x, x_sign in zip(a, (-1, 1), strict=True):
        for y, y_sign in zip(b, (-1, 1), strict=True):
            if x is not None and y is not None:
                corners.append(x * y)
            elif (sign := (x_sign if x is None else x) * (y_sign if y is None else y)) == 0:
                corners.append(ZERO)
            else:
                below, above = below or sign < 0, above or sign > 0
    if not corners:
        return LINE
    return None if below else min(corners), None if above else max(corners)


def _power(interval: Interval, exponent: int) -> Interval:
    low, high = interval
    first, last = (None if end is None else end**exponent for end in interval)
    if exponent % 2 or (low is not None and low >= 0):
        return first, last
    if high is not None and high <= 0:
        return last, first
    return ZERO, None if first is None or last is None else max(first, last)


def term_range(monomial: Monomial, coefficient: fmpq, box: Box, work: Work) -> Interval:
    found: Interval | None = None
    bits = coefficient.height_bits()
    for variable, repeats in groupby(monomial):
        factor, exponent = box.get(variable, LINE), len(list(repeats))
        low, high = factor
        bits += exponent * max((low or ZERO).height_bits(), (high or ZERO).height_bits())
        work.spend(4, bits)
        if exponent > 1:
            factor = _power(factor, exponent)
        found = factor if found is None else _times(found, factor)
    low, high = found or (ONE, ONE)
    low, high = low and low * coefficient, high and high * coefficient
    return (low, high) if coefficient.p > 0 else (high, low)


def sum_of(ends: Iterable[End], work: Work) -> End:
    total = ZERO
    for end in ends:
        if end is None:
            return None
        total = work.paid(total + end)
    return total


def range_of(p: Polynomial, box: Box, work: Work) -> Interval:
    ranges = [term_range(*term, box, work) for term in p.items()]
    return sum_of((low for low, _ in ranges), work), sum_of((high for _, high in ranges), work)


def is_power(monomial: Monomial) -> bool:
    return bool(monomial) and monomial[0] == monomial[-1]


def summand_floors(
    p: Polynomial, box: Box, floors: Mapping[int, fmpq], work: Work
) -> dict[Monomial, End]:
    """A lower bound on each term. The powers of each v in `floors` are one summand, named (v,)."""
    found: dict[Monomial, End] = {}
    higher: dict[int, dict[Monomial, fmpq]] = {}
    for monomial, coefficient in p.items():
        if not (is_power(monomial) and monomial[0] in floors):
            found[monomial] = term_range(monomial, coefficient, box, work)[0]
        elif len(monomial) > 2:
            higher.setdefault(monomial[0], {})[monomial] = coefficient
    for variable, floor in floors.items():
        x, interval = (variable,), box.get(variable, LINE)
        a, b = p.get(x + x, ZERO), p.get(x, ZERO)
        if a and variable not in higher:
            work.spend(4, sum(map(fmpq.height_bits, (a, b, *filter(None, interval)))))
            least = least_of_parabola(a, b, interval)
            holds = least is not None and least >= floor
        else:
            own = {x: b, x + x: a} | higher.get(variable, {})
            holds = _is_nonnegative(univariate(own, work) - floor, interval, work)
        require(holds, f"the powers of variable {variable} fall below their floor")
        found[x] = floor
    return found


def least_of_parabola(a: fmpq, b: fmpq, interval: Interval) -> End:
    """The least of a·x² + b·x, with a ≠ 0: nearest to the vertex, or else farthest from it."""
    low, high = interval
    x = -b / (a + a)
    if a.p > 0:
        x = low if low is not None and x < low else high if high is not None and x > high else x
    elif low is None or high is None:
        return None
    else:
        x = low if x + x > low + high else high
    return (a * x + b) * x


def univariate(p: Polynomial, work: Work) -> fmpq_poly:
    coefficients = [ZERO] * (1 + max(map(len, p), default=0))
    work.spend(len(coefficients), sum(c.q.bit_length() for c in p.values()))
    for monomial, coefficient in p.items():
        coefficients[len(monomial)] = coefficient
    return fmpq_poly(coefficients)


def _is_nonnegative(p: fmpq_poly, interval: Interval, work: Work) -> bool:
    low, high = interval
    if low is not None and low == high:
        return value_at(p, low, work) >= 0
    if p.is_zero():
        return True
    work.spend(_length(p) ** 2, _bits(p))
    lead, factors = p.factor_squarefree()
    odd = fmpq_poly([lead])  # it has the sign of p, and changes sign at each of its roots
    for factor, multiplicity in factors:
        odd *= factor if multiplicity % 2 else 1
    return is_positive_inside(odd, interval, work)


def is_positive_inside(p: fmpq_poly, interval: Interval, work: Work) -> bool:
    """Whether p > 0 strictly between the ends."""
    low, high = interval
    # Roots at the ends are divided out, by factors that are positive inside.
    for end, sign in ((low, 1), (high, -1)):
        while end is not None and p.degree() > 0 and value_at(p, end, work) == 0:
            p = p // fmpq_poly([-sign * end, sign])
    chain = [p, p.derivative()]
    while chain[-1].degree() > 0:
        steps = _length(chain[-2]) - _length(chain[-1]) + 1
        work.spend(1 + steps * _length(chain[-1]) // 8, _bits(chain[-2]) + steps * _bits(chain[-1]))
        rest = -(chain[-2] % chain[-1])
        chain.append(rest if rest.is_zero() else rest / abs(rest.leading_coefficient()))
    first, last = ([_sign_at(q, *at, work) for q in chain] for at in ((low, -1), (high, 1)))
    return first[0] > 0 and _sign_changes(first) == _sign_changes(last)


def value_at(p: fmpq_poly, point: fmpq, work: Work) -> fmpq:
    work.spend(1 + _length(p) // 64, _bits(p) + _length(p) * point.height_bits())
    return p(point)


def _sign_at(p: fmpq_poly, end: End, direction: int, work: Work) -> int:
    if end is None:
        value = p.leading_coefficient() * (direction if p.degree() % 2 else 1)
    else:
        value = value_at(p, end, work)
    return (value > 0) - (value < 0)


def _sign_changes(signs: list[int]) -> int:
    return sum(a != b for a, b in pairwise(sign for sign in signs if sign))


def _length(p: fmpq_poly) -> int:
    return p.degree() + 1


def _bits(p: fmpq_poly) -> int:
    return p.numer().height_bits() + p.denom().bit_length()
