from itertools import combinations_with_replacement

import numpy as np
import pytest

from pycslme.core.monomial_keys import keys, padded


@pytest.mark.parametrize(("variables", "degree"), [(600, 2), (100, 3), (4, 30)])
def test_distinct_monomials_have_distinct_keys(variables, degree):
    monomials = [
        m for d in range(degree + 1) for m in combinations_with_replacement(range(variables), d)
    ]
    assert len(np.unique(keys(padded(monomials)))) == len(monomials)


def test_keys_add_when_monomials_multiply_whatever_else_is_in_the_table():
    left, right = keys(padded([(0, 3)])), keys(padded([(3, 70_000)]))
    assert left + right == keys(padded([(0, 3, 3, 70_000), ()]))[0]
