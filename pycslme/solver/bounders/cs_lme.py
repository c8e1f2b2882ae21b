"""The CS-LME relaxation of a subproblem, with each of its conditions derived as a fact.

The checker knows only the plain KKT conditions. A ν is defined as the sum of ∂f − Σ λⱼ∂cⱼ over the
blocks below its arc, which makes each block stationary. The identity L·∇c + D·diag(c) = I then
gives pⱼ = λⱼ, and the conditions follow with no λ in them. So a wrong L or tree proves nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from pycslme.core.chordal import Clique
from pycslme.core.cover import without_nested
from pycslme.core.intervals import exact, power_of_two
from pycslme.core.left_inverse import QUICK, Effort
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Part
from pycslme.derivation.facts import Fact, Multiple, Term, combination, defined, identity, times
from pycslme.errors import InputError
from pycslme.kkt.auxiliary import Coupling, Link, coupling
from pycslme.kkt.conditions import Conditions, block_conditions
from pycslme.model.settings import Settings
from pycslme.moments.framed import distinct_rows, row_of, scaled_goal
from pycslme.moments.solved import Solved
from pycslme.propagation.domain import Domain, is_simple_bound
from pycslme.propagation.fbbt import narrowed, one_sided
from pycslme.solver.bounders.frame import frame_for
from pycslme.solver.bounders.multipliers import (
    Multipliers,
    expression_terms,
    limits,
    multipliers_of,
    qualification,
)
from pycslme.solver.bounders.relaxed import (
    MAX_CLIQUE,
    Relaxed,
    focus,
    plain_relaxation,
)
from pycslme.solver.state import Claim, State, Subproblem

# The box of the multipliers is found to this share of the objective's size.
_ROUGH = 1e-3
# Work, in nominal seconds, of choosing a constraint's block and finding its multiplier.
_DERIVATION_WORK = 0.05


@dataclass(frozen=True)
class _Derived:
    """`balances` has each block's stationarity with the λ, and `conditions` the reformulation."""

    kkt: Multipliers
    links: Sequence[Link]
    blocks: Sequence[Clique]
    balances: Sequence[Fact]
    conditions: Sequence[Fact]


class CsLme:
    """Builds the CS-LME relaxations of one subproblem, which share all their facts."""

    def __init__(self, subproblem: Subproblem, effort: Effort = QUICK) -> None:
        """With an L beyond a quick search, plain orders do as well for less."""
        self.subproblem, self._effort = subproblem, effort
        self._limits: list[Fact] | None = None

    @property
    def derivation_work(self) -> float:
        constraints = self.subproblem.program.constraints
        return _DERIVATION_WORK * sum(not is_simple_bound(c.polynomial) for c in constraints)

    @property
    def conditions(self) -> Sequence[Fact]:
        """The reformulation's constraints; none if no block gets KKT conditions."""
        return self._derived.conditions if self._derived else ()

    def assumes(self, state: State) -> bool:
        """Whether it is known by now that its bounds rest on an assumption."""
        unqualified = "_qualification" in vars(self) and self._qualification is None
        return unqualified or not state.domain.is_bounded

    def relaxation(self, state: State, settings: Settings) -> Relaxed | None:
        """None if no block gets KKT conditions. The box only scales: as rows it fills blocks."""
        if state.pool.program.slabs or (derived := self._derived) is None:
            return None
        frame = frame_for(focus(state), state.pool, keep_origin=True)
        objective = self.subproblem.program.objective
        factor = scaled_goal(objective, frame)[2]
        # Gradients, and so the ν, are about 1 in these units.
        sizes = [as_float(factor / frame.scales[v]) for _, _, v in derived.links]
        frame = frame.with_scales([exact(power_of_two(size)) for size in sizes])
        rows = distinct_rows(row_of(fact, frame) for fact in derived.conditions)
        cliques = tuple(without_nested(derived.blocks)) if settings.cliques == "blocks" else None
        return Relaxed(
            objective, rows, frame, settings, cliques, self.domain, self.claim, links=derived.links
        )

    @cached_property
    def _derived(self) -> _Derived | None:
        program = self.subproblem.program
        if any(len(c.polynomial.variables) > MAX_CLIQUE for c in program.constraints):
            return None
        parts = self.subproblem.decomposition.parts
        coupled = coupling([part.variables for part in parts], program.size)
        found = block_conditions(parts, coupled.shifts, self._effort)
        if not any(found):
            return None
        kkt = multipliers_of(program, self.subproblem.facts, program.size + len(coupled.links), 1)
        numbers: dict[Constraint, list[int]] = defaultdict(list)
        for j, constraint in enumerate(program.constraints):
            numbers[constraint].append(j)
        members = [[numbers[c].pop() for c in part.constraints] for part in parts]
        balances = _balances(parts, members, coupled, kkt)
        conditions = []
        for part, own, block, balance in zip(parts, members, found, balances, strict=True):
            conditions += [kkt.facts[j] for j in own]
            conditions += _conditions(part, own, block, balance, kkt) if block else ()
        blocks = [
            (*part.variables, *sorted(nu for shift in shifts.values() for nu in shift.variables))
            for part, shifts in zip(parts, coupled.shifts, strict=True)
        ]
        stationarity = [fact for balance in balances for fact in balance.values()]
        return _Derived(kkt, coupled.links, blocks, stationarity, conditions)

    @cached_property
    def _qualification(self) -> list[Fact] | None:
        assert self._derived is not None
        program, facts = self.subproblem.program, self.subproblem.facts
        return qualification(
            multipliers_of(program, facts, self._derived.kkt.first + len(facts), 0)
        )

    def domain(self, state: State) -> Domain:
        """A box for ν comes from one for λ, which comes from the box of x."""
        derived = self._derived
        assert derived is not None
        kkt = derived.kkt
        domain = state.domain.extended(kkt.first + len(kkt.facts))
        if not (derived.links and state.domain.is_bounded):
            return domain
        if self._limits is None:
            self._limits = list(limits(kkt, lambda polynomial: _floor(polynomial, state)))
        facts = [*kkt.signs, *self._limits, *kkt.stationarity, *derived.balances]
        boxed = narrowed(one_sided(fact for fact in facts if fact.polynomial), domain)
        return domain if boxed.contradiction else boxed

    def claim(self, fact: Fact, state: State) -> Claim:
        """The bound with what is known of attainment and of a constraint qualification."""
        domain = state.domain
        box = domain.facts(range(len(domain.box))) if domain.is_bounded else None
        return Claim(fact, box, self._qualification)


