"""Our own families of large sparse models, as GAMS text. The random ones are seeded."""

import random
from functools import partial
from itertools import combinations_with_replacement, pairwise

from benchmarks.gams_text import Model, squared_norm

# Of each ball in the CS-TSSOS paper (Wang, Magron, Lasserre and Mai).
BALL_VARIABLES = 20
EDGE_PROBABILITY, DISTANCE_NOISE = 0.6, 0.1


def on_balls(function, size):
    """A function on disjoint unit balls."""
    model = Model()
    x = model.variables(size)
    for first in range(0, size, BALL_VARIABLES):
        model.require(f"{squared_norm(x[first : first + BALL_VARIABLES])} =L= 1")
    return model.minimizing(function(x))


def rosenbrock(x):
    return ["1", *(f"100*sqr({b} - sqr({a})) + sqr(1 - {b})" for a, b in pairwise(x))]


def broyden(x):
    rows = zip((0, *x), x, (*x[1:], 0), strict=False)
    return [f"sqr((3 - 2*{b})*{b} - {a} - 2*{c} + 1)" for a, b, c in rows]


def wood(x):
    def part(a, b, c, d):
        first = f"100*sqr({b} - sqr({a})) + sqr(1 - {a})"
        second = f"90*sqr({d} - sqr({c})) + sqr(1 - {c})"
        return f"{first} + {second} + 10*sqr({b} + {d} - 2) + 0.1*sqr({b} - {d})"

    return ["1", *(part(*x[i : i + 4]) for i in range(0, len(x) - 3, 2))]


def chain_of_forms(form, width, blocks):
    """A form on each of a chain of unit balls. Neighbouring balls share one variable."""
    model = Model()
    x = model.variables((width - 1) * blocks + 1)
    groups = [x[first : first + width] for first in range(0, len(x) - 1, width - 1)]
    model.require(*(f"{squared_norm(group)} =L= 1" for group in groups))
    return model.minimizing(form(*group) for group in groups)


def motzkin(x, y, z):
    """Nonnegative by the inequality of the means, and no sum of squares."""
    return f"sqr({x}*{y})*(sqr({x}) + sqr({y}) - 3*sqr({z})) + power({z}, 6)"


def choi_lam(x, y, z, w):
    """Nonnegative by the inequality of the means, and no sum of squares."""
    return f"sqr({x}*{y}) + sqr({x}*{z}) + sqr({y}*{z}) + power({w}, 4) - 4*{x}*{y}*{z}*{w}"


