"""Polynomial curves base + motion(t) that stay feasible while the objective falls.

Floats suggest the motion. Each constraint and the objective then become exact polynomials in t,
whose leading coefficients decide.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_mat
from scipy import sparse
from scipy.optimize import linprog

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.proof.points import T
from pycslme.propagation.polyhedron import onto_equalities
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.heuristics.feasibility import simple_near
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.witness import Witness, is_accepted
from pycslme.solver.scale import suits_dense_algebra
from pycslme.solver.state import Findings
from pycslme.solver.technique import Call, Heuristic, Occasion

Curve = list[fmpq_poly]

_RANDOM_CURVES = 150
MAX_POWER = 4
# All the curves together may take this many products of terms, of this many nominal seconds.
_MAX_PRODUCTS, _PRODUCT_WORK = 300_000, 3e-6
# A row this near 0, beside its length or its terms, may be exactly 0.
_FLAT = 1e-9
# What a constraint misses at the centre of a witness is below this.
_AT_A_ROOT = fmpq(1, 10**30)


class Rays(Heuristic):
    """A heuristic that looks for a falling curve, while no box and no bound rules one out."""

    name, occasions = "rays", (Occasion.ROOT, Occasion.BETTER_POINT, Occasion.CHALLENGE)

    def cost(self, call: Call) -> float:
        is_decided = call.state.domain.is_bounded or call.state.bound > -math.inf
        return math.inf if is_decided or call.search.curve else _MAX_PRODUCTS * _PRODUCT_WORK

    def step(self, call: Call) -> Findings:
        curve, work = falling_ray(call.state.pool)
        return Findings(work, curve=curve)


def falling_ray(pool: Pool) -> tuple[Witness | None, float]:
    """A curve that the checker accepts, if one is found; and the work."""
    program = pool.program.exact
    bases = [Witness.rational([fmpq(0)] * program.size)]
    for best in pool.points[:1]:
        bases += [best.witness] if best.witness else []
        bases.append(Witness.rational(_simple(best.x, 1000)))
    centres = [base.at_centre(fmpq(1)) for base in bases]
    each, products = len(bases) * (len(program.objective.terms) + program.size), 0
    for motion in islice(_motions(pool), max(5, _MAX_PRODUCTS // each)):
        products += each
        # With n·t for t, and n a common denominator, the integers stay whole.
        common = math.lcm(*(int(motion[v].denom()) for v in program.integers))
        motion = [moving(fmpq_poly([0, common])) for moving in motion] if common > 1 else motion
        for base, centre in zip(bases, centres, strict=True):
            check_deadline()
            if _may_escape(program, [x + moving for x, moving in zip(centre, motion, strict=True)]):
                moves = [
                    Polynomial({(T,) * k: c for k, c in enumerate(m.coeffs())}) for m in motion
                ]
                curve = [x + move for x, move in zip(base.coordinates, moves, strict=True)]
                if is_accepted(program, witness := replace(base, coordinates=curve)):
                    return witness, products * _PRODUCT_WORK
    return None, products * _PRODUCT_WORK


def _may_escape(program: Program, curve: Curve) -> bool:
    objective = _along(program.objective, curve)
    if objective.degree() < 1 or objective.leading_coefficient() > 0:
        return False
    for constraint in program.constraints:
        along = _along(constraint.polynomial, curve)
        rises = along.leading_coefficient() > 0 and not constraint.equality
        if not rises and any(abs(c) > _AT_A_ROOT for c in along.coeffs()):
            return False
    return True


def _along(polynomial: Polynomial, curve: Curve) -> fmpq_poly:
    total = fmpq_poly()
    for monomial, coefficient in polynomial.terms.items():
        term = fmpq_poly([coefficient])
        for variable in monomial:
            term *= curve[variable]
        total += term
    return total


def _motions(pool: Pool) -> Iterator[Curve]:
    """Towards where a descent ran off, inside the recession cone, along a face, and at random."""
    program = pool.program
    far = pool.farthest[1] if pool.farthest else pool.centre
    reach = np.abs(far).max()

    def straight(direction: Sequence[fmpq]) -> Curve:
        return [fmpq_poly([0, slope]) for slope in direction]

    def curved(slopes: Sequence[fmpq], exponents: Sequence[int]) -> Curve:
        pairs = zip(slopes, exponents, strict=True)
        return [fmpq_poly([0] * e + [slope]) if e else fmpq_poly() for slope, e in pairs]

    if reach > 0:
        for denominator in (1, 12, 1000, 10**9):
            yield straight(_simple(far / reach, denominator))
    yield from map(straight, _receding(program, far))
    yield from map(straight, _along_the_face(program, pool.centre))
    for top in range(2, MAX_POWER + 1) if reach > 10 else ():
        t = reach ** (1 / top)
        exponents = np.round(np.log(np.maximum(np.abs(far), 1)) / np.log(t))
        for denominator in (4, 1000):
            yield curved(_simple(far / t**exponents, denominator), exponents.astype(int).tolist())
    random = np.random.default_rng(0)
    low, high = program.box.T
    for turn in range(_RANDOM_CURVES):
        slopes = random.choice([1, 1, 1, 2, 10] if turn % 2 else [1], len(low))
        signs = np.where(
            low > -np.inf, 1, np.where(high < np.inf, -1, random.choice([-1, 1], len(low)))
        )
        powers = random.integers(2 + turn % MAX_POWER, size=len(low)) * np.isinf(high - low)
        yield curved([fmpq(int(s)) for s in slopes * signs], powers.tolist())


def _receding(program: FloatProgram, x: Vector) -> Iterator[list[fmpq]]:
    """Descent directions in the cone of the linearised constraints, first deep inside it."""
    moving = np.isinf(program.box[:, 1] - program.box[:, 0])
    rows = sparse.vstack([program.constraints.jacobian(x), -program.objective.jacobian(x)])
    rows = (rows * moving).tocsr()
    norms = abs(rows).sum(axis=1)
    if not np.isfinite(norms).all() or norms[-1] == 0:
        return
    rows = (rows * (1 / np.maximum(norms, 1e-300))[:, None]).tocsr()
    equal = np.append(program.is_equality, False)
    for margins in (norms > 0, np.arange(len(norms)) == len(norms) - 1):
        check_deadline()
        system = sparse.hstack([-rows, (margins & ~equal)[:, None] * 1.0], format="csr")
        answer = linprog(
            np.append(np.zeros(len(x)), -1),
            system[~equal],
            np.zeros((~equal).sum()),
            system[equal],
            np.zeros(equal.sum()),
            bounds=[(-int(m), int(m)) for m in (*moving, True)],
            options={"time_limit": current_deadline().remaining},
        )
        if answer.status == 0 and answer.x[-1] > _FLAT:
            level = np.flatnonzero(np.abs(rows @ answer.x[:-1])[:-1] <= _FLAT)
            flat = [
                Polynomial({m: c for m, c in h.terms.items() if m and moving[m[0]]})
                for h in (program.rows[k].polynomial for k in level)
                if h.degree == 1
            ]
            if direction := onto_equalities(_simple(answer.x[:-1], 10**6), flat):
                yield direction


def _along_the_face(program: FloatProgram, x: Vector) -> Iterator[list[fmpq]]:
    """Exact directions that keep the active affine constraints at 0: all, or all but one.

    The objective may fall along one by less than any LP solver's tolerance.
    """
    if not suits_dense_algebra(program):
        return
    scales = program.constraints.magnitudes(np.maximum(np.abs(x), program.sizes))
    near = np.flatnonzero(np.abs(program.constraints.values(x)) <= _FLAT * scales)
    active = [program.rows[k] for k in near if program.rows[k].polynomial.degree == 1]
    rows = []
    for constraint in active:
        common = math.lcm(*(int(c.q) for c in constraint.polynomial.terms.values()))
        rows.append([(constraint.polynomial.coefficient((v,)) * common).p for v in range(len(x))])
    for left_out in (-1, *(k for k, constraint in enumerate(active) if not constraint.equality)):
        check_deadline()
        if kept := [row for k, row in enumerate(rows) if k != left_out]:
            basis, nullity = fmpz_mat(kept).nullspace()
            for column in range(min(nullity, 1 if left_out >= 0 else nullity)):
                direction = [fmpq(basis[v, column]) for v in range(len(x))]
                yield from (direction, [-slope for slope in direction])


def _simple(x: Vector, denominator: int) -> list[fmpq]:
    return [simple_near(exact(coordinate), 1, denominator) for coordinate in x.tolist()]
