"""Seeded random problems of the kinds on which floats mislead a solver.

Each function gives a problem and its infimum, which comes from enumeration, a closed form or HiGHS.
"""

import math
from itertools import product

import numpy as np
import sympy as sp
from scipy.optimize import linprog

from pycslme import Problem

x, y, z = sp.symbols("x y z")


def _nonzero(rng, most=9):
    return rng.choice([-1, 1]) * rng.randint(1, most)


def knapsack(rng):
    """Binaries with very unequal weights. Some items cannot fit, and some sums cannot be met."""
    v = sp.symbols(f"v:{rng.randint(3, 9)}")
    terms = [
        (_nonzero(rng), rng.sample(range(len(v)), rng.choice([1, 1, 2, 2, 3])))
        for _ in range(rng.randint(2, len(v) + 2))
    ]
    weights = [rng.randint(1, 10 ** rng.randint(1, 3)) for _ in v]
    capacity = sum(w for w in weights if rng.random() < 0.5) + rng.choice([0, 0, 0, 1])
    is_exact = rng.random() < 0.5
    load = sum(w * t for w, t in zip(weights, v, strict=True))
    constraints = [sp.Eq(load, capacity) if is_exact else load <= capacity]
    constraints += [sp.Eq(t**2, t) for t in v]
    constraints += [c for t in v for c in (t >= 0, t <= 1)] * rng.randint(0, 1)
    values = [
        sum(c * math.prod(chosen[i] for i in items) for c, items in terms)
        for chosen in product((0, 1), repeat=len(v))
        if (used := np.dot(weights, chosen)) == capacity or (used < capacity and not is_exact)
    ]
    objective = sum(c * sp.Mul(*(v[i] for i in items)) for c, items in terms)
    return Problem(objective, constraints), min(values, default=math.inf)


def _pin(rng, t):
    """Constraints that leave `t` one value, and that value."""
    a, k = sp.Rational(rng.randint(1, 12), rng.choice([1, 1, 2, 3])), rng.randint(2, 7)
    return rng.choice(
        [
            ([sp.Eq(t**3, a**3)], a),
            ([sp.Eq(t**3, -k)], -sp.cbrt(k)),
            ([sp.Eq(t**5 + t, a**5 + a)], a),
            ([t >= a, t**2 <= a**2], a),
            ([t >= -a, t <= -a], -a),
            ([(t - a) ** 2 <= 0], a),
            ([sp.Eq(t**2, k), t >= 0], sp.sqrt(k)),
            ([t**2 >= k, t**2 <= k, t <= 1], -sp.sqrt(k)),
        ]
    )


def pinned(rng):
    """x and y have one value each; z, where it is there at all, is free in an interval."""
    (first, a), (second, b) = _pin(rng, x), _pin(rng, y)
    monomials = [x, y, x * y, x**2 * y, *[x * z, y * z**2, z**3] * rng.randint(0, 1)]
    objective = sum(_nonzero(rng) * m for m in rng.sample(monomials, 3))
    in_z = [float(c) for c in sp.Poly(objective.subs({x: a, y: b}), z).all_coeffs()]
    candidates = [-1, 2, *np.clip(np.roots(np.polyder(in_z)).real, -1, 2)]
    problem = Problem(objective, [*first, *second, *[z >= -1, z <= 2] * objective.has(z)])
    return problem, min(np.polyval(in_z, candidates))


def thin(rng):
    """A feasible set that is thin, or flat at its edge: a tiny violation is worth a large gain."""
    width = sp.Rational(1, 10 ** rng.randint(3, 12))
    p, q, power = rng.randint(1, 5), rng.randint(1, 5), 2 * rng.randint(1, 7)
    square = [x >= 0, x <= 1, y >= 0, y <= 1]
    lens = [(x - 1 + width) ** 2 + y**2 <= 1, (x + 1 - width) ** 2 + y**2 <= 1]
    objective, constraints, infimum = rng.choice(
        [
            (p * (y - x), [x**power <= y**power, *square], 0),
            (y, [x**power <= y**power, x >= y + width, *square], math.inf),
            (p * (x - y) * z, [(x - y) ** power <= 0], 0),
            (p * x / width, [x**4 <= width**4], -p),
            (x / width, lens, -1),
            (1000 * p * y, lens, -1000 * p * sp.sqrt(2 * width - width**2)),
            (
                p * x + q * y,
                [x**2 + y**2 >= 1, x**2 + y**2 <= 1 + width],
                -sp.sqrt((p**2 + q**2) * (1 + width)),
            ),
            (-p * x, [y >= x**2, y <= width * x], -p * width),
            (y / width - x, [y >= 0, y <= width * x, y >= width * (x - q), x <= 9], -q),
            (-p * x, [y >= x - width, y <= x * (1 - width), x >= 0], -p),
        ]
    )
    return Problem(objective, constraints), infimum


def far(rng):
    """The minimum, or every feasible point, or the fall without end, is far from the origin."""
    small, k = sp.Rational(1, 10 ** rng.randint(2, 13)), rng.randint(1, 5)
    objective, constraints, infimum = rng.choice(
        [
            (small * x**2 - k * x + y**2, [], -(k**2) / (4 * small)),
            (x, [x - y >= k, y >= x - small * x], k / small),
            (x**2, [sp.Eq(x**2 - y**2, 1), (x - y) ** 2 <= small], (1 + small) ** 2 / (4 * small)),
            (x + small * y, [x * y >= k**2, x >= 0], 2 * k * sp.sqrt(small)),
            (-y, [y <= x + k, x <= (1 - small) * y], -k / small),
            (-y, [y <= x + k, x <= (1 + small) * y], -math.inf),
            (x**2 - (1 + small) * y**2, [sp.Eq(x**2 - y**2, k)], -math.inf),
            (k * x + y, [sp.Eq(x * y, 1 / small)], -math.inf),
            (x**2 * (small * x - 1) ** 2 + (small * x) ** 2 * (2 * small * x - 3), [x >= 0], -1),
        ]
    )
    return Problem(objective, constraints), infimum


