"""Polynomials over the rationals: maps from monomials to nonzero coefficients.

A monomial is the sorted tuple of its variables, with repeats: x₀²x₃ is (0, 0, 3).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from flint import fmpq, fmpz_mat

from pycslme.errors import InvalidProof
from pycslme.proof.limits import MAX_DEGREE, MAX_TERMS, SHORT_BITS, Work, require

Monomial = tuple[int, ...]
Polynomial = Mapping[Monomial, fmpq]
Factor = tuple[Sequence[Monomial], Sequence[Sequence[int]]]  # a basis, and rows of its length

ZERO, ONE = fmpq(0), fmpq(1)
_DEGREE_PER_PRODUCT = 16  # a monomial of this degree costs as much again
_BITS_PER_TERM = 1_024  # a coefficient of this length takes as much room again
TOO_HIGH = f"a degree passes the limit of {MAX_DEGREE:,}"


def size_of(p: Polynomial) -> int:
    """In short terms: one of a high degree or with a long coefficient counts as several."""
    size = len(p)
    for monomial, c in p.items():
        size += len(monomial) // _DEGREE_PER_PRODUCT + c.height_bits() // _BITS_PER_TERM
    return size


def collected(terms: Iterable[tuple[Monomial, fmpq]], work: Work) -> Polynomial:
    """The sum of `terms`, in which a monomial may stand many times."""
    total: dict[Monomial, fmpq] = {}
    size = 0
    for monomial, coefficient in terms:
        if monomial in total:
            coefficient += total[monomial]
            if coefficient.height_bits() >= SHORT_BITS:
                work.paid(coefficient)
        else:
            size += 1 + len(monomial) // _DEGREE_PER_PRODUCT
            if (size := size + coefficient.height_bits() // _BITS_PER_TERM) > MAX_TERMS:
                raise InvalidProof(f"a polynomial grows past the limit of {MAX_TERMS:,} terms")
        total[monomial] = coefficient
    work.hold(size)
    return total if all(total.values()) else {monomial: c for monomial, c in total.items() if c}


def total(polynomials: Iterable[Polynomial], work: Work) -> Polynomial:
    return collected(chain.from_iterable(p.items() for p in polynomials), work)


def negated(p: Polynomial) -> Polynomial:
    return {monomial: -c for monomial, c in p.items()}


def difference(p: Polynomial, q: Polynomial, work: Work) -> Polynomial:
    work.spend(len(p) + len(q))
    return total((p, negated(q)), work)


def constant_of(p: Polynomial) -> fmpq | None:
    """None unless p is a constant."""
    return None if any(p) else p.get((), ZERO)


def constant_difference(p: Polynomial, q: Polynomial, work: Work) -> fmpq | None:
    """p − q, or None unless that is a constant."""
    work.spend(len(p) + len(q))
    is_constant = {**p, (): ZERO} == {**q, (): ZERO}
    return work.paid(p.get((), ZERO) - q.get((), ZERO)) if is_constant else None


def degree(p: Polynomial) -> int:
    return max(map(len, p), default=0)


def product(p: Polynomial, q: Polynomial, work: Work) -> Polynomial:
    if not (p and q):
        return {}
    bits = max(map(fmpq.height_bits, p.values())) + max(map(fmpq.height_bits, q.values()))
    _pay(len(p) * len(q), degree(p) + degree(q), bits, work)
    pairs = ((tuple(sorted(m + n)), c * d) for m, c in p.items() for n, d in q.items())
    return collected(pairs, work)


def sum_of_squares(factors: Iterable[Factor], weight: fmpq, work: Work) -> Polynomial:
    """weight·Σ (row·basis)² over the rows F of each factor, which is weight·Σ bᵀ(FᵀF)b."""
    sums: dict[Monomial, int] = {}
    for basis, rows in factors:
        size, highest = len(basis), 2 * max(map(len, basis))
        bits = 2 * max(map(int.bit_length, chain(*rows))) + weight.height_bits()
        _pay(size * size * (16 + len(rows)) // 32, highest, bits, work)
        work.hold(size * size // 2 * (1 + highest // _DEGREE_PER_PRODUCT + bits // _BITS_PER_TERM))
        if len(rows) == 1:
            gram = [a * b for a in rows[0] for b in rows[0]]
        else:
            matrix = fmpz_mat(rows)
            gram = list(map(int, (matrix.transpose() * matrix).entries()))
        for i, left in enumerate(basis):
            for j in range(i + 1):
                monomial, entry = tuple(sorted(left + basis[j])), gram[i * size + j]
                sums[monomial] = sums.get(monomial, 0) + (entry if i == j else 2 * entry)
    return collected(((monomial, weight * entry) for monomial, entry in sums.items()), work)


def value_of(p: Polynomial, point: Sequence[fmpq], work: Work) -> fmpq:
    value = ZERO
    work.spend(sum(map(len, p)))
    for monomial, term in p.items():
        for variable in monomial:
            term *= point[variable]
            if term.height_bits() >= SHORT_BITS:
                work.paid(term)
        value += term
        if value.height_bits() >= SHORT_BITS:
            work.paid(value)
    return value


def substituted(p: Polynomial, images: Mapping[int, Polynomial], work: Work) -> Polynomial:
    """p with all these variables replaced at once."""

    def expanded(monomial: Monomial, coefficient: fmpq) -> Polynomial:
        kept, sums = list[int](), []
        work.spend(len(monomial))
        for variable in monomial:
            if variable not in images:
                kept.append(variable)
            elif len(images[variable]) == 1:
                ((factors, weight),) = images[variable].items()
                kept += factors
                coefficient = work.paid(coefficient * weight)
                require(len(kept) <= MAX_DEGREE, TOO_HIGH)
            else:
                sums.append(images[variable])
        term: Polynomial = {tuple(sorted(kept)): coefficient}
        for image in sums:
            term = product(term, image, work)
        return term

    return total((expanded(*term) for term in p.items()), work) if images else p


def gradient(p: Polynomial, work: Work) -> dict[int, Polynomial]:
    """The derivative by each variable of p."""
    slopes: dict[int, dict[Monomial, fmpq]] = {}
    for monomial, coefficient in p.items():
        _pay(len(monomial), len(monomial), coefficient.height_bits(), work)
        work.hold(len(set(monomial)) * size_of({monomial: coefficient}))
        for variable in dict.fromkeys(monomial):
            at = monomial.index(variable)
            rest = monomial[:at] + monomial[at + 1 :]
            slopes.setdefault(variable, {})[rest] = coefficient * monomial.count(variable)
    return dict(slopes)


def _pay(products: int, degree: int, bits: int, work: Work) -> None:
    require(degree <= MAX_DEGREE, TOO_HIGH)
    work.spend(products * (1 + degree // _DEGREE_PER_PRODUCT), bits)
