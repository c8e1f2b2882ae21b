"""Seeded random problems whose minimum is known without pycslme: from SCIP, or by construction."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp

from benchmarks import hard_problems
from benchmarks.scip import scip_solve
from pycslme import Problem, verify


@dataclass(frozen=True)
class Case:
    """`truth` is the infimum: +∞ if infeasible, −∞ if unbounded, None if SCIP gave up.

    `is_singular` says whether SCIP's point is, where its tolerance of 1e-7 can be worth 1e-3.
    """

    kind: str
    problem: Problem
    truth: float | None
    accuracy: float = 1e-7
    is_singular: Callable[[], bool] = lambda: False


def _polynomial(rng, variables, degree, terms=5):
    monomials = [
        sp.Mul(*m)
        for d in range(1, degree + 1)
        for m in combinations_with_replacement(variables, d)
    ]
    chosen = rng.sample(monomials, min(terms, len(monomials)))
    return sum(rng.choice([-1, 1]) * rng.randint(1, 9) * m for m in chosen)


def _chain(rng):
    x = sp.symbols(f"x1:{rng.randint(3, 6)}")
    width = rng.randint(2, min(3, len(x)))
    return x, [x[i : i + width] for i in range(len(x) - width + 1)]


def _by_scip(kind, problem, boxed=None):
    answer = scip_solve(boxed or problem, seconds=5, gap=2e-6, feasibility=1e-7)
    truth = {"optimal": answer.value, "infeasible": math.inf}.get(answer.status)
    return Case(kind, problem, truth, 2e-5, partial(_is_singular, problem, answer.point))


def _is_singular(problem, point):
    """Whether an active constraint is nonlinear, and the active gradients all but dependent."""
    rows = (*problem.inequalities, *problem.equalities) if point else ()
    active = [g for g in rows if abs(g.subs(point)) < 1e-6]
    if all(sp.Poly(g, *problem.variables).is_linear for g in active):
        return False
    slopes = np.array(sp.Matrix(active).jacobian(problem.variables).subs(point), float)
    return np.linalg.matrix_rank(slopes, tol=1e-2) < len(active)


def _bounded_data(rng):
    x, blocks = _chain(rng)
    objective = sum(_polynomial(rng, block, rng.randint(2, 4)) for block in blocks)
    if rng.random() < 0.5:
        constraints = [sum(v**2 for v in block) <= rng.randint(1, 4) for block in blocks]
    else:
        constraints = [c for v in x for c in (v >= -rng.randint(0, 2), v <= rng.randint(1, 2))]
    for block in blocks:
        extra = _polynomial(rng, block, rng.randint(1, 2), 3) + sp.Rational(rng.randint(-2, 5), 3)
        constraints += rng.choice([[], [extra >= 0], [extra >= 0], [sp.Eq(extra, 0)]])
    return x, objective, constraints


def bounded(rng):
    _, objective, constraints = _bounded_data(rng)
    return _by_scip("bounded", Problem(objective, constraints))


def badly_scaled(rng):
    """A bounded problem under an exact change of units. SCIP solves it before the change."""
    x, objective, constraints = _bounded_data(rng)
    case = _by_scip("badly scaled", Problem(objective, constraints))
    ten = sp.Integer(10)
    units = {v: v / ten ** rng.randint(-4, 5) - rng.choice([0, 0, 3, 1000]) for v in x}
    factor = ten ** rng.randint(-1, 6)
    scaled = [
        c.func((c.lhs - c.rhs).xreplace(units) * ten ** rng.randint(-9, 9), 0) for c in constraints
    ]
    truth = None if case.truth is None else case.truth * float(factor)
    problem = Problem(factor * objective.xreplace(units), scaled)
    accuracy = case.accuracy * max(1, float(factor))
    return replace(case, problem=problem, truth=truth, accuracy=accuracy)


def coercive(rng):
    """No box is stated. SCIP gets one, outside which the quartic terms outweigh the rest."""
    x, blocks = _chain(rng)
    lower = sum(_polynomial(rng, block, 3, 3) for block in blocks)
    objective = sum(4 * v**4 for v in x) + lower
    constraints = [_polynomial(rng, blocks[0], 2, 3) + 1 >= 0] * rng.randint(0, 1)
    radius = max(1, sum(map(abs, sp.Poly(lower).coeffs())) / 4)
    box = [c for v in x for c in (v >= -radius, v <= radius)]
    return _by_scip(
        "coercive", Problem(objective, constraints), Problem(objective, constraints + box)
    )


def infeasible(rng):
    x, y, z = sp.symbols("x y z")
    apart = sp.Rational(1, 10 ** rng.randint(0, 3))
    constraints = rng.choice(
        [
            [(x - 1) ** 2 + y**2 <= 1, (x + 1 + apart) ** 2 + z**2 <= 1],
            [x**2 + y**2 <= 1, x * y >= sp.Rational(1, 2) + apart],
            [x + y + z >= 1 + apart, x - y <= 0, 2 * y + z <= 1],
            [sp.Eq((x - y) ** 2 + (y - z) ** 2 + apart, 0)],
            [y >= x**2 + apart, x**2 - y >= z**2],
        ]
    )
    return Case("infeasible", Problem(_polynomial(rng, (x, y, z), 3), constraints), math.inf)


def unbounded(rng):
    """Each has a local minimum or a KKT point, and falls without limit elsewhere, often slowly."""
    x, y, z = sp.symbols("x y z")
    small, k = sp.Rational(1, 10 ** rng.randint(0, 9)), rng.randint(1, 5)
    objective, constraints = rng.choice(
        [
            (x**2 + y**2 + small * x**3, []),
            ((x - k * y) ** 2 - small * x * y + z**2, []),
            (x**2 + z**2 - small * x * y**2, [y >= 0]),
            ((y - x**2) ** 2 - small * x, []),
            (x**2 + y**2 - small * x**2 * y**2, [x * y >= 1]),
            (z**2 + x - (1 + small) * y, [y <= x + k, y >= 0]),
            (x**4 + y**4 - (2 + small) * x**2 * y**2 + x**2 + y**2, [z**2 <= 1]),
        ]
    )
    return Case("unbounded", Problem(objective, constraints), -math.inf)


def degenerate(rng):
    """The minimum is at no KKT point, at one with huge multipliers, or is not attained."""
    u, v, z, w = sp.symbols("x y z w")
    a, b = (sp.Rational(rng.randint(-6, 6), rng.choice([1, 3, 7])) for _ in range(2))
    x, y, k, c = u - a, v - b, rng.randint(1, 5), rng.randint(-3, 3)
    thin = sp.Rational(1, 10 ** rng.randint(2, 7))
    dip = x * ((x - 2) ** 2 + sp.Rational(k, 10))  # least at 0 on x ≥ 0, with a second well
    objective, constraints = rng.choice(
        [
            (dip + z**2 + w**2, [y >= 0, x ** rng.choice([3, 5]) >= y, z**2 + y**2 <= 99]),
            (dip + y**2, [x**3 >= y**2]),
            (k * y + z * w, [(x - 1) ** 2 + y**2 + z**2 <= 1, (x + 1) ** 2 + y**2 + w**2 <= 1]),
            (x**2 + (x * y - k) ** 2, []),
            (k * x + y**2, [x ** rng.choice([2, 4]) <= 0]),
            (dip + z**2 + w**2, [y + z**2 <= thin * x, w**2 - y <= thin * x, x <= 3]),
            (x, [x * y >= k, y >= 0]),
            ((x * y) ** 2 * (x**2 + y**2 - 3) + 1, []),
            (k * x + y, [sp.Eq(x * y, 0), x >= 0, y >= 0, sp.Eq(x * z, y * w)]),
        ]
    )
    return Case("degenerate", Problem(objective + c, constraints), float(c))


def hidden_well(rng):
    """A sum of squares that vanishes at one far point only, with a shallow well near the origin."""
    x, y = sp.symbols("x y")
    a, b = (rng.choice([-1, 1]) * rng.randint(1, 9) * 10 ** rng.randint(0, 4) for _ in range(2))
    far = ((x - a) ** 2 + (y - b) ** 2) / (a**2 + b**2)
    return Case("hidden well", Problem(sp.expand(far * (x**2 + y**2 + sp.Rational(1, 100)))), 0.0)


def _hard(kind, draw):
    def drawn(rng):
        problem, infimum = draw(rng)
        return Case(kind, problem, float(infimum))

    return drawn


KINDS = (
    *(bounded, badly_scaled, degenerate, unbounded, bounded),
    *(coercive, badly_scaled, degenerate, infeasible, hidden_well),
    _hard("binaries with a knapsack", hard_problems.knapsack),
    _hard("pinned variables", hard_problems.pinned),
    _hard("thin set", hard_problems.thin),
    _hard("far minimum", hard_problems.far),
    _hard("rounded data", hard_problems.rounded),
    _hard("irrationals in dependent constraints", hard_problems.dependent),
    _hard("floats of simple fractions", hard_problems.fractions),
)


def case(seed):
    return KINDS[seed % len(KINDS)](random.Random(seed))


def fault(case, result, tolerance=1e-6):
    """What is wrong with `result`, or None. An open gap is not wrong, and a false bound is."""
    return _false_verdict(case, result, tolerance) or unproved(case.problem, result, tolerance)


def unproved(problem, result, tolerance):
    """What `result` says beyond what the checker accepts of its proof, or None."""
    checked, sign = verify(result.proof, problem), problem.sign
    bound, point = (checked.lower, checked.upper)[::sign]
    if sign * result.bound > sign * bound or checked.assumptions != result.assumptions:
        return f"the proof gives the bound {bound} under {checked.assumptions}"
    is_proved = {
        "infeasible": bound == sign * math.inf,
        "unbounded": point == -sign * math.inf,
        "optimal": point is not None and abs(point - bound) <= tolerance * max(1, abs(point)),
    }.get(result.status)
    if is_proved is None or (is_proved and not checked.assumptions):
        return None
    return f"{result.status}, but the proof says: {checked}"


def _false_verdict(case, result, tolerance):
    truth = case.truth
    slack = case.accuracy * max(1, abs(truth)) if math.isfinite(truth) else 0
    expected = {math.inf: "infeasible", -math.inf: "unbounded"}.get(truth)
    if result.status != "gap" and (expected or result.status in ("infeasible", "unbounded")):
        return None if result.status == expected else f"status {result.status}"
    if result.bound > truth + slack:
        return f"bound {result.bound}"
    if result.value is not None and result.value < truth - slack:
        return f"value {result.value}"
    if result.status != "gap" and result.value > truth + slack + tolerance * max(1, abs(truth)):
        return f"{result.status} at {result.value}"
    return None
