"""One relaxation of a subproblem: scaled, strengthened, and ready for a backend."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from pycslme.backends import embedded
from pycslme.backends.contract import Request, backend_named
from pycslme.core.chordal import Clique, chordal_cliques
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Program
from pycslme.derivation.facts import Fact, combination
from pycslme.errors import TooLarge
from pycslme.kkt.auxiliary import Link
from pycslme.model.settings import Settings
from pycslme.moments.frame import Frame
from pycslme.moments.framed import Framed, ScaledConstraint, distinct_rows, row_of, scaled_goal
from pycslme.moments.outcome import Outcome
from pycslme.moments.program import MomentProgram
from pycslme.moments.rules import RULES
from pycslme.propagation.domain import Box, Domain, is_simple_bound
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.bounders.frame import frame_for
from pycslme.solver.bounders.rlt import rlt_products
from pycslme.solver.state import Claim, Record, State

# A side that only the cutoff gives, this many sizes away, would ruin the scaling. It is left out.
_LOOSE = 8
# Products of constraints pay at the orders up to this many above the lowest; with many variables,
# only at order 1, where each is a single row.
_PRODUCT_ORDERS = 1
# The largest clique that is made for their sake: its first-order SDP has 860 moments.
_MAX_JOINED = 40
# Beyond order 1 nothing can be solved on a larger one, and even to find it takes seconds.
MAX_CLIQUE = 150
# With more variables, a side that was only derived enters through (u − low)(high − u) alone. The
# cutoff would couple all the objective's moments, so it is left out past this many terms.
_MAX_FULLY_STRENGTHENED, _MAX_CUTOFF_TERMS = 200, 1500
# Work, in nominal seconds, of building a relaxation; and of that for each term of its rows.
_BUILD_WORK, _TERM_WORK = 3e-3, 1e-5

Cliques = tuple[Clique, ...]


@dataclass(frozen=True, eq=False)
class Relaxed(Framed):
    """A framed program, with the settings of its relaxation and its place in the search.

    `domain_of` gives a box that also has the variables that its rows add, and `claim_of` adds to a
    bound what is known of its premises. With `orders`, each clique has its own. `links` say what
    the ν among the variables are. `built` has what pricing left for the solve.
    """

    settings: Settings
    cliques: Cliques | None
    domain_of: Callable[[State], Domain]
    claim_of: Callable[[Fact, State], Claim] = lambda fact, _: Claim(fact)
    orders: tuple[int, ...] | None = None
    links: Sequence[Link] = ()
    built: embedded.Built = field(default_factory=embedded.Built, init=False)

    @cached_property
    def request(self) -> Request:
        order = max(self.settings.order or 1, self.program.lowest_order)
        request = Request.of(self.program, replace(self.settings, order=order), self.cliques)
        return replace(request, certify=True, orders=self.orders)

    @property
    def building_work(self) -> float:
        return _BUILD_WORK + _TERM_WORK * sum(len(r.constraint.polynomial.terms) for r in self.rows)

    def minimising(self, goal: Polynomial, state: State) -> Relaxed:
        """This relaxation with another goal, its objective being held below the cutoff."""
        rows = self.rows
        if state.cutoff and len(self.scaling[0].terms) <= _MAX_CUTOFF_TERMS:
            rows += tuple(distinct_rows([row_of(state.cutoff.fact, self.frame)]))
        return replace(self, goal=goal, rows=rows)

    def outcome(self, accuracy: float = 0.0) -> Outcome:
        """The solver may stop within `accuracy` of the bound."""
        request = replace(self.request, accuracy=accuracy / self.factor or None)
        try:
            if self.settings.backend == "embedded":
                return embedded.solve(request, current_deadline(), self.built)
            return backend_named(self.settings.backend).solve(request, current_deadline())
        except TooLarge:
            return Outcome("limit", -math.inf, request.level, request.solver)

    def record(self, outcome: Outcome, value: float, seconds: float) -> Record:
        order = self.request.order
        settings = replace(self.settings, order=order, level=outcome.level, solver=outcome.solver)
        figures = replace(outcome, moments=None, certificate=None)
        return Record(value, outcome.status, settings, seconds, figures, self.links)


def focus(state: State) -> Box:
    """The domain's box, without the far sides that only the cutoff gives."""
    program = state.pool.program
    reach = np.maximum(program.sizes, np.abs(state.pool.centre))
    return [
        (low, high)
        if high - low <= 2 * _LOOSE * size
        else (
            low if stated[0] > -math.inf else -math.inf,
            high if stated[1] < math.inf else math.inf,
        )
        for (low, high), stated, size in zip(
            state.domain.box, program.box.tolist(), reach, strict=True
        )
    ]


