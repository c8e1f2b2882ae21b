"""POEMA's polynomials. A term is [c], [c, exponents] or [c, exponents, variables from 1]."""

from __future__ import annotations

import re
from functools import lru_cache

from flint import fmpq

from pycslme.core.polynomial import (
    Monomial,
    Polynomial,
    as_float,
    check_degree,
    powers,
    rational,
)
from pycslme.errors import InputError
from pycslme.formats.numerals import SURELY_IN_RANGE_BITS, UNSIGNED, exact, in_range
from pycslme.formats.poema.document import Node
from pycslme.formats.scanner import located
from pycslme.model.symbolic import quoted

_FRACTION = re.compile(rf"\s*([+-]?{UNSIGNED})\s*(?://?\s*({UNSIGNED})\s*)?")
# A prime as "coeftype" means arithmetic modulo that prime.
_NOT_REAL = re.compile(r"complex|mod|^\W*\d", re.IGNORECASE)
_EXACT_INTEGERS = 2**53


def polynomial_of(node: Node, size: int) -> Polynomial:
    kind, basis, count = node.get("coeftype"), node.get("basis"), node.get("nterm")
    if kind and _NOT_REAL.search(str(kind.value)):
        raise kind.refusal(f"coefficients of type {quoted(kind.value)} are not real: use Float64")
    if basis and str(basis.value).lower() not in ("monomial", "monomials"):
        raise basis.refusal("only the monomial basis is supported: expand the polynomial")
    listed = node["terms"]
    terms = []
    for index, term in enumerate(listed.of_kind(list)):
        try:
            terms.append(_term(term, size))
        except InputError as error:
            raise listed.child(index).refusal(error) from None
    with located(node.refusal):
        if count and whole(count.value) != len(terms):
            raise count.refusal(f"there are {len(terms)} terms: correct this, or leave it out")
        fractions = node.get("exact")
        for key, fraction in fractions.of_kind(dict).items() if fractions else ():
            index, meant = whole(key) - 1, number(fraction)
            # A coefficient that has been edited since stays as it is.
            if 0 <= index < len(terms) and as_float(terms[index][1]) == as_float(meant):
                terms[index] = terms[index][0], meant
        return in_range(Polynomial.collect(terms))


def _term(term: object, size: int) -> tuple[Monomial, fmpq]:
    if not (
        isinstance(term, list)
        and 1 <= len(term) <= 3
        and all(isinstance(part, list) for part in term[1:])
    ):
        raise InputError(f"{quoted(term)} is not a term: write [coefficient, exponents, variables]")
    exponents = [whole(exponent) for exponent in term[1]] if term[1:] else []
    variables = [place(v, size) for v in term[2]] if term[2:] else range(size if exponents else 0)
    if len(exponents) != len(variables):
        raise InputError(
            f"the term has {len(exponents)} exponents for {len(variables)} variables: "
            "give one for each"
        )
    check_degree(sum(exponents))
    factors = (v for v, exponent in zip(variables, exponents, strict=True) for _ in range(exponent))
    return tuple(sorted(factors)), number(term[0])


def number(value: object) -> fmpq:
    """A JSON number; or a fraction as "1/3", or as Julia's {"num": 1, "den": 3}."""
    if isinstance(value, dict) and value.keys() == {"num", "den"}:
        value = "/".join(
            part if isinstance(part, str) else "?" for part in (value["num"], value["den"])
        )
    found = _fraction(value) if isinstance(value, str) else None
    if found is None:
        raise InputError(f"{quoted(value)} is not a finite real number: correct it")
    return found


@lru_cache(maxsize=4096)
def _fraction(text: str) -> fmpq | None:
    match = _FRACTION.fullmatch(text)
    if not match or (match[2] and not exact(match[2])):
        return None
    return exact(match[1]) / exact(match[2]) if match[2] else exact(match[1])


def whole(value: object) -> int:
    if not isinstance(value, str) or (count := _whole(value)) is None:
        raise InputError(f"{quoted(value)} is not a whole number, 0 or more: correct it")
    return count


@lru_cache(maxsize=4096)
def _whole(numeral: str) -> int | None:
    value = number(numeral)
    return int(value.p) if value.q == 1 and value >= 0 else None


def place(value: object, size: int) -> int:
    """A position that the file counts from 1, counted from 0."""
    counted = whole(value)
    if not 1 <= counted <= size:
        raise InputError(f"the index {quoted(value)} is out of range: count from 1 to {size}")
    return counted - 1


def polynomial_fields(polynomial: Polynomial) -> dict[str, object]:
    items = in_range(polynomial).items()
    integral = all(c.q == 1 and abs(c) <= _EXACT_INTEGERS for _, c in items)
    terms: list[list] = []
    fractions = {}
    for monomial, coefficient in items:
        rounded = as_float(coefficient)
        pairs = powers(monomial)
        factors = [[e for _, e in pairs], [v + 1 for v, _ in pairs]] if pairs else []
        terms.append([int(rounded) if integral else rounded, *factors])
        too_long = coefficient.height_bits() > SURELY_IN_RANGE_BITS  # to be read back
        if not (integral or too_long or rational(rounded) == coefficient):
            fractions[str(len(terms))] = str(coefficient)
    fields: dict[str, object] = {"coeftype": "Int64" if integral else "Float64", "terms": terms}
    return fields | {"exact": fractions} if fractions else fields
