"""Unbounded branches that no polynomial curve follows, such as that of a hyperbola.

With xᵥ = uᵥ·t^kᵥ, each constraint is a power of t times its leading form in u, and terms in 1/t. If
the leading forms have a regular solution at which the objective's is negative, the branch exists.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Monomial, Polynomial
from pycslme.core.program import Constraint, Program
from pycslme.proof.points import FIRST_UNKNOWN, S, T
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.descent import descend
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import MARGIN, regular_root
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.rays import MAX_POWER, Rays
from pycslme.solver.heuristics.witness import Witness, in_s, is_accepted, with_root
from pycslme.solver.scale import has_dear_descents
from pycslme.solver.state import Findings
from pycslme.solver.technique import Call

# This many exponents are drawn, and the leading forms of the first few that can fall are solved.
_DRAWN, _SOLVED = 60, 12
# The search for u keeps within this many sizes of its start.
_REACH = 4.0
_SETUP_WORK = 3e-3  # in nominal seconds


class Asymptotes(Rays):
    """A heuristic that looks for a falling branch, where no ray was found."""

    name = "asymptotes"

    def cost(self, call: Call) -> float:
        program = call.state.pool.program
        is_curved = any(c.polynomial.degree > 1 for c in program.exact.constraints)
        return super().cost(call) if is_curved and not has_dear_descents(program) else math.inf

    def step(self, call: Call) -> Findings:
        curve, work = falling_branch(call.state.pool)
        return Findings(work, curve=curve)


def falling_branch(pool: Pool) -> tuple[Witness | None, float]:
    """A curve that the checker accepts, if one is found; and the work."""
    program, work = pool.program.exact, 0.0
    guesses = ((k, u, forms) for k, u in _guesses(pool) if (forms := _leading_forms(program, k)))
    for exponents, start, forms in islice(guesses, _SOLVED):
        reach = _REACH * np.maximum(np.abs(start), pool.program.natural_sizes)
        box = np.array([start - reach, start + reach]).T
        leading = FloatProgram(forms, box.tolist())
        u, more = descend(leading, start, box)
        work += more + _SETUP_WORK
        if not (leading.least_value(u) < 0 and leading.infeasibility(u) < 1e-6):
            continue
        for margin in (MARGIN, 0.0):
            root = regular_root(
                leading, list(map(exact, u.tolist())), np.ones(len(u), bool), margin
            )
            if root and (witness := _witness(program, forms, exponents, list(root.point))):
                return witness, work
    return None, work


def _guesses(pool: Pool) -> Iterator[tuple[list[int], Vector]]:
    """Exponents and a start for u: from where a descent ran off, and then at random."""
    low, high = pool.program.box.T
    grows, vanishes = np.isinf(high - low), (low <= 0) & (high >= 0)
    if pool.farthest and (reach := np.abs(far := pool.farthest[1]).max()) > 10:
        for top in range(1, MAX_POWER + 1):
            t = reach ** (1 / top)
            found = np.round(np.log(np.where(far == 0, 1, np.abs(far))) / np.log(t))
            for least in (-2 * MAX_POWER, 0) if found.min() < 0 else (0,):
                exponents = np.clip(found, least * vanishes, top * grows)
                yield exponents.astype(int).tolist(), far / t**exponents
    random = np.random.default_rng(0)
    for turn in range(_DRAWN):
        most = 1 + turn // 30
        exponents = random.integers(-most, most + 1, len(low)) if turn > 3 else np.ones(len(low))
        exponents = np.clip(exponents, -most * vanishes, most * grows)
        signs = np.where(low >= 0, 1, np.where(high <= 0, -1, random.choice([-1, 1], len(low))))
        sizes = random.uniform(0.5, 1.5, len(low)) * pool.program.natural_sizes
        start = np.where(exponents == 0, pool.centre, signs * sizes)
        yield exponents.astype(int).tolist(), start


def _leading_forms(program: Program, exponents: list[int]) -> Program | None:
    """None if the objective cannot fall, or some equality's form is a single term."""

    def power(monomial: Monomial) -> int:
        return sum(exponents[variable] for variable in monomial)

    def form(p: Polynomial) -> Polynomial:
        most = max(map(power, p.terms), default=0)
        return Polynomial({m: c for m, c in p.terms.items() if power(m) == most})

    check_deadline()
    rows = tuple(Constraint(form(c.polynomial), c.equality) for c in program.constraints)
    hopeless = any(
        len(c.polynomial.terms) == 1 and (c.equality or not (c.polynomial.degree or c.always_holds))
        for c in rows
    )
    falls = max(map(power, program.objective.terms), default=0) > 0
    return Program(program.size, form(program.objective), rows) if falls and not hopeless else None


def _witness(
    program: Program, forms: Program, exponents: list[int], centre: list[fmpq]
) -> Witness | None:
    coordinates = [
        Polynomial({(T,) * k + (S,) * -k + (FIRST_UNKNOWN + variable,): fmpq(1)})
        for variable, k in enumerate(exponents)
    ]
    images = dict(enumerate(coordinates))
    vanishing = [
        in_s(constraint.polynomial.substituted(images))[1]
        for constraint, form in zip(program.constraints, forms.constraints, strict=True)
        if form.equality or form.polynomial.at(centre) < exact(MARGIN**1.5)
    ]
    witness = with_root(coordinates, centre, vanishing)
    return witness if witness and is_accepted(program, witness) else None