def _floor(polynomial: Polynomial, state: State) -> Fact | None:
    """By the plain relaxation: intervals alone give the multipliers far too much room."""
    try:
        relaxed = plain_relaxation(state, state.subproblem.plain).minimising(polynomial, state)
        return Solved(relaxed, relaxed.outcome()).proved(state.domain, _ROUGH * relaxed.factor)
    except InputError:  # too long to expand, or beyond floats
        return None


def _balances(
    parts: Sequence[Part], members: Sequence[Sequence[int]], coupled: Coupling, kkt: Multipliers
) -> list[dict[int, Fact]]:
    """For each block and variable, ∂fᵢ + its ν − Σ λⱼ∂cⱼ = 0."""
    upward = {(child, v): nu for nu, (child, _, v) in enumerate(coupled.links, kkt.program.size)}
    below: dict[tuple[int, int], list[Fact]] = defaultdict(list)
    parents = {child: parent for child, parent, _ in coupled.links}
    definitions: dict[int, list[Fact]] = defaultdict(list)
    balances: list[dict[int, Fact]] = [{} for _ in parts]
    for i in reversed(range(len(parts))):  # children come after their parents
        sums = defaultdict(list, {v: [p] for v, p in parts[i].objective.gradient().items()})
        for j in members[i]:
            for v, slope in kkt.facts[j].polynomial.gradient().items():
                sums[v].append(slope * -kkt.of(j))
        for v in parts[i].variables:
            total = Polynomial.sum([*sums[v], coupled.shifts[i].get(v, Polynomial())])
            if (nu := upward.get((i, v))) is None:
                weighted = [(1, fact) for fact in (kkt.stationarity[v], *definitions[v])]
                balances[i][v] = combination(weighted)
                continue
            value = total + Polynomial.variable(nu)
            definition = defined(nu, value, after=[kkt.stationarity[v], *below[i, v]])
            below[parents[i], v].append(definition)
            definitions[v].append(definition)
            balances[i][v] = combination([(-1, definition)])
    return balances


def _conditions(
    part: Part,
    members: Sequence[int],
    block: Conditions,
    balances: dict[int, Fact],
    kkt: Multipliers,
) -> Iterator[Fact]:
    """The block's constraints, in the order that `Conditions` gives."""
    expressions = [
        identity(p - kkt.of(j), expression_terms(row, members, balances, kkt), equality=True)
        for j, row, p in zip(members, block.rows, block.multipliers, strict=True)
    ]
    pairs = list(zip(members, expressions, strict=True))
    inequalities = [(j, expression) for j, expression in pairs if not kkt.facts[j].equality]
    forces: dict[int, list[Term]] = defaultdict(list)
    for j, expression in pairs:
        for v, slope in kkt.facts[j].polynomial.gradient().items():
            forces[v].append(Multiple(-slope, (expression,)))
    reasons = [[times(1, kkt.signs[j]), times(1, expression)] for j, expression in inequalities]
    reasons += [[times(1, balances[v]), *forces[v]] for v in part.variables]
    reasons += [
        [times(1, kkt.complementarity[j]), Multiple(kkt.facts[j].polynomial, (expression,))]
        for j, expression in inequalities
    ]
    for constraint, terms in zip(block.constraints, reasons, strict=True):
        yield identity(constraint.polynomial, terms, equality=constraint.equality)
