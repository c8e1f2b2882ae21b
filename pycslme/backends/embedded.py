"""The backend that needs neither Julia nor a licence: our own relaxation, and an SDP solver."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from pycslme.backends.contract import Request
from pycslme.backends.moments import moments_of
from pycslme.core.sizes import natural_octaves
from pycslme.moments.assembly import Assembly, assemble
from pycslme.moments.outcome import Outcome
from pycslme.moments.relaxation import Relaxation, next_level, relaxation
from pycslme.runtime.deadline import NEVER, Deadline, OutOfTime, enforced
from pycslme.runtime.progress import report
from pycslme.sdp.arrays import Floats
from pycslme.sdp.solve import solve_sdp, solver_named

_DEFAULT_SOLVER = "ipm"
# A variable whose natural size is below this power of 2 keeps its unit.
_ORDINARY_OCTAVES = 2.5


@dataclass
class Built:
    """What has been made for a request already. Solving it takes that away, and so frees it."""

    blocks: Relaxation | None = None
    assembly: Assembly | None = None

    def taken(self) -> tuple[Relaxation | None, Assembly | None]:
        made, self.blocks, self.assembly = (self.blocks, self.assembly), None, None
        return made


def start(rule: str, solver: str | None) -> None:
    solver_named(solver or _DEFAULT_SOLVER)


def relaxation_of(request: Request, deadline: Deadline = NEVER) -> Relaxation:
    with enforced(deadline):
        return relaxation(request.moment_program(), request.term_sparsity, request.level, deadline)


def guessed_sizes(request: Request) -> Floats:
    """They err upwards: too small a unit doubles the iterations, and hides what lies far out.

    A ν balances the forces of its neighbours, however weak its own block is, so all share one size.
    """
    program = request.program
    octaves = natural_octaves(program.polynomials, program.size)
    auxiliary = slice(program.size - request.auxiliaries, None)
    octaves[auxiliary] = octaves[auxiliary].max(initial=0)
    return np.exp2(np.ceil(octaves) * (octaves >= _ORDINARY_OCTAVES))


def solve(request: Request, deadline: Deadline, built: Built | None = None) -> Outcome:
    blocks, assembly = built.taken() if built else (None, None)
    try:
        return _solved(blocks or relaxation_of(request, deadline), request, deadline, assembly)
    except OutOfTime:
        return Outcome("limit", -math.inf, request.level, request.solver or _DEFAULT_SOLVER)


def higher(request: Request, deadline: Deadline) -> Outcome | None:
    try:
        following = next_level(relaxation_of(request, deadline), deadline)
        return None if following is None else _solved(following, request, deadline)
    except OutOfTime:
        return Outcome("limit", -math.inf, request.level + 1, request.solver or _DEFAULT_SOLVER)


def _solved(
    blocks: Relaxation, request: Request, deadline: Deadline, assembly: Assembly | None = None
) -> Outcome:
    solver = request.solver or _DEFAULT_SOLVER
    assembly = assembly or assemble(blocks, None if request.certify else guessed_sizes(request))
    deadline.check()
    report(f"order {request.order}, level {blocks.level}: {assembly.sdp.unknowns:,} moments")
    started = time.perf_counter()
    solution = solve_sdp(
        assembly.sdp, solver, deadline=deadline, accuracy=request.accuracy or 0.0,
        tolerance=request.aim, exact=request.certify,
    )  # fmt: skip
    seconds = time.perf_counter() - started
    return Outcome(
        request.status_of(solution),
        solution.value,
        blocks.level,
        solver,
        blocks.program.cliques,
        blocks.moment_blocks,
        blocks.psd_blocks,
        moments_of(request, assembly.sdp, assembly.monomials, solution),
        solve_seconds=seconds,
        certificate=assembly.certificate(solution),
    )
