"""A request as the arrays that cross to Julia.

Variables are counted from 1 there, and a list of lists crosses as its lengths and joined items.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pycslme.backends.contract import Request
from pycslme.backends.tssos.worker import Message
from pycslme.core.chordal import Clique
from pycslme.core.polynomial import Monomial, Polynomial, as_float
from pycslme.core.program import Program
from pycslme.errors import InputError

Term = tuple[Monomial, float]

# TSSOS numbers its variables with 16 bits.
MOST_VARIABLES = 2**16 - 1

TERM_SPARSITIES: dict[str | None, str | bool] = {"md": "MD", "block": "block", None: False}


def encode(request: Request) -> Message:
    program = request.program
    size, cliques = size_of(program), cliques_of(request)
    polynomials = polynomials_of(program)
    monomials = [monomial for terms in polynomials for monomial, _ in terms]
    return {
        "terms": _lengths(polynomials),
        "degrees": _lengths(monomials),
        "variables": _joined(monomials) + 1,
        "coefficients": np.array([value for terms in polynomials for _, value in terms]),
        "size": size,
        "equalities": len(program.equalities),
        "order": request.order,
        "clique_sizes": _lengths(cliques),
        "clique_variables": _joined(cliques) + 1,
        "term_sparsity": TERM_SPARSITIES[request.term_sparsity],
    }


def size_of(program: Program) -> int:
    if program.size > MOST_VARIABLES:
        raise InputError(
            f"TSSOS takes at most {MOST_VARIABLES:,} variables, and this relaxation has "
            f'{program.size:,}: use backend="embedded"'
        )
    return program.size


def cliques_of(request: Request) -> tuple[Clique, ...]:
    """The cliques to give TSSOS; none where it is to detect them."""
    cliques = tuple(tuple(sorted(clique)) for clique in request.cliques or ())
    if request.rule == "paper" and cliques not in ((), (tuple(range(request.program.size)),)):
        raise InputError(
            'the TSSOS of rule="paper" cannot be given cliques, as cliques="blocks" asks: '
            'use cliques="auto", rule="current" or backend="embedded"'
        )
    return cliques


def polynomials_of(program: Program) -> list[list[Term]]:
    """In TSSOS's order: the objective, the inequalities, the equalities."""
    return [_terms(p) for p in (program.objective, *program.inequalities, *program.equalities)]


def _terms(polynomial: Polynomial) -> list[Term]:
    terms = [(monomial, as_float(value)) for monomial, value in polynomial.items()]
    if not all(0 < abs(value) < math.inf for _, value in terms):
        raise InputError(
            "a coefficient lies outside the range of TSSOS's floating-point numbers: "
            "rescale the problem"
        )
    return terms or [((), 0.0)]  # TSSOS takes no polynomial without a term


def _lengths(lists: Sequence[Sequence[object]]) -> NDArray[np.int64]:
    return np.fromiter(map(len, lists), np.int64, len(lists))


def _joined(lists: Sequence[Sequence[int]]) -> NDArray[np.int64]:
    return np.fromiter(chain.from_iterable(lists), np.int64)
