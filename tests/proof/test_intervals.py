"""The checker's short ways agree with its general ones."""

import random
from itertools import product

import pytest
from flint import fmpq, fmpq_poly

from pycslme import InvalidProof
from pycslme.proof.intervals import is_positive_inside, least_of_parabola, summand_floors
from pycslme.proof.limits import Work
from pycslme.proof.points import upper_bound
from pycslme.proof.scope import Fact, Scope

HAIR = fmpq(1, 10**30)
INTERVALS = list(product([None, fmpq(-2), fmpq(1, 3)], [None, fmpq(1, 2), fmpq(3)]))


@pytest.mark.parametrize("interval", INTERVALS, ids=str)
def test_the_least_of_a_parabola_is_where_sturms_theorem_puts_it(interval):
    for a, b in product(map(fmpq, (-3, -1, 1, 2)), map(fmpq, range(-7, 8))):
        least, curve = least_of_parabola(a, b, interval), fmpq_poly([0, b, a])
        if least is None:
            assert a < 0 and None in interval
        else:
            assert is_positive_inside(curve - least + HAIR, interval, Work())
            assert not is_positive_inside(curve - least - HAIR, interval, Work())


@pytest.mark.parametrize(("a", "box", "least"), [(1, {}, -1), (-1, {0: (fmpq(-3), fmpq(2))}, -8)])
def test_a_floor_a_hair_above_a_parabola_is_refused(a, box, least):
    parabola = {(0, 0): fmpq(a), (0,): fmpq(-2)}
    assert summand_floors(parabola, box, {0: fmpq(least)}, Work()) == {(0,): least}
    with pytest.raises(InvalidProof, match="fall below their floor"):
        summand_floors(parabola, box, {0: least + HAIR}, Work())


def test_a_rational_point_is_judged_as_it_is_with_an_empty_list_of_equations():
    draw, outcomes = random.Random(0), []

    def polynomial():
        return {m: fmpq(draw.choice([-1, 1])) for m in draw.sample([(), (0,), (1,), (0, 1)], 2)}

    def outcome(scope, point):
        try:
            return upper_bound(scope, point)
        except InvalidProof as fault:
            return str(fault)

    for _ in range(300):
        constraints = [Fact(polynomial(), draw.random() < 0.3) for _ in range(2)]
        scope = Scope(["x", "y"], polynomial(), constraints, Work(), nonzero=[polynomial()])
        point = {"coordinates": [draw.choice([[], [[1, []]], [["-1/2", []]]]) for _ in range(2)]}
        outcomes.append(outcome(scope, point))
        assert outcomes[-1] == outcome(scope, point | {"equations": []})
    assert len({each if isinstance(each, str) else "" for each in outcomes}) == 6
