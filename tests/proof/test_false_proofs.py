"""Each file in false/ misuses one rule.

It has the `proof`, `why` that is wrong, and the `fault` that the checker must name. `optimum` is
the problem's true optimum, or null where breaking the rule gives no false statement.
"""

import json
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from pycslme import InvalidProof, verify
from pycslme.model.proof import Proof
from pycslme.proof.limits import require

FILES = sorted((Path(__file__).parent / "false").glob("*.json"))
CASES = {file.stem: json.loads(file.read_text(encoding="utf-8")) for file in FILES}
# These name something that is not there, so no checker can read on past the fault.
UNREADABLE = {
    "identity_cites_itself",
    "operation_uses_its_own_value",
    "point_scales_a_constant",
    "reciprocal_of_no_denominator",
    "part_cites_a_fact_of_the_whole",
    "part_lacks_a_variable",
    "part_takes_a_defined_variable",
    "qualification_skips_a_constraint",
}


def test_every_reason_and_every_piece_of_a_proof_is_misused():
    reasons = "assume cases equation definition identity propagation means kkt rounding reciprocal"
    pieces = "bound attainment qualification assumptions part link point curve widening operation"
    assert {name.split("_")[0] for name in CASES} == {*reasons.split(), *pieces.split()}


@pytest.mark.parametrize("name", CASES)
def test_a_false_proof_is_refused_for_its_fault(name):
    with pytest.raises(InvalidProof) as refusal:
        verify(Proof(CASES[name]["proof"]))
    assert str(refusal.value) == CASES[name]["fault"]


@pytest.mark.parametrize("name", sorted(CASES.keys() - UNREADABLE))
def test_without_that_rule_the_proof_would_pass_and_miss_the_optimum(name, monkeypatch):
    case = CASES[name]
    waived = {case["fault"].split(": ")[-1], *case.get("further faults", [])}

    def lenient(condition, fault):
        require(condition or fault.split(": ")[-1] in waived, fault)

    for module in [m for key, m in sys.modules.items() if key.startswith("pycslme.proof.")]:
        monkeypatch.setattr(module, "require", lenient, raising=False)
    checked = verify(Proof(case["proof"]))
    if (text := case["optimum"]) is not None:
        optimum = float(text) if "inf" in text else Fraction(text)
        assert list(checked.assumptions) == case.get("true assumptions", [])
        too_high = checked.lower is not None and checked.lower > optimum
        assert too_high or checked.upper < optimum
