"""Numbers as files spell them, to exact rationals and back."""

from __future__ import annotations

import math
import re
from decimal import Context, Decimal, Inexact
from functools import lru_cache

from flint import fmpq

from pycslme.core.polynomial import Polynomial, as_float
from pycslme.errors import InputError
from pycslme.formats.limits import MAX_DIGITS, check_bits
from pycslme.model.symbolic import quoted

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

# A decimal that needs more digits than this is easier to read as a fraction.
_SHORT_DECIMAL = Context(prec=40, traps=[Inexact])
SURELY_IN_RANGE_BITS = 1000
_RANGE = "is outside the range of floating point (about 1e-308 to 1e308): rescale the problem"


@lru_cache(maxsize=4096)
def exact(numeral: str) -> fmpq:
    """The value of a decimal numeral, which may have a sign."""
    if len(numeral) > MAX_DIGITS:
        raise InputError(f"a number has more than {MAX_DIGITS} digits: round it")
    if not re.match(r"[^eE]*[1-9]", numeral):
        return fmpq(0)
    # Tested as a float first, because 1e999999999 must not be written out.
    if not 0 < abs(float(numeral)) < math.inf:
        raise InputError(f"the number {quoted(numeral)} {_RANGE}")
    return fmpq(*Decimal(numeral).as_integer_ratio())


def in_range(polynomial: Polynomial) -> Polynomial:
    """`polynomial`, if a solver could hold its coefficients."""
    for coefficient in polynomial.terms.values():
        if (bits := coefficient.height_bits()) > SURELY_IN_RANGE_BITS:
            check_bits(bits)
            if not 0 < abs(as_float(coefficient)) < math.inf:
                raise InputError(f"a coefficient {_RANGE}")
    return polynomial


def decimal(number: fmpq) -> str | None:
    """`number` as a decimal numeral, if a short one is exact."""
    try:
        value = _SHORT_DECIMAL.divide(Decimal(int(number.p)), Decimal(int(number.q)))
    except Inexact:
        return None
    value = value.normalize(_SHORT_DECIMAL)
    return format(value, "f" if -6 <= value.adjusted() < 16 else "e")
