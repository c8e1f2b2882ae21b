"""Leave out the variables that have no box, with the squares that hold them and their constraints.

A square is never negative, so f is at least what is left, and there the box pays for any residual.
That loses nothing if the squares vanish at a minimiser, as they do where such variables are slacks.
"""

from __future__ import annotations

from dataclasses import replace

from pycslme.core.polynomial import Polynomial, Square, as_float
from pycslme.derivation.facts import Fact, identity, square, times
from pycslme.model.settings import Settings
from pycslme.solver.bounders.relaxed import Relaxed, plain_relaxation
from pycslme.solver.state import Claim, State


def projected(state: State, settings: Settings) -> Relaxed | None:
    """None unless squares that vanish at the incumbent hold all of f's terms in those variables."""
    subproblem, pool = state.subproblem, state.pool
    unboxed = {variable for variable, _ in state.domain.open_sides}
    squares = [(w, root) for w, root in subproblem.squares if unboxed & set(root.variables)]
    if not (squares and pool.points):
        return None
    total = Polynomial.sum(root * root * weight for weight, root in squares)
    goal = subproblem.program.objective - total
    if not (goal.degree and unboxed.isdisjoint(goal.variables)):
        return None
    if as_float(total.at(pool.points[0].point)) > pool.slack:
        return None
    whole = plain_relaxation(state, settings)
    rows = tuple(r for r in whole.rows if unboxed.isdisjoint(r.constraint.polynomial.variables))
    return replace(whole, goal=goal, rows=rows, claim_of=lambda f, _: _claim(f, squares, total))


def _claim(fact: Fact, squares: list[Square], total: Polynomial) -> Claim:
    terms = [times(1, fact), *(square(weight, root) for weight, root in squares)]
    return Claim(fact if fact.is_false else identity(fact.polynomial + total, terms))
