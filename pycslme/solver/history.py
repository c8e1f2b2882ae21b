"""The entries of `Result.history`, in the user's symbols."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from pycslme.kkt.reformulation import auxiliary_symbols
from pycslme.model.bound import Bound
from pycslme.solver.state import Record


def bound_of(record: Record, variables: Sequence[sp.Symbol]) -> Bound:
    """`variables` are those of the record's component."""
    outcome, symbols = record.outcome, [*variables]
    symbols += auxiliary_symbols(record.links, variables).values() if record.links else ()
    return Bound(
        record.value,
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
    )
