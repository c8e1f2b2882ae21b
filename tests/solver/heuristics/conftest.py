import numpy as np
import pytest

from pycslme import Problem
from pycslme.core.intervals import EVERYTHING
from pycslme.solver.heuristics.float_program import FloatProgram


@pytest.fixture
def in_floats():
    """The `FloatProgram` of a problem with these arguments."""

    def program_of(*arguments, **options):
        program = Problem(*arguments, **options).lifted.program
        return FloatProgram(program, [EVERYTHING] * program.size)

    return program_of


@pytest.fixture(autouse=True)
def quiet_floats():
    """As in `solve`, where an infinity or a NaN only ends an attempt."""
    with np.errstate(all="ignore"):
        yield
