import pytest

from benchmarks.balls import PUBLISHED, bound_on_balls, broyden, rosenbrock, wood


@pytest.mark.parametrize("function", [rosenbrock, broyden, wood])
def test_a_bound_on_balls_has_the_digits_of_the_cs_tssos_paper(function):
    bound = bound_on_balls(function, 100)
    assert (bound.status, f"{bound.value:.5g}") == ("solved", PUBLISHED[function, 100][0])