def plain_relaxation(
    state: State, settings: Settings, imposed: Box | None = None, given: Cliques | None = None
) -> Relaxed:
    """Scaled to the domain and constrained by its sides, or by those that `imposed` keeps.

    A constraint that lies in none of the `given` cliques has a number as its multiplier.
    """
    subproblem, domain, box = state.subproblem, state.domain, imposed or state.domain.box
    program, dense = subproblem.program, settings.term_sparsity is None
    frame = frame_for(box, state.pool, keep_origin=not dense)
    slab_rows, slab_sides, left_out = _slabs(state, frame)
    general = [
        row_of(g.fact, frame)
        for k, g in enumerate(subproblem.inequalities[: len(subproblem.facts)])
        if k not in left_out
        and (g.fact.equality or not (is_simple_bound(g.fact.polynomial) or g.is_slack(domain.box)))
    ]
    linear, products = [], []
    for variable, (sides, ends) in enumerate(zip(domain.sides, box, strict=True)):
        check_deadline()
        pairs = zip(sides, ends, strict=True) if variable not in frame.fixed else ()
        facts = [fact for fact, end in pairs if fact and math.isfinite(end)]
        faces = [row_of(fact, frame) for fact in facts]
        if len(faces) == 2:  # (u − low)(high − u) ≥ 0 bounds every moment
            products.append(faces[0] * faces[1])
        is_stated = state.pool.program.stated_ends[variable]
        if is_stated or len(faces) < 2 or program.size <= _MAX_FULLY_STRENGTHENED:
            linear += faces
    rows = distinct_rows([*general, *slab_rows, *linear])
    stated = Program(
        program.size, scaled_goal(program.objective, frame)[0], tuple(r.constraint for r in rows)
    )
    order = max(settings.order or 1, stated.lowest_order)
    cliques = given or _plain_cliques(stated, order, dense)
    is_small = program.size <= _MAX_FULLY_STRENGTHENED
    if dense and order <= (stated.lowest_order + _PRODUCT_ORDERS if is_small else 1):
        products += rlt_products(rows, cliques, order, subproblem.monitor)
    return Relaxed(
        program.objective,
        distinct_rows([*rows, *products]),
        frame,
        replace(settings, order=order),
        cliques,
        partial(_with_sides, slab_sides),
    )


def _slabs(state: State, frame: Frame) -> tuple[list[ScaledConstraint], list[Fact], set[int]]:
    """A slab |h| ≤ w is relaxed as h = 0. Its fact is e − h = 0, and e falls to the remainder."""
    subproblem, rows, sides, paired = state.subproblem, [], [], set()
    for slab, excess in subproblem.excesses:
        rows.append(row_of(excess, frame, -slab.middle))
        sides.append(combination([(1, subproblem.facts[slab.first]), (1, excess)]))
        sides.append(combination([(1, subproblem.facts[slab.second]), (-1, excess)]))
        paired |= {slab.first, slab.second}
    return rows, sides, paired


def _with_sides(sides: Sequence[Fact], state: State) -> Domain:
    domain = state.domain
    return domain.extended(len(domain.box) + len(sides) // 2).cut(sides) if sides else domain


def _plain_cliques(program: Program, order: int, dense: bool) -> Cliques:
    """At order 1 an affine inequality joins no variables, but its products need them joined."""
    if dense and order == 1:
        affine = [g.variables for g in program.inequalities if g.degree == 1]
        terms = [monomial for p in program.polynomials for monomial in p.terms]
        short = [h.variables for h in program.equalities if h.degree == 1]
        if any(len(monomial) > 1 for monomial in terms):
            short += [variables for variables in affine if len(variables) <= _MAX_JOINED]
        if max(map(len, short), default=0) <= _MAX_JOINED:
            joined = chordal_cliques(program.size, [*terms, *short])
            if max(map(len, joined)) <= _MAX_JOINED:
                return tuple(joined)
    rule = RULES["current"]
    for c in program.constraints if order > 1 else ():
        count, degree = len(c.polynomial.variables), c.polynomial.degree
        if count > MAX_CLIQUE and rule.multiplier_degree(order, degree, c.equality):
            raise TooLarge(f"one constraint joins {count:,} variables")
    return MomentProgram.of(program, order, rule).cliques
