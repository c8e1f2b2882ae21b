"""Interval arithmetic in floats, widened so that rounding never loses a point."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_poly

from pycslme.core.polynomial import as_float

Interval = tuple[float, float]

EVERYTHING: Interval = (-math.inf, math.inf)
NOTHING: Interval = (math.inf, -math.inf)
# Covers the rounding of a few hundred operations on numbers of one size.
ROUNDING = 1e-13
# A product below this may have underflowed, so it is taken to lie anywhere from 0 to this.
TINY = 1e-280


def widened(interval: Interval) -> Interval:
    low, high = interval
    return low * (1 - math.copysign(ROUNDING, low)), high * (1 + math.copysign(ROUNDING, high))


def product(a: Interval, b: Interval) -> Interval:
    corners = []
    for x in a:
        for y in b:
            if not (x and y):
                corners.append(0.0)
            elif -TINY < (corner := x * y) < TINY:
                corners += (0.0, math.copysign(TINY, corner))
            else:
                corners.append(corner)
    return min(corners), max(corners)


def power(interval: Interval, exponent: int) -> Interval:
    if exponent == 1:
        return interval
    ends = [value for end in interval for value in _raised(end, exponent)]
    straddles = exponent % 2 == 0 and interval[0] <= 0 <= interval[1]
    return 0.0 if straddles else min(ends), max(ends)


def _raised(base: float, exponent: int) -> tuple[float, ...]:
    sign = math.copysign(1, base) if exponent % 2 else 1.0
    try:
        value = base**exponent
    except OverflowError:
        return sign / TINY, sign * math.inf
    return (0.0, sign * TINY) if base and abs(value) < TINY else (value,)


def monomial_range(
    coefficient: float,
    powers: Sequence[tuple[int, int]],
    box: Sequence[Interval] | Mapping[int, Interval],
) -> Interval:
    total = (coefficient, coefficient)
    for variable, exponent in powers:
        total = product(total, power(box[variable], exponent))
    return widened(total)


def factor_range(factor: Interval, least: float) -> Interval:
    """The hull of the t for which t·s ≥ least with some s in `factor`."""
    low, high = factor
    if least > 0 and low >= 0:
        return (least / high, math.inf) if high else NOTHING
    if least > 0 and high <= 0:
        return -math.inf, least / low
    if low > 0:
        return least / low, math.inf
    return (-math.inf, least / high) if high < 0 else EVERYTHING


def root_range(raised: Interval, exponent: int, within: Interval) -> Interval:
    """The hull of the x in `within` whose power lies in `raised`."""
    low, high = (math.copysign(abs(end) ** (1 / exponent), end) for end in raised)
    low, high = widened((low, high))
    if exponent % 2 == 0:
        inner = max(low, 0.0)
        low, high = (
            inner if within[0] > -inner else -high,
            -inner if within[1] < inner else high,
        )
    return max(low, within[0]), min(high, within[1])


def exact(number: float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def rounded_down(number: fmpq) -> float:
    """The largest float that is at most `number`."""
    near = as_float(number)
    if math.isinf(near):
        return min(near, sys.float_info.max)
    p, q = near.as_integer_ratio()
    is_below = p * int(number.q) <= q * int(number.p)
    return near if is_below else math.nextafter(near, -math.inf)


def real_roots(polynomial: fmpq_poly) -> list[Interval]:
    """A tight enclosure of each real root, in rising order; a point for a short float."""
    if polynomial.degree() == 1:
        root = -polynomial[0] / polynomial[1]
        return [(rounded_down(root), -rounded_down(-root))]
    found: list[Any] = polynomial.complex_roots()  # (enclosure, multiplicity)
    enclosures = []
    for root in (root.real for root, _ in found if root.imag == 0):
        low, high = widened((float(root.lower()), float(root.upper())))
        low, high = math.nextafter(low, -math.inf), math.nextafter(high, math.inf)
        short = float(f"{low:.10g}") if low * high > 0 else 0.0
        is_root = math.isfinite(short) and low <= short <= high and polynomial(exact(short)) == 0
        enclosures.append(((low, high), short if is_root else None))
    # Two roots may share an enclosure, and then the short one stands for only one of them.
    shorts = [short for _, short in enclosures]
    return sorted(
        (short, short) if short is not None and shorts.count(short) == 1 else enclosure
        for enclosure, short in enclosures
    )


def turning_points(polynomial: fmpq_poly) -> list[tuple[Interval, float]]:
    """An enclosure of each point at which the derivative vanishes, and the most the value can be.

    A float misses the point by δ, and so the value by up to δ²·|p″|/2. That decides the sign where
    the value is 0.
    """
    bend = fmpq_poly([abs(c) for c in polynomial.derivative().derivative().coeffs()])
    found = []
    for low, high in real_roots(polynomial.derivative()):
        most = math.inf
        if high - low < math.inf:
            missed = (exact(high) - exact(low)) ** 2 * bend(exact(max(-low, high)))
            most = -rounded_down(-polynomial(exact(low)) - missed)
        found.append(((low, high), most))
    return found


def most_at(polynomial: fmpq_poly, point: float) -> float:
    """The value rounded up, or the limit at an infinite point."""
    if math.isfinite(point):
        return -rounded_down(-polynomial(exact(point)))
    rising = (polynomial.leading_coefficient() > 0) == (point > 0 or polynomial.degree() % 2 == 0)
    return math.inf if rising else -math.inf


def nonnegative_range(polynomial: fmpq_poly, within: Interval) -> Interval:
    """The hull of the points of `within` at which a nonconstant polynomial is at least 0."""
    low, high = within
    low_fails, high_fails = most_at(polynomial, low) < 0, most_at(polynomial, high) < 0
    if not (low_fails or high_fails):
        return within
    roots = [root for root in real_roots(polynomial) if root[1] >= low and root[0] <= high]
    if not roots:
        return NOTHING
    return max(low, roots[0][0]) if low_fails else low, (
        min(high, roots[-1][1]) if high_fails else high
    )


def power_of_two(size: float) -> float:
    """The nearest one, in octaves. Scaling by it is exact, and keeps rationals short."""
    return math.ldexp(1.0, max(-1000, min(1000, round(math.log2(size)))))
