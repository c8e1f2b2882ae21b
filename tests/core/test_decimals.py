import math
import random

import pytest
from flint import fmpq

from pycslme.core.decimals import looks_rounded, simple_fraction
from pycslme.core.division import remainder
from pycslme.core.polynomial import Polynomial, rational


@pytest.mark.parametrize("seed", range(5))
def test_a_fraction_is_found_from_its_double_and_from_15_digits(seed):
    rng = random.Random(seed)
    for _ in range(200):
        meant = fmpq(rng.choice([-1, 1]) * rng.randint(1, 999), rng.choice([3, 7, 11, 13, 997]))
        meant *= fmpq(10) ** rng.randint(-12, 3)
        near = math.nextafter(int(meant.p) / int(meant.q), rng.choice([-math.inf, math.inf]))
        for typed in (rational(near), rational(f"{near:.15g}")):
            assert simple_fraction(typed) == (meant if looks_rounded(typed) else None)


@pytest.mark.parametrize("typed", [math.pi, math.sqrt(2), 0.333333333333, 1 / 3 + 1e-14, 2.0**-20])
def test_other_numbers_stay_as_they_are(typed):
    assert simple_fraction(rational(typed)) is None


def test_division_by_several_polynomials_adds_up():
    u, v, w = map(Polynomial.variable, range(3))
    divisors = [u * u - 2, v * v - 3]
    p = (u * v * w + 1) ** 3
    quotients, rest = remainder(p, divisors)
    assert rest == u * v * w * (w * w * 6 + 3) + w * w * 18 + 1
    assert Polynomial.sum([rest, *(q * divisors[j] for j, q in quotients.items())]) == p
