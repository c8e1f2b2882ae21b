"""Valid proofs, edited at random: an edit is refused, or what it shows is still true.

Truth is judged without the checker. An unedited problem has a known optimum. An edited one is
evaluated on a grid, and at the proof's own point.
"""

import json
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product

import pytest
import sympy as sp

from pycslme import InvalidProof, Problem, solve, verify
from pycslme.model.proof import Proof

x, y, z = sp.symbols("x y z")


def motzkin(a, b):
    """Never negative, by the inequality of the means, and 0 at a = b = 1."""
    return a**4 * b**2 + a**2 * b**4 + 1 - 3 * a**2 * b**2


# Each problem with its optimum.
PROBLEMS = {
    "disc": (Problem(x * y, [x**2 + y**2 <= 1]), -sp.S.Half),
    "circle": (Problem(x + y, [sp.Eq(x**2 + y**2, 1)]), -sp.sqrt(2)),
    # (x² − y²)² + 2(xy − 1)² − 2
    "quartic": (Problem(x**4 + y**4 - 4 * x * y), -2),
    "triangle": (Problem(x * y, [x >= 0, y >= 0, x + 2 * y <= 4], sense="max"), 2),
    # x(1 − x) is −2 at x = −1, and z² − 2z is −1 at z = 1.
    "two parts": (Problem(x * y + z**2 - 2 * z, [x + y >= 1, x + y <= 1, x**2 <= 1]), -3),
    "cut": (Problem(x * y + y * z + x * z, [sp.Eq(v**2, 1) for v in (x, y, z)]), -1),
    "chain": (Problem(motzkin(x, y) + motzkin(y, z)), 0),
    "circuit": (Problem(motzkin(x, y)), 0),
    "infeasible": (Problem(x, [x**2 + y**2 <= 1, x * y >= 1]), sp.oo),
    "unbounded": (Problem(x * y, [sp.Eq(x**2, 2)]), -sp.oo),
}
EDITS, STEPS = 350, 1_000
GRID = [Fraction(n, 2) for n in (-4, -2, -1, 0, 1, 2, 4)]
JUNK = [None, True, "", "1/0", "x", -1, 0.5, 10**12, [], [[]], {}]


@cache
def valid_text(name):
    with pytest.MonkeyPatch.context() as patch:
        if name == "chain":  # by CS-LME, which the inequality of the means would forestall
            patch.setattr("pycslme.solver.bounders.sonc.Sonc.cost", lambda *_: float("inf"))
        return json.dumps(solve(PROBLEMS[name][0]).proof.document)


def places(value):
    """Each (container, key) inside a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def steps_of(document):
    return [step for scope in (document, *document["parts"]) for step in scope["steps"]]


def edit_anything(document, draw):
    # A key is drawn first, or long lists of numbers would get nearly all the edits.
    holder, key = draw.choice([(h, k) for h, k in places(document) if isinstance(h, dict)])
    holder, key = draw.choice([(holder, key), *places(holder[key])])
    old = holder[key]
    if draw.random() < 0.1:
        holder[key] = draw.choice(JUNK)
    elif draw.random() < 0.15 or isinstance(old, dict):
        del holder[key]
    elif isinstance(old, bool):
        holder[key] = not old
    elif isinstance(old, list):
        draw.choice([old.reverse, old.clear, lambda: old.extend(old[:1])])()
    elif isinstance(old, int):
        holder[key] = draw.choice([old + 1, old - 1, -old, 2 * old, 0])
    elif old[-1].isdigit():
        holder[key] = str(Fraction(old) * draw.choice([-1, 2, Fraction(1, 2), Fraction(999, 1000)]))
    else:
        holder[key] = draw.choice(["max", "min", "assume", "identity", "y"])


def add_term(polynomial, monomial, amount):
    old = sum(Fraction(c) for c, m in polynomial if m == monomial)
    polynomial[:] = [term for term in polynomial if term[1] != monomial]
    polynomial += [[str(old + amount), monomial]] if old + amount else []


def edit_a_claim(document, draw):
    """Shift one polynomial wherever it stands from some step on, so that the later ones fit."""
    claims = [step["polynomial"] for step in steps_of(document) if "polynomial" in step]
    if not claims:
        return edit_the_problem(document, draw)
    claims = claims[draw.randrange(len(claims)) :]
    chosen = [term for term in claims[0] if term[1]]
    amount = Fraction(draw.choice([-1, 1]), 10 ** draw.randrange(7))
    for claim in claims:
        if [term for term in claim if term[1]] == chosen:
            add_term(claim, [], amount)
    return None


def edit_the_problem(document, draw):
    problem = document["problem"]
    polynomial = draw.choice([problem["objective"], *(p for p, _ in problem["constraints"])])
    monomial = draw.choice([[], *(m for _, m in polynomial)])
    add_term(polynomial, monomial, Fraction(draw.choice([-1, 1]), draw.choice([1, 2, 1000])))


def value_at(polynomial, point):
    return sum(Fraction(c) * math.prod(point[v] for v in m) for c, m in polynomial)


def is_feasible(problem, point):
    values = ((value_at(p, point), equation) for p, equation in problem["constraints"])
    return all(value == 0 if equation else value >= 0 for value, equation in values)


def ends_of(checked):
    """The bound and the point's value, for the objective as it is minimised."""
    if checked.sense == "min":
        return checked.lower, checked.upper
    return -checked.upper, None if checked.lower is None else -checked.lower


