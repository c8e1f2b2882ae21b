"""Mosek, through its Optimizer API. Its matrix variables are the Zₖ, so it gets the dual side:

    minimise  (Σ ⟨Zₖ, Sₖ⟩ + λ·equalities)₀   subject to   (Σ ⟨Zₖ, Sₖ⟩ + λ·equalities)ᵢ = costᵢ,

with one equation for each unknown yᵢ, which is minus that equation's dual. Its scalar variables
are the blocks of size 1, and then λ.
"""

from __future__ import annotations

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import mosek
import numpy as np
from scipy import sparse

from pycslme.errors import BackendError, TooLarge
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.arrays import Positions
from pycslme.sdp.linalg.threads import asked_threads
from pycslme.sdp.outcome import Claim, Outcome
from pycslme.sdp.program import SDP

_INTERIOR = mosek.soltype.itr

_CLAIMS: dict[object, Claim] = {
    mosek.solsta.prim_infeas_cer: "unbounded",
    mosek.solsta.dual_infeas_cer: "infeasible",
}

LICENCE_ADVICE = "put one at ~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE"

# Mosek's response codes for its licences.
_LICENCE_CODES = range(1000, 1029)

# On Windows only a wait with a timeout sees Ctrl-C.
_WAIT_SECONDS = 0.2


def run(sdp: SDP, deadline: Deadline, tolerance: float, accuracy: float = 0.0) -> Outcome:
    try:
        with mosek.Task() as task:
            put_problem(task, sdp)
            put_limits(task, deadline, tolerance)
            return outcome_of(task, sdp, _optimize(task))
    except mosek.Error as error:
        raise _explained(error) from error


def licence_refusal() -> str:
    """Mosek's words for why it cannot solve conic problems here; empty if it can."""
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
            environment.checkoutlicense(mosek.feature.pton)
    except mosek.Error as error:
        return str(error.errno)
    return ""


def put_problem(task: mosek.Task, sdp: SDP) -> None:
    positions = Positions.of(sdp.sizes)
    scalar = sdp.sizes[positions.block] == 1
    task.putobjsense(mosek.objsense.minimize)
    task.appendcons(sdp.unknowns)
    fixed = [mosek.boundkey.fx] * sdp.unknowns
    task.putconboundslice(0, sdp.unknowns, fixed, sdp.cost[1:], sdp.cost[1:])

    linear = sparse.coo_array(sparse.vstack([sdp.entries[np.flatnonzero(scalar)], sdp.equalities]))
    linear.sum_duplicates()
    signed, count = int(scalar.sum()), linear.shape[0]
    task.appendvars(count)
    task.putvarboundsliceconst(0, signed, mosek.boundkey.lo, 0.0, math.inf)
    task.putvarboundsliceconst(signed, count, mosek.boundkey.fr, -math.inf, math.inf)
    equation, variable = np.array([linear.col - 1, linear.row], np.int32)
    constant = equation < 0
    task.putclist(variable[constant], linear.data[constant])
    task.putaijlist(equation[~constant], variable[~constant], linear.data[~constant])

    # Mosek takes the lower triangle of each symmetric coefficient matrix, unscaled.
    rows = np.flatnonzero(~scalar)
    terms = sparse.coo_array(sdp.entries[rows])
    terms.sum_duplicates()
    entry, constant = rows[terms.row], terms.col == 0
    matrix = np.cumsum(sdp.sizes > 1)[positions.block[entry]] - 1
    places = np.array(
        [terms.col - 1, matrix, positions.row[entry], positions.column[entry]], np.int32
    )
    task.appendbarvars(sdp.sizes[sdp.sizes > 1].tolist())
    task.putbarcblocktriplet(*(place[constant] for place in places[1:]), terms.data[constant])
    task.putbarablocktriplet(*(place[~constant] for place in places), terms.data[~constant])


def put_limits(task: mosek.Task, deadline: Deadline, tolerance: float) -> None:
    # Without matrix variables this is an LP, whose interior solution is all that we read.
    task.putintparam(mosek.iparam.intpnt_basis, mosek.basindtype.never)
    task.putintparam(mosek.iparam.num_threads, asked_threads())
    task.putdouparam(mosek.dparam.intpnt_co_tol_pfeas, tolerance)
    task.putdouparam(mosek.dparam.intpnt_co_tol_dfeas, tolerance)
    task.putdouparam(mosek.dparam.intpnt_co_tol_rel_gap, tolerance)
    if math.isfinite(deadline.remaining):
        task.putdouparam(mosek.dparam.optimizer_max_time, deadline.remaining)


def outcome_of(task: mosek.Task, sdp: SDP, termination: mosek.rescode) -> Outcome:
    claim: Claim = "limit" if termination == mosek.rescode.trm_max_time else "optimum"
    if not task.solutiondef(_INTERIOR):
        return Outcome(claim)
    positions = Positions.of(sdp.sizes)
    scalar = sdp.sizes[positions.block] == 1
    signed, multipliers = np.split(np.array(task.getxx(_INTERIOR)), [scalar.sum()])
    duals = np.empty(len(scalar))
    duals[scalar] = signed
    # Mosek gives each matrix's lower triangle column by column.
    by_columns = np.lexsort((positions.row, positions.column, positions.block))
    matrices = [task.getbarxj(_INTERIOR, j) for j in range(task.getnumbarvar())]
    duals[by_columns[~scalar[by_columns]]] = np.concatenate([[], *matrices])
    return Outcome(
        _CLAIMS.get(task.getsolsta(_INTERIOR), claim),
        np.r_[1.0, -np.array(task.gety(_INTERIOR))],
        duals,
        multipliers,
        task.getintinf(mosek.iinfitem.intpnt_iter),
    )


def _optimize(task: mosek.Task) -> mosek.rescode:
    """Solve in another thread, so that Ctrl-C reaches this one and the callback can stop Mosek."""
    stop = threading.Event()
    task.set_Progress(lambda _: int(stop.is_set()))
    solving = None
    with ThreadPoolExecutor(1) as pool:
        try:
            solving = pool.submit(task.optimize)
            while not solving.done():
                wait([solving], _WAIT_SECONDS)
        finally:
            stop.set()
            while solving and not solving.done():
                with suppress(KeyboardInterrupt):  # a second one must not free the task under Mosek
                    wait([solving], _WAIT_SECONDS)
    return solving.result()


def _explained(error: mosek.Error) -> BackendError | TooLarge:
    said = f"{error.errno}: {str(error.msg).strip()}"
    if error.errno == mosek.rescode.err_space:
        return TooLarge('Mosek ran out of memory: use a lower order or level, or solver="ipm"')
    if int(error.errno) in _LICENCE_CODES:
        return BackendError(
            f'Mosek has no usable licence ({said}): {LICENCE_ADVICE}, or use solver="ipm"'
        )
    return BackendError(f'Mosek failed ({said}): try solver="ipm"')
