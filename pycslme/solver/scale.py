"""The questions about a program's size on which a search's choices hang.

None of them changes what an answer means. Their limits stand in `PARAMETERS`, with their reasons.
"""

from __future__ import annotations

from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.parameters import PARAMETERS


def suits_dense_algebra(program: FloatProgram) -> bool:
    """Whether methods with dense matrices, such as SLSQP, are the quicker ones."""
    return program.exact.size <= PARAMETERS.dense_variables


def has_dear_descents(program: FloatProgram) -> bool:
    """Whether starts are rationed: few are random, and they pause while they find nothing."""
    return program.exact.size > PARAMETERS.cheap_descent_variables


def has_dear_witnesses(program: FloatProgram) -> bool:
    """Whether making a point exact takes so long that only the likeliest ways are tried."""
    return program.exact.size > PARAMETERS.cheap_witness_variables


def has_distant_parts(program: FloatProgram) -> bool:
    """Whether a point may be improved in one part and kept in the others."""
    return program.exact.size > PARAMETERS.one_part_variables


def has_dear_orders(program: FloatProgram) -> bool:
    """Whether relaxations cost so much that only those that promise to close the gap come first."""
    return program.exact.size > PARAMETERS.cheap_order_variables


def has_slow_propagation(program: FloatProgram) -> bool:
    """Whether the Lagrangian is tried before a new cutoff is propagated."""
    return program.terms > PARAMETERS.quick_propagation_terms
