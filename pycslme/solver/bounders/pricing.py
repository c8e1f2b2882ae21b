"""What a relaxation will cost, in nominal seconds: by formula first, and exactly only when due.

Finding its blocks, assembling it and ordering its factor each cost more than the stage before. A
stage is begun only if the formula for what follows fits the work that the relaxation was granted.
The blocks are kept for the next stage and for the solve, and so is the SDP unless it is large.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from pycslme.moments.assembly import assemble
from pycslme.moments.basis import basis_size
from pycslme.moments.program import MomentProgram
from pycslme.moments.relaxation import relaxation
from pycslme.moments.size import block_summands, dense_summands, require_room_for_bases
from pycslme.runtime.deadline import current_deadline
from pycslme.runtime.progress import report
from pycslme.sdp.solve import predicted_seconds
from pycslme.solver.bounders.relaxed import Relaxed

# For each coefficient: assembling and ordering an SDP; finding term-sparse blocks, for each that
# there would be without them; and the least that solving it and proving its bound take.
_ASSEMBLY_WORK, _MARKING_WORK, _SOLVING_WORK = 5e-7, 2.5e-8, 6e-6
# The least that factoring takes for the cube of a dense clique's moments. Equalities remove many.
_FACTOR_WORK, _WITH_EQUALITIES = 4e-11, 0.03
# Proving a bound, for each entry of the SDP's blocks.
_PROOF_WORK = 5e-6
# Many priced relaxations can wait at once, so an SDP with more coefficients is not kept. This is
# about 50 MB, and assembling one so large is a few percent of solving it.
_MAX_KEPT = 1_000_000


@dataclass(frozen=True)
class Price:
    """`work` is that of solving it, or only a floor unless it `is_exact`. Pricing took `spent`."""

    work: float
    is_exact: bool
    spent: float
    obstacle: str = ""


def price_of(relaxed: Relaxed, granted: float) -> Price:
    """Infinite where the blocks are those of a lower level. Raises `TooLarge` beyond memory."""
    request, spent = relaxed.request, relaxed.building_work
    built, room = relaxed.built, max(2 * granted, spent)
    program = built.blocks.program if built.blocks else request.moment_program()
    require_room_for_bases(program, request.term_sparsity)
    marking = request.level * _MARKING_WORK * dense_summands(program)
    least = 2 * marking if request.term_sparsity else _dense_floor(program)
    if least > room:
        return Price(least, False, spent, _too_large(program, ""))
    report(f"pricing {relaxed.settings.method} at order {request.order}")
    if built.blocks is None:
        built.blocks = relaxation(program, request.term_sparsity, request.level, current_deadline())
    blocks = built.blocks
    if request.term_sparsity:
        spent += marking
        if blocks.level < request.level:
            return Price(math.inf, True, spent)
        summands = block_summands(program, (p for p in blocks.pieces if not p[0].equality))
        if (least := marking + _SOLVING_WORK * summands / 2) > room:
            return Price(least, False, spent, _too_large(program, ""))
    assembly = assemble(blocks)
    sdp, coefficients = assembly.sdp, len(assembly.rows.terms)
    built.assembly = assembly if coefficients <= _MAX_KEPT else None
    spent += _ASSEMBLY_WORK * coefficients
    work = spent + predicted_seconds(sdp, current_deadline()) + _PROOF_WORK * sdp.entries.shape[0]
    return Price(work, True, spent, _too_large(program, f"{sdp.unknowns:,} moments and "))


def _dense_floor(program: MomentProgram) -> float:
    own = program.localisers[: len(program.cliques)]
    cubes = sum(basis_size(len(program.cliques[m.clique]), 2 * m.degree) ** 3 for m in own)
    share = _WITH_EQUALITIES if any(m.equality for m in program.localisers) else 1
    return 2 * _ASSEMBLY_WORK * dense_summands(program) + share * _FACTOR_WORK * min(cubes, 10**100)


def _too_large(program: MomentProgram, moments: str) -> str:
    return (
        f"the next plain relaxation, of order {program.order}, has {moments}"
        f"a clique of {max(map(len, program.cliques)):,} variables"
    )
