"""Long convex quadratic programs, whose longest step is checked only in the finished proof."""

from dataclasses import replace

import pytest

import pycslme
from benchmarks.chain_qp import minimum, reader
from pycslme.solver.bounders import cutoff

SIZE = 700
CASES = [("bounds", "gms"), ("free", "lp"), ("rows", "mps"), ("rows", "arrays")]


@pytest.mark.parametrize(("variant", "source"), CASES)
def test_the_lagrangian_closes_a_chain(variant, source, tmp_path):
    problem, truth = reader(variant, source, SIZE, tmp_path)(), minimum(variant, SIZE)
    result = pycslme.solve(problem, disable=["vertices"])
    assert (result.status, result.closed_by) == ("optimal", "lagrangian")
    checked = pycslme.verify(result.proof, problem)
    assert checked.lower <= truth + 1e-9 and checked.lower == pytest.approx(truth, rel=1e-6)


def test_a_false_step_that_was_postponed_gives_no_bound(tmp_path, monkeypatch):
    honest = cutoff.by_intervals

    def too_high(*arguments):
        if (fact := honest(*arguments)) is None:
            return None
        raised = fact.polynomial - 1
        step = replace(fact.step, fields={**fact.step.fields, "polynomial": raised})
        return replace(fact, polynomial=raised, step=step)

    monkeypatch.setattr(cutoff, "by_intervals", too_high)
    result = pycslme.solve(reader("bounds", "arrays", SIZE, tmp_path)())
    assert result.status == "gap" and result.bound <= minimum("bounds", SIZE)
    assert "the finished proof is refused" in result.stopped
