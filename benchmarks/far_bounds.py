"""`relax` on seeded problems whose minimum lies far from the origin, beside a near local one.

Each problem comes with a feasible point in exact numbers. A bound beyond that point's value is
wrong, whatever its status and its assumptions.
"""

import argparse
import random
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

import pycslme

KIND = "relax, far minimum"
PROBLEMS, TOLERANCE = 300, 1e-6
REGIONS = ("box", "wide box", "ball", "half-lines", "none")


@dataclass(frozen=True)
class Case:
    """`value` is the objective at a feasible point."""

    region: str
    problem: pycslme.Problem
    options: dict
    value: sp.Rational


def _well(u, far, rng):
    """Two wells in the first variable, the far one tilted lower; the others follow it."""
    tilt = sp.Rational(rng.choice([1, 10, 100]), 10) * sp.sign(far)
    followers = sum((b - a) ** 2 for a, b in pairwise(u))
    return u[0] ** 2 * (u[0] - far) ** 2 - tilt * u[0] + followers, [far] * len(u)


def _wells(u, far, rng):
    """Two wells in every variable, on either side."""
    ends = [far * rng.choice([-1, 1, sp.Rational(1, 2)]) for _ in u]
    wells = sum(a**2 * (a - end) ** 2 - a * sp.sign(end) for a, end in zip(u, ends, strict=True))
    return wells + sum(a * b for a, b in pairwise(u)) / far**2, ends


def _valley(u, far, rng):
    """Near the origin the second variable is held at 1, and far out it is free to go to 2."""
    rest = sum((b - a) ** 2 for a, b in pairwise(u[1:]))
    return (u[0] - far) ** 2 * (u[1] - 1) ** 2 + (u[1] - 2) ** 2 + rest, [far] + [2] * (len(u) - 1)


def _slope(u, far, rng):
    """A bowl at the origin, whose rim falls away beyond far/2."""
    rest = sum((b - a / far) ** 2 for a, b in pairwise(u))
    point = [far] + [sp.Integer(far) ** -k for k in range(len(u) - 1)]
    return u[0] ** 2 * (1 - u[0] / far) ** 2 - (u[0] / far) ** 3 + rest, point


def case(seed):
    rng = random.Random(seed)
    shape = rng.choice([_well, _wells, _valley, _slope])
    size = rng.randint(1 + (shape is _valley), 4)
    far = rng.choice([-1, 1]) * rng.choice([1, 3, 5]) * 10 ** rng.randint(1, 5)
    x, u = sp.symbols(f"x:{size}"), sp.symbols(f"u:{size}")
    objective, point = shape(u, sp.Integer(far), rng)
    # u is x rescaled, shifted and sheared.
    scale = sp.Rational(rng.choice(["1", "1", "1/100", "10"]))
    images = [scale * each - rng.choice([0, 0, 1, -7]) for each in x]
    if size > 1 and rng.random() < 0.3:
        images[0] += images[1] * rng.choice([1, -2])
    (at,) = sp.solve([a - b for a, b in zip(images, point, strict=True)], x, dict=True)
    objective = objective.subs(dict(zip(u, images, strict=True)))
    objective *= sp.Rational(rng.choice(["1", "1", "1/1000", "1000"]))
    reach, region = sp.ceiling(2 * max(map(abs, at.values()))), rng.choice(REGIONS)
    constraints = {
        "box": [side for each in x for side in (each >= -reach, each <= reach)],
        "wide box": [each**2 <= (1000 * reach) ** 2 for each in x],
        "ball": [sum(each**2 for each in x) <= size * reach**2],
        "half-lines": [each >= -10 if at[each] >= 0 else each <= 10 for each in x],
        "none": [],
    }[region]
    sense = rng.choice(["min", "max"])
    objective *= 1 if sense == "min" else -1
    options = {
        "method": rng.choice(["cs-lme", "cs-lme", "cs-sos", "cs-sos", "sos"]),
        "term_sparsity": rng.choice(["md", "md", "block", None]),
        "rule": rng.choice(["current", "current", "paper"]),
    }
    problem = pycslme.Problem(objective, constraints, sense=sense)
    return Case(region, problem, options, objective.subs(at))


def fault(drawn, bound):
    """What is wrong with the bound, if anything."""
    sign, value = drawn.problem.sign, float(drawn.value)
    if sign * (bound.value - value) > TOLERANCE * max(1, abs(value)):
        named = " under assumptions" * bool(bound.assumptions)
        return f"{bound.status}, {bound.value:.9g}{named}, but a point has the value {value:.9g}"
    return None


def judged(seed):
    """The region, the first level's status, and what is wrong with it or with the next level."""
    drawn = case(seed)
    bound = pycslme.relax(drawn.problem, time_limit=20, **drawn.options)
    faults = (fault(drawn, each) for each in (bound, bound.higher()) if each is not None)
    found = next(filter(None, faults), None)
    return drawn.region, bound.status, found and f"{KIND}, seed {seed}: {found}"


def report(problems):
    """Print a table of statuses by region, and return the faults."""
    counts, wrong = defaultdict(Counter), []
    for region, status, found in map(judged, range(problems)):
        counts[region].update([status, "wrong"] if found else [status])
        wrong += [found] if found else []
    columns = ("solved", "inaccurate", "unbounded", "failed", "infeasible", "limit", "wrong")
    print(f"| {KIND} | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for region in REGIONS:
        print(f"| {region} | {' | '.join(str(counts[region][column]) for column in columns)} |")
    return wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=PROBLEMS, help="how many")
    sys.exit("\n".join(report(parser.parse_args().problems)) or None)
