"""The statement of a problem at the head of its proof."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from pycslme.derivation.ledger import encoded
from pycslme.model.problem import Problem
from pycslme.model.proof import NAMED_FRACTIONS
from pycslme.model.symbolic import name_of
from pycslme.proof import checker

# A proof that needs nothing of a later version has this one, which earlier releases can check.
_PLAIN_VERSION = 2


def header(given: Problem, widths: Mapping[int, fmpq] | None = None) -> dict[str, Any]:
    """The start of a proof, which states the problem and the `widths` that its rows were given."""
    program = given.program
    problem = {
        "variables": [name_of(symbol) for symbol in given.variables],
        "sense": given.sense,
        "objective": encoded(program.objective * given.sign),
        "constraints": [[encoded(c.polynomial), c.equality] for c in program.constraints],
    }
    kinds = {
        "integers": sorted(program.integers),
        "operations": encoded([(o.kind, o.left, o.right) for o in program.operations]),
        "fractions": encoded(given.fractions[:NAMED_FRACTIONS]),
    }
    problem |= {key: listed for key, listed in kinds.items() if listed}
    version = checker.VERSION if program.constants or given.fractions else _PLAIN_VERSION
    fields = {"format": checker.FORMAT, "version": version, "problem": problem}
    return fields | ({"widened": encoded(list(widths.items()))} if widths else {})
