"""All that a relaxation found beside its value. Each part is worked out when it is first wanted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from pycslme.backends.preparation import Prepared
from pycslme.model.certificate import Certificate, MomentMatrix
from pycslme.model.proof import Proof
from pycslme.moments.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Findings:
    """`outcome` has the bound's value. The imports below load SciPy's solvers."""

    prepared: Prepared
    outcome: Outcome

    @cached_property
    def minimisers(self) -> tuple[tuple[dict[sp.Symbol, float], ...], bool]:
        from pycslme.relaxer.minimisers import minimisers_of

        return minimisers_of(self.prepared, self.outcome)

    @cached_property
    def moment_matrices(self) -> tuple[MomentMatrix, ...]:
        from pycslme.relaxer.matrices import moment_matrices_of

        return moment_matrices_of(self.prepared, self.outcome)

    @cached_property
    def certificate(self) -> Certificate | None:
        from pycslme.relaxer.matrices import certificate_of

        return certificate_of(self.prepared, self.outcome)

    def prove(self) -> Proof:
        from pycslme.relaxer.proving import proof_of

        return proof_of(self.prepared, self.outcome)