def agrees_with_points(checked, document):
    problem, (bound, value) = document["problem"], ends_of(checked)
    sign = 1 if problem["sense"] == "min" else -1
    points = list(product(GRID, repeat=len(problem["variables"])))
    coordinates = document.get("point", {}).get("coordinates")
    if coordinates and not any(m for p in coordinates for _, m in p):
        points.append(own := [value_at(p, []) for p in coordinates])
        if not is_feasible(problem, own) or value < sign * value_at(problem["objective"], own):
            return False
    values = (sign * value_at(problem["objective"], p) for p in points if is_feasible(problem, p))
    return bool(checked.assumptions) or all(bound <= found for found in values)


def holds(checked, optimum):
    above = checked.lower is None or sp.sympify(checked.lower) <= optimum
    return above and (checked.upper is None or optimum <= sp.sympify(checked.upper))


def test_the_proofs_use_every_reason():
    used = {step["reason"] for name in PROBLEMS for step in steps_of(json.loads(valid_text(name)))}
    assert used >= {"assume", "cases", "equation", "definition"}
    assert used >= {"identity", "propagation", "means", "kkt"}


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_edit_gets_a_false_statement_accepted(name):
    problem, optimum = PROBLEMS[name]
    valid = verify(Proof(json.loads(valid_text(name))), problem)
    assert holds(valid, optimum)
    draw, outcomes = random.Random(name), Counter()
    for _ in range(EDITS):
        document = json.loads(valid_text(name))
        draw.choice([edit_anything, edit_anything, edit_a_claim, edit_the_problem])(document, draw)
        if (text := json.dumps(document)) == valid_text(name):
            continue
        try:
            checked = verify(Proof(document))
        except InvalidProof:
            outcomes["refused"] += 1
            continue
        assert agrees_with_points(checked, document), text
        try:
            checked = verify(Proof(document), problem)
        except InvalidProof:
            continue
        # An edit may well assume something false, and then says so.
        if set(checked.assumptions) <= set(valid.assumptions):
            assert holds(checked, optimum), text
            outcomes["true"] += 1
    assert outcomes["refused"] >= EDITS // 2 and outcomes["true"] >= 3, outcomes


def random_polynomial(draw):
    polynomial = []
    for _ in range(draw.randint(1, 4)):
        add_term(polynomial, random_monomial(draw), draw.choice([-2, -1, 1, 2]))
    return polynomial


def random_monomial(draw):
    return sorted(draw.choices([0, 0, 1], k=draw.randrange(5)))


def random_side(draw):
    """[v, sign, end], and the polynomial sign·(xᵥ − end)."""
    variable, sign, end = draw.randrange(2), draw.choice([-1, 1]), draw.randint(-2, 2)
    add_term(polynomial := [[sign, [variable]]], [], -sign * end)
    return [variable, sign, end], polynomial


def random_step(reason, draw):
    """A step's own keys, and the polynomial that it claims to be at least 0."""
    floors = [[v, draw.randint(-2, 1)] for v in range(2) if draw.random() < 0.3]
    if reason == "propagation":
        side, claim = random_side(draw)
        return {"fact": 0, "sides": [side], "floors": floors}, claim
    if reason == "identity":
        claim, frame = random_polynomial(draw), [[0, draw.randint(-1, 1), draw.choice([1, 2])]]
        return {"polynomial": claim, "terms": [], "frame": frame, "floors": floors}, claim
    terms = [[draw.randint(1, 2), 1, random_monomial(draw)] for _ in range(draw.randint(1, 2))]
    mean, claim = [draw.choice([-3, -2, -1, 1, 2, 3]), random_monomial(draw)], []
    for coefficient, monomial in [mean, *([count, monomial] for count, _, monomial in terms)]:
        add_term(claim, monomial, coefficient)
    return {"terms": terms, "mean": mean}, claim


@pytest.mark.parametrize("reason", ["identity", "propagation", "means"])
def test_a_random_step_on_a_box_is_accepted_only_if_it_holds(reason, proof_of):
    # Deep in a proof a false fact seldom moves the bound. Here the fact is the bound.
    draw, accepted = random.Random(reason), 0
    for _ in range(STEPS):
        sides = [random_side(draw)[1] for _ in range(draw.randrange(5))]
        keys, claim = random_step(reason, draw)
        step = {"id": 9, "reason": reason, "box": list(range(1, 1 + len(sides))), **keys}
        proof = proof_of([random_polynomial(draw), *sides], "xy", claim, steps=[step], link=9)
        try:
            checked = verify(proof)
        except InvalidProof:
            continue
        accepted += 1
        assert agrees_with_points(checked, proof.document), proof.document
    assert 10 <= accepted <= STEPS // 2
