import pytest

from pycslme.derivation.facts import identity
from pycslme.derivation.ledger import Ledger
from pycslme.proof import checker
from pycslme.proof.limits import Work
from pycslme.solver.header import header


@pytest.fixture
def check():
    """Has the checker accept a presolved problem's constraints, and the link to its objective."""

    def accepted(problem, presolved):
        link = identity(problem.lifted.program.objective - presolved.objective, presolved.link)
        ledger = Ledger(checker.opened(header(problem), Work())[1])
        ledger.admit(facts := [link, *presolved.facts])
        for fact in facts:
            theirs = ledger.scope.facts[ledger.number(fact)]
            assert (theirs.polynomial, theirs.equation) == (fact.polynomial.terms, fact.equality)
            assert not theirs.hypotheses

    return accepted


@pytest.fixture
def holds():
    """Whether a point meets a program's constraints exactly."""

    def is_feasible(program, point):
        values = ((c.polynomial.at(point), c.equality) for c in program.constraints)
        return all(value == 0 if equality else value >= 0 for value, equality in values)

    return is_feasible
