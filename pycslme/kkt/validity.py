"""What must be assumed for a KKT reformulation to keep the minimum.

It does so only if the minimum is attained, at a KKT point. Nonsingular blocks imply neither.
"""

from __future__ import annotations

from pycslme.core.program import Program
from pycslme.derivation.facts import given
from pycslme.kkt.qualification import constraints_qualify
from pycslme.propagation.domain import Box, Domain, open_sides
from pycslme.propagation.enclosure import enclosed
from pycslme.propagation.fbbt import one_sided
from pycslme.propagation.growth import is_coercive

ATTAINED = (
    "The optimum is attained: neither a bounded feasible set nor a coercive objective was shown."
)
AT_KKT_POINT = (
    "The KKT conditions hold at an optimal point: the constraints were not shown to be affine, "
    "convex with a strictly feasible point, or nonsingular as a whole."
)


def assumptions(program: Program) -> tuple[str, ...]:
    attained = () if minimum_is_attained(program) else (ATTAINED,)
    return attained if constraints_qualify(program) else (*attained, AT_KKT_POINT)


def minimum_is_attained(program: Program) -> bool:
    """Whether it is shown that the problem has a minimiser, if it is feasible at all."""
    if program.objective.degree == 0:
        return True
    domain = enclosed(one_sided(given(program)), Domain.everything(program.size))
    if domain.contradiction:
        return True
    if not is_coercive(-program.objective, domain):
        return False
    constrained = {v for c in program.constraints for v in c.polynomial.variables}
    loose = {variable for variable, _ in domain.open_sides} & constrained
    return _bounded_with(program, loose, {*program.objective.variables, *_closed(domain.box)})


def _closed(box: Box) -> set[int]:
    return set(range(len(box))) - {variable for variable, _ in open_sides(box)}


def _bounded_with(program: Program, loose: set[int], bounded: set[int]) -> bool:
    """Whether equalities x = q(bounded variables) bound the `loose` variables too."""
    pending = list(program.equalities)
    for _ in range(2):  # a chain of definitions may be listed in either direction
        for h in pending:
            rest = [v for v in h.variables if v not in bounded]
            if len(rest) == 1 and h.derivative(rest[0]).degree == 0:
                bounded.add(rest[0])
        pending.reverse()
    return loose <= bounded