def transport(rng, most=5):
    """Supplies and demands are shares that each sum to 1, but not once they are rounded."""
    supply, demand = ([rng.randint(1, 99) for _ in range(rng.randint(2, most))] for _ in range(2))
    supply, demand = ([each / sum(side) for each in side] for side in (supply, demand))
    flow = sp.Matrix(len(supply), len(demand), lambda i, j: sp.Symbol(f"f{i}_{j}"))
    costs = [rng.randint(1, 9) for _ in flow]
    totals = [sum(flow.row(i)) for i in range(flow.rows)]
    totals += [sum(flow.col(j)) for j in range(flow.cols)]
    matrix = [[int(total.has(f)) for f in flow] for total in totals]
    constraints = [*map(sp.Eq, totals, supply + demand), *(f >= 0 for f in flow)]
    problem = Problem(sum(c * f for c, f in zip(costs, flow, strict=True)), constraints)
    return problem, linprog(costs, A_eq=matrix, b_eq=supply + demand).fun


def rounded(rng):
    """The infimum is the one that was meant: the exact problem's may be far from it."""
    if rng.random() < 0.4:
        return transport(rng)
    k, p, n = rng.choice([2, 3, 5, 6, 7, 10]), rng.randint(1, 5), rng.choice([3, 7, 9, 11])
    root, circle = sp.sqrt(k), sp.Eq(x**2 + y**2, 1)
    objective, constraints, infimum = rng.choice(
        [
            (p * x, [sp.Eq(x**2, k), x >= -root], -p * root),
            (-p * x, [sp.Eq(x**2, k), x <= math.sqrt(k)], -p * root),
            (p * x, [sp.Eq(x, root), x**2 <= k], p * root),
            (x + y**2, [x >= math.sqrt(k), x**2 <= k], root),
            (sp.expand((root * x - p * y) ** 2), [], 0),
            (sp.expand((x / float(n) + 0.1 * p * y - 0.3) ** 2), [], 0),
            (x * y, [x >= 0, y >= 0, sp.Eq(x / float(n) + y / float(n), 1), sp.Eq(x + y, n)], 0),
            (x, [circle, sp.Eq(x, math.cos(p)), sp.Eq(y, math.sin(p))], math.cos(p)),
        ]
    )
    return Problem(objective, constraints), infimum


def _said_twice(rng, slope, other, factor):
    """Minimise along a line that two constraints give; `other` is `slope` in another form."""
    start, reach = rng.choice([0, 0, 1, -7]), rng.choice([1, 1000, 10**6, math.inf])
    u, v = x - start, y + rng.choice([0, 1, -2]) * x
    first, second = v - slope * u, sp.expand(factor * v) - other * u
    rows = rng.choice([[sp.Eq(first, 0), sp.Eq(second, 0)], [first >= 0, second <= 0]])
    ends = [u >= 0, *([u <= reach] if reach < math.inf else [])]
    return Problem(-u, rows + ends), -reach


def dependent(rng):
    """Irrational constants in constraints that repeat each other, or that meet in one point."""
    k, j = rng.sample([2, 3, 5, 6, 7], 2)
    constants = [sp.sqrt(k), sp.cbrt(k), 1 + sp.sqrt(k), sp.pi, 1 / sp.pi, sp.E, sp.log(k)]
    c, factor = rng.choice(constants), rng.choice([*constants, sp.sqrt(j)])
    if rng.random() < 0.6:
        return _said_twice(rng, c, sp.expand(factor * c), factor)
    objective, constraints, infimum = rng.choice(
        [
            (x, [x >= c, x**2 <= sp.expand(c**2)], c),
            (x, [sp.Eq(x**2 + y**2, 1), sp.Eq(x, sp.cos(j)), sp.Eq(y, sp.sin(j))], sp.cos(j)),
            (y**2, [sp.Eq(c * (x - j), 0), (x - j) * y >= 1], math.inf),
            (x, [c * (x - j) ** rng.choice([2, 4, 8]) <= 0], j),
            (-y, [c * x <= 0, y <= x * z, z >= 0], 0),
        ]
    )
    return Problem(objective, constraints), float(infimum)


def fractions(rng):
    """Floats of simple fractions, in constraints that are tight only for the fractions."""
    p, q, m = rng.randint(1, 40), rng.choice([3, 6, 7, 9, 11, 13, 49]), rng.randint(1, 30)
    if rng.random() < 0.5:
        return _said_twice(rng, p / q, p, q)
    n = sp.Symbol("n", integer=True)
    objective, constraints, infimum = rng.choice(
        [
            (-n, [p / q * n <= p * m], -q * m),
            (n, [p / q * n >= p * m], q * m),
            (x, [x >= p / q, q**2 * x**2 <= p**2], p / q),
            (x, [p / q * (x - m) ** 8 <= 0], m),
            ((p / q * x - y) ** 2 + (p * x - q * y) ** 2 - 1, [], -1),
        ]
    )
    return Problem(objective, constraints), infimum
