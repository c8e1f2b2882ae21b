"""Division of one polynomial by several, with a remainder."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from pycslme.core.polynomial import Polynomial, cofactor


def remainder(
    p: Polynomial, divisors: Sequence[Polynomial]
) -> tuple[dict[int, Polynomial], Polynomial]:
    """q and r with p = Σ q[j]·divisors[j] + r, where no leading monomial divides a term of r.

    The order is by degree first, and of the divisors that fit a term the first is taken.
    """
    leads = [divisor.leading_monomial for divisor in divisors]
    by_variable = defaultdict(list)
    for j, lead in enumerate(leads):
        by_variable[lead[0] if lead else None].append(j)
    quotients: dict[int, Polynomial] = defaultdict(Polynomial)
    while True:
        parts: dict[int, dict] = defaultdict(dict)
        for monomial, coefficient in p.terms.items():
            for j in sorted(j for v in {None, *monomial} for j in by_variable.get(v, ())):
                if (rest := cofactor(monomial, leads[j])) is not None:
                    parts[j][rest] = coefficient / divisors[j].terms[leads[j]]
                    break
        if not parts:
            return {j: q for j, q in quotients.items() if q}, p
        for j, part in parts.items():
            quotients[j] += Polynomial(part)
        p -= Polynomial.sum(Polynomial(part) * divisors[j] for j, part in parts.items())
