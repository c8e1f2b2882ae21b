import pytest

from pycslme.model.proof import Proof


@pytest.fixture
def proof_of():
    """Builds a proof about a minimisation, of the first variable unless told."""

    def build(constraints=(), names=("x",), objective=([1, [0]],), sense="min", **keys):
        problem = {"variables": list(names), "sense": sense, "objective": list(objective)}
        problem["constraints"] = [[polynomial, False] for polynomial in constraints]
        header = {"format": "pycslme-proof", "version": 1, "problem": problem}
        return Proof(header | {"steps": [], "parts": []} | keys)

    return build
