"""Each kind of operation: its value meets its lifted constraints, which are the checker's."""

import pickle

import pytest
from flint import fmpq

from pycslme.core.operations import Constant, Maximum, Operation, Quotient, Root
from pycslme.core.polynomial import Polynomial
from pycslme.proof import operations as checked
from pycslme.proof.limits import Work

x, y, w = map(Polynomial.variable, range(3))
number = Polynomial.constant
POINT = [fmpq(8), fmpq(-3)]
VALUES = [
    (Quotient(x + 1, y), -3),
    (Root(x, number(3)), 2),
    (Maximum(y, x * y), -3),
    (Constant(number(1), number(3)), 2),
]


def test_every_kind_is_tested():
    assert {type(operation) for operation, _ in VALUES} == set(Operation.__subclasses__())


@pytest.mark.parametrize(("operation", "value"), VALUES)
def test_the_value_meets_the_lifted_constraints_and_a_far_one_does_not(operation, value):
    def holds(at):
        pairs = ((c.polynomial.at([*POINT, at]), c.equality) for c in operation.constraints(w))
        return all(side == 0 if equality else side >= 0 for side, equality in pairs)

    assert operation.value(POINT) == value
    assert holds(fmpq(value)) and not holds(fmpq(value + 2)) and not holds(fmpq(value - 2))


@pytest.mark.parametrize("operation", [operation for operation, _ in VALUES])
def test_the_checker_derives_the_same_constraints(operation):
    theirs = checked.Operation(operation.kind, operation.left.terms, operation.right.terms)
    facts = [(f.polynomial, f.equation) for f in checked.definition(2, theirs, Work())]
    assert facts == [(c.polynomial.terms, c.equality) for c in operation.constraints(w)]
    assert pickle.loads(pickle.dumps(operation)) == operation


def test_a_zero_divisor_and_a_negative_radicand_are_outside_the_domain():
    for operation in (Quotient(x, y + 3), Root(y, number(2))):
        assert not operation.is_defined(POINT, fmpq(0))
        assert operation.is_defined([fmpq(8), fmpq(1)], fmpq(0))


def test_two_kinds_with_the_same_arguments_differ():
    assert Quotient(x, y) != Maximum(x, y)
