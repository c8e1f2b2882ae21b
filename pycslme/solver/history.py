"""The entries of `Result.history`, in the user's symbols."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp

from pycslme.kkt.reformulation import auxiliary_symbols
from pycslme.model.bound import Bound
from pycslme.propagation.domain import Domain
from pycslme.solver.state import Record

_COPY = "A scaled and strengthened copy of the presolved problem."


def bound_of(record: Record, variables: Sequence[sp.Symbol], value: float, domain: Domain) -> Bound:
    """A component's record as the bound `value` on the whole problem.

    `variables` and `domain` are those of the component.
    """
    outcome, symbols = record.outcome, [*variables]
    symbols += auxiliary_symbols(record.links, variables).values() if record.links else ()
    return Bound(
        value,
        record.status,
        record.assumptions,
        record.settings,
        record.seconds,
        tuple(tuple(symbols[v] for v in clique) for clique in outcome.cliques),
        outcome.moment_blocks,
        outcome.psd_blocks,
        outcome.solve_seconds,
        outcome.compile_seconds,
        outcome.revision,
        boxes=record.boxes,
        rests_on=_why_none(record, domain) if _is_no_bound(record, value) else _COPY,
        technique=record.technique,
    )


def _is_no_bound(record: Record, value: float) -> bool:
    return (
        math.isinf(value) and record.value < math.inf and record.status in ("solved", "inaccurate")
    )


def _why_none(record: Record, domain: Domain) -> str:
    if record.value > -math.inf:
        return "No bound yet: another independent part of the problem has none."
    if not domain.is_bounded:
        return "No bound is proved: some variable has no box that could pay for the SDP's residual."
    return "No bound is proved: the certificate was not made exact."
