"""Polynomials over the rationals: maps from monomials to nonzero coefficients.

A monomial is the sorted tuple of its variables, with repeats: x₀²x₃ is (0, 0, 3).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from flint import fmpq, fmpz_mat

from pycslme.errors import InvalidProof
from pycslme.proof.limits import MAX_DEGREE, MAX_TERMS, SHORT_BITS, Work, require

Monomial = tuple[int, ...]
Polynomial = Mapping[Monomial, fmpq]

ZERO, ONE = fmpq(0), fmpq(1)
_DEGREE_PER_PRODUCT = 16  # a monomial of this degree costs as much again
_BITS_PER_TERM = 1_024  # a coefficient of this length takes as much room again
_TOO_HIGH = f"a degree passes the limit of {MAX_DEGREE:,}"


def size_of(p: Polynomial) -> int:
    """In short terms: one of a high degree or with a long coefficient counts as several."""
    return sum(map(_size, p, p.values()))


def _size(monomial: Monomial, coefficient: fmpq) -> int:
    return 1 + len(monomial) // _DEGREE_PER_PRODUCT + coefficient.height_bits() // _BITS_PER_TERM


def collected(terms: Iterable[tuple[Monomial, fmpq]], work: Work) -> Polynomial:
    """The sum of `terms`, in which a monomial may stand many times."""
    total: dict[Monomial, fmpq] = {}
    size = 0
    for monomial, coefficient in terms:
        if monomial in total:
            coefficient += total[monomial]
            if coefficient.height_bits() >= SHORT_BITS:
                work.paid(coefficient)
        elif (size := size + _size(monomial, coefficient)) > MAX_TERMS:
            raise InvalidProof(f"a polynomial grows past the limit of {MAX_TERMS:,} terms")
        total[monomial] = coefficient
    work.hold(size)
    return {monomial: c for monomial, c in total.items() if c}


def total(polynomials: Iterable[Polynomial], work: Work) -> Polynomial:
    return collected((term for p in polynomials for term in p.items()), work)


def negated(p: Polynomial) -> Polynomial:
    return {monomial: -c for monomial, c in p.items()}


def difference(p: Polynomial, q: Polynomial, work: Work) -> Polynomial:
    work.spend(len(p) + len(q))
    return total((p, negated(q)), work)


def constant_of(p: Polynomial) -> fmpq | None:
    """None unless p is a constant."""
    return None if any(p) else p.get((), ZERO)


def degree(p: Polynomial) -> int:
    return max(map(len, p), default=0)


def product(p: Polynomial, q: Polynomial, work: Work) -> Polynomial:
    if not (p and q):
        return {}
    bits = max(map(fmpq.height_bits, p.values())) + max(map(fmpq.height_bits, q.values()))
    _pay(len(p) * len(q), degree(p) + degree(q), bits, work)
    pairs = ((tuple(sorted(m + n)), c * d) for m, c in p.items() for n, d in q.items())
    return collected(pairs, work)


def sum_of_squares(
    basis: Sequence[Monomial], factor: Sequence[Sequence[int]], weight: fmpq, work: Work
) -> Polynomial:
    """weight·Σ (row·basis)² over the rows of `factor`, which is weight·bᵀ(FᵀF)b."""
    size = len(basis)
    bits = 2 * max(max(max(row), -min(row)) for row in factor).bit_length() + weight.height_bits()
    highest = 2 * max(map(len, basis))
    _pay(size * size * (16 + len(factor)) // 32, highest, bits, work)
    work.hold(size * size // 2 * (1 + highest // _DEGREE_PER_PRODUCT + bits // _BITS_PER_TERM))
    matrix = fmpz_mat(factor)
    gram = (matrix.transpose() * matrix).entries()
    sums: dict[Monomial, int] = {}
    for i, left in enumerate(basis):
        for j in range(i + 1):
            monomial, entry = tuple(sorted(left + basis[j])), int(gram[i * size + j])
            sums[monomial] = sums.get(monomial, 0) + (entry if i == j else 2 * entry)
    return {monomial: weight * entry for monomial, entry in sums.items() if entry}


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
                require(len(kept) <= MAX_DEGREE, _TOO_HIGH)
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
        work.hold(len(set(monomial)) * _size(monomial, coefficient))
        for variable in dict.fromkeys(monomial):
            at = monomial.index(variable)
            rest = monomial[:at] + monomial[at + 1 :]
            slopes.setdefault(variable, {})[rest] = coefficient * monomial.count(variable)
    return dict(slopes)


def _pay(products: int, degree: int, bits: int, work: Work) -> None:
    require(degree <= MAX_DEGREE, _TOO_HIGH)
    work.spend(products * (1 + degree // _DEGREE_PER_PRODUCT), bits)
