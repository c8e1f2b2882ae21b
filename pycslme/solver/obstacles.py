"""What stood in the way of a search that ends with a gap, in the user's words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pycslme.solver.run import Member, Run

# A constraint on this many variables is a clique that no second-order relaxation can take.
_LONG_CONSTRAINT = 40
_NAMED, _SAID = 3, 4

ROUNDED_OBJECTIVE = "the answer hangs on the rounding of the coefficients: give them as fractions"
_CONSTANTS = "the irrational constants are known only in intervals, and the answer may hang on them"


def obstacles_of(run: Run) -> list[str]:
    if run.prepared is None:
        return ["the problem was still being presolved"]
    members = [member for member in run.prepared.members if not member.search.is_closed]
    found = [obstacle for member in members for obstacle in _of_member(run, member)]
    if run.widths or (run.rounding.objective and run.bound == -math.inf):
        found.insert(0, "the data are rounded, and the answer may hang on that rounding")
    if run.given.program.constants and not found:
        found.append(_CONSTANTS)
    return list(dict.fromkeys(found))[:_SAID] or [
        "the relaxations that were solved are not tight enough"
    ]


def _of_member(run: Run, member: Member) -> Iterator[str]:
    search, component = member.search, member.component
    program = component.decomposition.program
    pool = search.state.pool
    if not pool.points:
        yield "no feasible point was found"
    elif pool.points[0].witness is None:
        yield "the best point is singular, and is not proved feasible"
    if search.conditional and not member.schedule.can_challenge:
        yield "a bound with assumptions is not used while a heuristic that tests it is disabled"
    longest = max((len(c.polynomial.variables) for c in program.constraints), default=0)
    if longest >= _LONG_CONSTRAINT:
        yield f"one constraint joins {longest:,} variables"
    if loose := sorted({variable for variable, _ in search.state.domain.open_sides}):
        names = ", ".join(
            str(run.problem.variables[component.variables[v]]) for v in loose[:_NAMED]
        )
        more = f" and {len(loose) - _NAMED:,} more" * (len(loose) > _NAMED)
        yield f"no box was proved for {names}{more}"
    yield from filter(None, (search.obstacle, member.schedule.putinar.obstacle))
