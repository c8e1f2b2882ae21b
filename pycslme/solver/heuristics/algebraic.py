"""Recognise a singular point whose coordinates are simple algebraic numbers.

No interval test succeeds at a singular point, such as where x² + y² ≤ 1 touches xy ≥ ½. But if all
its coordinates are polynomials in one θ, then θ's minimal polynomial is a regular equation, and it
divides each constraint that vanishes. Lattice reduction finds these polynomials from the digits.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from flint import fmpq, fmpz_mat

from pycslme.core.polynomial import Polynomial
from pycslme.proof.points import FIRST_UNKNOWN
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.newton import SINGULAR_DIGITS
from pycslme.solver.heuristics.witness import Witness, with_root

_MAX_DEGREE, _MAX_CONSTANTS = 6, 5
# A relation is believed if its coefficients together have at most this share of the digits.
_DIGITS, _BELIEVED = SINGULAR_DIGITS - 4, 0.7
_NEWTON_STEPS = 2


def algebraic_witness(point: Sequence[fmpq]) -> Witness | None:
    """A coordinate that is not recognised stays as it is: the constraints may leave it free."""
    relations = [_minimal_polynomial(coordinate) for coordinate in point]
    leader = max(range(len(point)), key=lambda v: len(relations[v]))
    theta, relation = point[leader], relations[leader]
    powers = [theta**k for k in range(max(1, len(relation) - 1))]
    coordinates = []
    for coordinate in point:
        found = _relation([*powers, coordinate])
        coordinates.append(
            _in_theta(found[:-1]) * fmpq(-1, found[-1])
            if found and found[-1]
            else Polynomial.constant(coordinate)
        )
    if len(relation) <= 2:
        return Witness(coordinates)
    equation = _in_theta(relation)
    for _ in range(_NEWTON_STEPS):
        place = {FIRST_UNKNOWN: theta}
        theta -= equation.at(place) / (equation.derivative(FIRST_UNKNOWN).at(place) or 1)
        theta = fmpq((theta * 2**300).floor(), 2**300)
    return with_root(coordinates, [theta], [equation])


def in_constants(point: Sequence[fmpq], constants: Collection[int]) -> dict[int, Polynomial]:
    """The other coordinates that are simple affine functions of a few of these, as 2π − 1 is."""
    singles = [[constant] for constant in sorted(constants)[:_MAX_CONSTANTS]]
    found = {}
    for variable in (v for v in range(len(point)) if v not in constants):
        for chosen in ([], *singles, [constant for (constant,) in singles]):
            relation = _relation([fmpq(1), *(point[c] for c in chosen), point[variable]])
            if relation and relation[-1]:
                terms = zip([(), *((c,) for c in chosen)], relation, strict=False)
                found[variable] = Polynomial({m: fmpq(-n, relation[-1]) for m, n in terms})
                break
    return found


def _in_theta(coefficients: Sequence[int]) -> Polynomial:
    return Polynomial({(FIRST_UNKNOWN,) * k: fmpq(c) for k, c in enumerate(coefficients)})


def _minimal_polynomial(number: fmpq) -> list[int]:
    relations = (_relation([number**k for k in range(d + 1)]) for d in range(1, _MAX_DEGREE + 1))
    return next((relation for relation in relations if relation and relation[-1]), [])


def _relation(numbers: Sequence[fmpq]) -> list[int]:
    """Small whole numbers n with Σ nᵢ·numbers[i] ≈ 0; empty if there are none."""
    check_deadline()
    count, scale = len(numbers), 10**_DIGITS / max(map(abs, numbers))
    rows = [
        [int(i == j) for j in range(count)] + [(number * scale).round()]
        for i, number in enumerate(numbers)
    ]
    shortest = [int(entry) for entry in fmpz_mat(rows).lll().entries()[: count + 1]]
    return shortest[:-1] if max(map(abs, shortest)) ** count < 10 ** (_BELIEVED * _DIGITS) else []
