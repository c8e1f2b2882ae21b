"""What a technique is given, and what it returns. Only the search's loop changes the state.

Work is counted in nominal seconds: what a formula of sizes says that a step takes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

from pycslme.core.decomposition import Decomposition
from pycslme.core.evaluation import Vector
from pycslme.core.intervals import rounded_down
from pycslme.core.polynomial import Polynomial, Square
from pycslme.core.program import Program
from pycslme.derivation.facts import Fact, defined, given
from pycslme.kkt.auxiliary import Link
from pycslme.model.settings import Settings
from pycslme.moments.outcome import Outcome
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import Inequality, one_sided
from pycslme.propagation.slabs import Slab, slabs_of
from pycslme.solver.heuristics.polishing import Start
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.witness import Witness
from pycslme.solver.statistics import Monitor


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A component, as it stays through its search. `plain` is its cheapest relaxation.

    `start` is the user's. `share` scales the fixed allowances of work, which components must share.
    """

    decomposition: Decomposition
    squares: Sequence[Square]
    plain: Settings
    start: Vector | None = None
    share: float = 1.0
    monitor: Monitor = field(default_factory=Monitor)

    @property
    def program(self) -> Program:
        return self.decomposition.program

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        return given(self.program)

    @cached_property
    def inequalities(self) -> list[Inequality]:
        return one_sided(self.facts)

    @cached_property
    def nonlinear_variables(self) -> list[int]:
        products = (m for p in self.program.polynomials for m in p.terms if len(m) > 1)
        return sorted({variable for monomial in products for variable in monomial})

    @cached_property
    def excesses(self) -> list[tuple[Slab, Fact]]:
        """For each slab |h| ≤ w, the fact e − h = 0 that defines a variable e for it."""
        slabs = enumerate(slabs_of(self.program), self.program.size)
        return [(slab, defined(variable, slab.middle)) for variable, slab in slabs]


@dataclass(frozen=True, eq=False)
class State:
    """`domain` holds every feasible point that meets the hypothesis `cutoff`, which is c − f ≥ 0.

    `bound` is the best that is proved with no assumptions.
    """

    subproblem: Subproblem
    domain: Domain
    pool: Pool
    cutoff: Inequality | None = None
    bound: float = -math.inf

    @property
    def inequalities(self) -> list[Inequality]:
        return [*self.subproblem.inequalities, *([self.cutoff] if self.cutoff else [])]

    def closes(self, bound: float) -> bool:
        return bound == math.inf or self.pool.value - bound <= self.pool.slack


@dataclass(frozen=True, eq=False)
class Claim:
    """f ≥ γ, or a contradiction. With the KKT conditions, what is known of their two premises."""

    fact: Fact
    attainment: Sequence[Fact] | None = None
    qualification: Sequence[Fact] | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """A relaxation's entry in the history, as a `Bound` has it but in numbered variables.

    `outcome` has only the sizes and the times. `links` say what the ν after the variables are.
    """

    value: float
    status: str
    settings: Settings
    seconds: float
    outcome: Outcome
    links: Sequence[Link] = ()
    assumptions: tuple[str, ...] = ()
    boxes: int = 1
    technique: str = ""


@dataclass(frozen=True, eq=False)
class Findings:
    """What one step of a heuristic or a bounder found, and the `work` that it took.

    The search takes the `domain`, descends from the `starts`, and then asks for the `claims`, since
    better points give a smaller domain, on which a relaxation's residual is worth less. `record`
    describes the relaxation for the history. `flat` says that the starts are the atoms of flat
    moments, and `is_complete` that the relaxation has no other minimiser. `open_share` is how much
    of a tree is open, beside how much was before the step.

    A heuristic gives `trials`, which are descended from until they have taken the `allowance`; or a
    `curve`, along which the objective falls without limit.
    """

    work: float
    domain: Domain | None = None
    starts: Sequence[Vector] = ()
    claims: Callable[[State], Iterable[Claim]] | None = None
    record: Record | None = None
    flat: bool = False
    is_complete: bool = False
    open_share: float = 1.0
    trials: Iterable[Start] = ()
    allowance: float = math.inf
    curve: Witness | None = None


@dataclass(frozen=True, eq=False)
class NodeBound:
    """A relaxation's `estimate` on one box, which `prove` makes a fact.

    `point` is where its optimum lies, and the branching `scores` say what each variable's
    width costs it.
    `record` describes it for the history.
    """

    estimate: float
    prove: Callable[[], Fact | None]
    point: Vector | None
    scores: Vector
    record: Record | None = None


def exact_floor(goal: Polynomial, fact: Fact) -> fmpq | None:
    """The γ of a fact goal − γ ≥ 0; None for a contradiction."""
    return None if fact.is_false else goal.coefficient() - fact.polynomial.coefficient()


def floor_of(goal: Polynomial, fact: Fact | None) -> float:
    if fact is None:
        return -math.inf
    floor = exact_floor(goal, fact)
    return math.inf if floor is None else rounded_down(floor)
