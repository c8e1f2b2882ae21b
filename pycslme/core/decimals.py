"""Long decimals, which a program and no person wrote, and the simple fractions beside them."""

from __future__ import annotations

import math

from flint import fmpq

from pycslme.core.polynomial import as_float, rational

# Programs print 15 to 17 digits, of which the last few may happen to be 0.
_ROUNDED_DIGITS = 13
# A longer decimal is a product of several, or was computed to more than double precision.
_MOST_DIGITS = 21
# A fraction p/q is simple if p·q is at most this, but for a power of ten; so is a short decimal.
_SIMPLE, _SHORT_DIGITS = 10**9, 10
# It may be off by this share, which is 4 to 8 last places of a double, and by what printing loses.
_LAST_PLACES, _PRINTED_DIGITS = 2.0**-50, 15
# A decimal loses no more than this: the half in 10¹⁵ + 0.5 was added, and is no rounding.
_NEGLIGIBLE = fmpq(1, 10**9)


def looks_rounded(number: fmpq) -> bool:
    """Not so 1/1048576, which is simple although it has 14 digits."""
    if 2 * number.height_bits() < _SIMPLE.bit_length():  # most numbers are short, and this is quick
        return False
    return abs(number.p) * number.q > _SIMPLE and _digits(number) >= _ROUNDED_DIGITS


def simple_fraction(number: fmpq) -> fmpq | None:
    """1/3 for 0.3333333333333333, and 3/10 for 0.30000000000000004."""
    size = abs(as_float(number))
    if not (looks_rounded(number) and 1e-300 < size < 1e300 and _digits(number) <= _MOST_DIGITS):
        return None
    decade, reach = math.floor(math.log10(size)), _LAST_PLACES * size
    if _digits(number) <= _PRINTED_DIGITS:
        reach += 0.5 * 10.0 ** (decade + 1 - _PRINTED_DIGITS)
    elif rational(f"{size:.{_digits(number)}g}") != abs(number) != rational(size):
        return None  # no double prints so
    short = f"{size:.{_SHORT_DIGITS}g}"
    if abs(float(short) - size) <= reach:
        is_dropped = abs(rational(short) - abs(number)) > _NEGLIGIBLE
        return None if is_dropped else rational(short) * (1 if number > 0 else -1)
    for shift in dict.fromkeys((0, decade)):
        if found := _convergent(size / 10.0**shift, reach / 10.0**shift):
            return found * fmpq(10) ** shift * (1 if number > 0 else -1)
    return None


def _convergent(size: float, reach: float) -> fmpq | None:
    """The first of its continued fraction that is within `reach`, if that one is simple."""
    (p, q), (last_p, last_q), rest = (1, 0), (0, 1), size
    while rest <= _SIMPLE:
        whole = math.floor(rest)
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        if p * q > _SIMPLE:
            break
        if abs(p / q - size) <= reach:
            return fmpq(p, q)
        rest = 1 / (rest - whole) if rest > whole else math.inf
    return None


def _digits(number: fmpq) -> int:
    """The significant ones of a decimal that is not whole, up to one too many; else 0."""
    digits, denominator = abs(int(number.p)), int(number.q)
    if denominator == 1 or pow(10, denominator.bit_length(), denominator):
        return 0
    while digits % denominator:
        digits *= 10
    return len(str(min(digits // denominator, 10**_MOST_DIGITS)))
