"""Julia's reply as an `Outcome`.

TSSOS's own number is not used. The reply holds the SDP that TSSOS built and the solver's point,
and those are judged as on the embedded backend: the bound is what the Gram matrices, made positive
semidefinite, prove. The residuals alone decide "solved": MosekTools reports SLOW_PROGRESS whenever
Mosek stalls, even at an optimal point.
"""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy import sparse

from pycslme.backends.contract import Request
from pycslme.backends.moments import moments_of
from pycslme.backends.tssos.certificate import recovered
from pycslme.backends.tssos.revisions import REVISIONS
from pycslme.backends.tssos.worker import Message
from pycslme.moments.outcome import Outcome
from pycslme.sdp import outcome as solver_outcome
from pycslme.sdp.arrays import Integers, Positions, starts_of, triangle
from pycslme.sdp.certificate import error_of, semidefinite, solution_of
from pycslme.sdp.program import SDP, Solution

# MathOptInterface's termination statuses speak of the SOS side: where that is infeasible, the
# relaxation is unbounded. A ray that shows "infeasible" is checked, so a near one may be tried.
# Any status that is not listed leaves the point to speak for itself.
_CLAIMS: dict[str, solver_outcome.Claim] = {
    "INFEASIBLE": "unbounded",
    "DUAL_INFEASIBLE": "infeasible",
    "ALMOST_DUAL_INFEASIBLE": "infeasible",
    "TIME_LIMIT": "limit",
}


def decode(reply: Message, request: Request, solver: str) -> Outcome:
    # An SDP has the constant in column 0, and the paper's revision has it last.
    shift = -int(np.argmin(reply["degrees"]))
    sdp = _sdp(reply, shift)
    solution = _judged(sdp, reply, shift)
    moments = certificate = None
    if solution.moments is not None or solution.residual is not None:
        monomials = np.roll(_table(reply["degrees"], reply["variables"] - 1), shift, axis=0)
        moments = moments_of(request, sdp, monomials, solution)
        certificate = recovered(request.program, sdp, monomials, solution)
    cliques = _pieces(reply["clique_sizes"], reply["clique_variables"] - 1)
    blocks = _pieces(reply["moment_block_counts"], reply["moment_block_sizes"])
    return Outcome(
        request.status_of(solution),
        solution.value,
        reply["level"],
        solver,
        cliques,
        tuple(tuple(sorted(sizes, reverse=True)) for sizes in blocks),
        dict(sorted(Counter(reply["block_sizes"].tolist()).items(), reverse=True)),
        moments,
        reply["solve_seconds"],
        reply["compile_seconds"],
        REVISIONS[request.rule].commit,
        certificate,
    )


def _judged(sdp: SDP, reply: Message, shift: int) -> Solution:
    claim = _CLAIMS.get(reply["termination"], "optimum")
    point = solver_outcome.Outcome(claim)
    with np.errstate(all="ignore"):
        if np.isfinite(reply["unknowns"]).all():
            grams, multipliers = np.split(reply["unknowns"], [sdp.entries.shape[0]])
            moments = np.roll(reply["moments"], shift)
            moments /= moments[0]
            point = solver_outcome.Outcome(
                claim, moments, semidefinite(sdp.sizes, grams), multipliers
            )
        return solution_of(sdp, point, error_of(sdp, point))


def _sdp(reply: Message, shift: int) -> SDP:
    """The moment side of TSSOS's SDP: each of its unknowns gives an entry or an equality."""
    sizes = reply["block_sizes"].astype(np.int64)
    unknowns, monomials = len(reply["unknowns"]), len(reply["cost"])
    entries = int(triangle(sizes).sum())
    # In TSSOS's equations an entry off the diagonal stands for two.
    weights = np.ones(unknowns)
    weights[:entries] = np.where(Positions.of(sizes).on_diagonal, 1.0, 0.5)
    rows, columns = reply["columns"] - 1, (reply["rows"] - 1 + shift) % monomials
    matrix = sparse.csr_array(
        (reply["entries"] * weights[rows], (rows, columns)), shape=(unknowns, monomials)
    )
    return SDP(np.roll(reply["cost"], shift), matrix[entries:], sizes, matrix[:entries])


def _table(degrees: Integers, variables: Integers) -> np.ndarray:
    table = np.full((len(degrees), degrees.max()), -1, np.int32)
    table[np.arange(table.shape[1]) < degrees[:, None]] = variables
    return table


def _pieces(lengths: Integers, items: Integers) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(piece.tolist()) for piece in np.split(items, starts_of(lengths)[1:-1]))