def box_tree(blocks, seed):
    """Random quadratics on [−1, 1], in a binary tree of blocks.

    Each block has three variables of its own and, but for the root, one of its parent's.
    """
    rng, model = random.Random(seed), Model()
    own = [model.variables(3, -1, 1) for _ in range(blocks)]
    terms = []
    for block, variables in enumerate(own):
        inherited = [own[(block - 1) // 2][block % 2]] if block else []
        pairs = combinations_with_replacement([*variables, *inherited, "1"], 2)
        terms += [f"({rng.randint(-20, 20) / 8})*{a}*{b}" for a, b in pairs if a != "1"]
    return model.minimizing(terms)


def max_cut(size, bandwidth, seed):
    """Minus the weight of a cut, in a random banded graph with weights ±1."""
    rng, model = random.Random(seed), Model()
    x = model.variables(size)
    model.require(*(f"sqr({v}) =E= 1" for v in x))
    return model.minimizing(
        f"({rng.choice([-1, 1]) / 2})*({a}*{b} - 1)"
        for i, a in enumerate(x)
        for b in x[i + 1 : i + 1 + bandwidth]
        if rng.random() < EDGE_PROBABILITY
    )


def sensors(count, seed):
    """Least squares for the places of sensors in a strip, from noisy squared distances.

    Each sensor measures the next three, and every third one also an anchor whose place is known.
    """
    rng, model = random.Random(seed), Model()
    unknown = [model.variables(2) for _ in range(count)]
    true = [((i + rng.random()) / 3, rng.random()) for i in range(count)]
    anchors = {i: (true[i][0] + rng.uniform(-0.5, 0.5), rng.random()) for i in range(0, count, 3)}

    def misfit(i, other, place):
        (x, y), (u, v) = unknown[i], other
        squared = sum((a - b) ** 2 for a, b in zip(true[i], place, strict=True))
        measured = squared * (1 + rng.uniform(-DISTANCE_NOISE, DISTANCE_NOISE))
        return f"sqr(sqr({x} - ({u})) + sqr({y} - ({v})) - {measured:.4f})"

    pairs = [(i, j) for i in range(count) for j in range(i + 1, min(i + 4, count))]
    terms = [misfit(i, unknown[j], true[j]) for i, j in pairs]
    for i, anchor in anchors.items():
        place = [round(coordinate, 3) for coordinate in anchor]
        terms.append(misfit(i, place, place))
    return model.minimizing(terms)


def van_der_pol(steps):
    """Steer the Van der Pol oscillator from (1, 0) to rest in 5 units of time, by Euler's rule."""
    model, h = Model(), 5 / steps
    x, v = model.variables(steps + 1, -3, 3), model.variables(steps + 1, -3, 3)
    u = model.variables(steps, -0.75, 0.75)
    model.require(f"{x[0]} =E= 1", f"{v[0]} =E= 0")
    for k in range(steps):
        model.require(
            f"{x[k + 1]} =E= {x[k]} + {h}*{v[k]}",
            f"{v[k + 1]} =E= {v[k]} + {h}*((1 - sqr({x[k]}))*{v[k]} - {x[k]} + {u[k]})",
        )
    states = zip(x[1:], v[1:], u, strict=True)
    return model.minimizing(f"{h}*({squared_norm(state)})" for state in states)


def pendulum(steps):
    """Swing a pendulum up. (c, s) is its angle on the unit circle, and (p, q) one step's turn."""
    model = Model()
    c, s = model.variables(steps + 1, -1, 1), model.variables(steps + 1, -1, 1)
    p, q = model.variables(steps + 1, 0.5, 1), model.variables(steps + 1, -1, 1)
    u = model.variables(steps, -4, 4)
    model.require(f"{c[0]} =E= 0.8", f"{s[0]} =E= 0.6", f"{p[0]} =E= 1", f"{q[0]} =E= 0")
    for k in range(steps):
        model.require(
            f"{c[k + 1]} =E= {c[k]}*{p[k]} - {s[k]}*{q[k]}",
            f"{s[k + 1]} =E= {s[k]}*{p[k]} + {c[k]}*{q[k]}",
            f"{q[k + 1]} =E= 0.99*{q[k]} + 0.01*({u[k]} - 9.8*{s[k + 1]})",
            f"sqr({p[k + 1]}) + sqr({q[k + 1]}) =E= 1",
        )
    return model.minimizing(
        f"sqr({c[k + 1]} + 1) + sqr({s[k + 1]}) + sqr({q[k + 1]}) + 0.01*sqr({u[k]})"
        for k in range(steps)
    )


GENERATORS = {
    "box-tree-100": partial(box_tree, 100, seed=1),
    "box-tree-1000": partial(box_tree, 1000, seed=3),
    "broyden-balls-40": partial(on_balls, broyden, 40),
    "broyden-balls-1000": partial(on_balls, broyden, 1000),
    "choi-lam-20": partial(chain_of_forms, choi_lam, width=4, blocks=20),
    "max-cut-100": partial(max_cut, 100, bandwidth=5, seed=1),
    "max-cut-500": partial(max_cut, 500, bandwidth=8, seed=3),
    "motzkin-100": partial(chain_of_forms, motzkin, width=3, blocks=100),
    "pendulum-30": partial(pendulum, 30),
    "rosenbrock-balls-40": partial(on_balls, rosenbrock, 40),
    "rosenbrock-balls-500": partial(on_balls, rosenbrock, 500),
    "sensors-20": partial(sensors, 20, seed=1),
    "sensors-300": partial(sensors, 300, seed=4),
    "van-der-pol-50": partial(van_der_pol, 50),
    "van-der-pol-500": partial(van_der_pol, 500),
    "wood-balls-100": partial(on_balls, wood, 100),
    "wood-balls-500": partial(on_balls, wood, 500),
}
