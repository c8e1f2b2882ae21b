"""From a technique's claim to a bound that the checker has accepted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pycslme.core.intervals import rounded_down
from pycslme.core.polynomial import Polynomial
from pycslme.derivation.facts import Fact
from pycslme.derivation.ledger import Ledger
from pycslme.proof.bounds import Infinite, LowerBound, lower_bound
from pycslme.proof.sentences import assumptions_of
from pycslme.solver.bounders.cutoff import without_cutoff
from pycslme.solver.state import Claim


@dataclass(frozen=True, eq=False)
class Conclusion:
    """A bound that the checker accepted. `fields` are its "bound", which needs `facts`."""

    value: float
    checked: LowerBound
    assumptions: tuple[str, ...]
    fields: dict[str, Any]
    facts: Sequence[Fact]
    ledger: Ledger
    technique: str = ""

    @cached_property
    def seconds(self) -> float:
        """What checking it again will take."""
        return self.ledger.seconds(self.facts)


def checked_claim(
    ledger: Ledger, objective: Polynomial, cutoffs: Sequence[Fact], claim: Claim
) -> Conclusion:
    """The claim as a bound that rests on none of the cutoffs. Raises `InvalidProof` if false."""
    premises = {"attainment": claim.attainment, "qualification": claim.qualification}
    facts = [claim.fact, *(fact for each in premises.values() for fact in each or ())]
    ledger.admit(facts)
    for cutoff in reversed(cutoffs):
        if ledger.rests_on(facts[0], cutoff):
            facts[0] = without_cutoff(objective, facts[0], cutoff)
            ledger.admit(facts[:1])
    fields = {key: ledger.encoded(each) for key, each in premises.items() if each is not None}
    fields["fact"] = ledger.number(facts[0])
    checked = lower_bound(ledger.scope, fields)
    value = checked.value
    floor = value.value * math.inf if isinstance(value, Infinite) else rounded_down(value)
    assumptions = tuple(assumptions_of(checked, ledger.scope, ""))
    return Conclusion(floor, checked, assumptions, fields, facts, ledger)
