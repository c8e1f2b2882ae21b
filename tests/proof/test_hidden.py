"""Proofs that are valid, and would mislead if `verify` left something out."""

from pathlib import Path

import pytest
import sympy as sp

from pycslme import InvalidProof, Problem, solve, verify
from pycslme.proof import limits

FOLDER = Path(__file__).parent / "misleading"
x, y = sp.symbols("x y")


def test_every_assumed_side_is_shown_with_what_it_stands_for():
    (sentence,) = verify(FOLDER / "hidden_side.json").assumptions
    assert sentence.endswith("0 ≤ x4, 0 ≤ ν[4], where ν[4] = x1 + x2 + x3 + x4 - 3.")


def test_an_exact_large_coefficient_excuses_no_widening():
    b = sp.Symbol("b", integer=True)
    problem = Problem(-y, [y <= 10**15 * b + 1 / 3, y >= 1, sp.Eq(b, 0)])
    with pytest.raises(InvalidProof, match="constraint 0 by more than the rounding of its data"):
        verify(FOLDER / "big_m.json", problem)


def test_a_proof_about_the_decimals_of_a_root_says_so():
    file = FOLDER / "sqrt2_infeasible.json"
    (assumed,) = verify(file, Problem(x, [x >= sp.sqrt(2), x**2 <= 2])).assumptions
    assert "rounding of the irrational constants" in assumed
    assert "rounded" in str(verify(file))


def test_a_proof_about_one_constant_does_not_pass_for_another():
    proof = solve(Problem(x, [x >= sp.pi])).proof
    with pytest.raises(InvalidProof, match="its operations differ"):
        verify(proof, Problem(x, [x >= sp.pi * sp.cos(sp.Rational(1, 10**20))]))
    with pytest.raises(InvalidProof, match="its operations differ"):
        verify(proof, Problem(x, [x >= sp.acos(sp.Rational(1, 10**60) - 1)]))


def test_solve_claims_nothing_that_is_beyond_the_limits_of_verify(monkeypatch):
    monkeypatch.setattr(limits, "_TOTAL_AT_FIRST", 50)
    monkeypatch.setattr(limits, "_TOTAL_PER_ITEM", 1)
    problem = Problem(x * y, [x**2 + y**2 <= 1])
    result = solve(problem)
    assert result.status == "gap" and "the finished proof is refused" in result.stopped
    assert verify(result.proof, problem).lower == result.bound
