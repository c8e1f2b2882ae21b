"""The contracts of the techniques: presolvers, heuristics and bounders.

Each has a `name`, a `cost` that changes nothing, and a `step` that returns what it found. A cost is
the work that the next step is expected to take, and is infinite if there is no step to take.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pycslme.core.program import Program
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.presolve.constants import Constants
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.state import Findings, State

if TYPE_CHECKING:
    from pycslme.solver.bounders.hierarchy import Hierarchy
    from pycslme.solver.search import Search


@dataclass(frozen=True)
class Original:
    """What a presolver may know of the problem as it was given, and as it was lifted."""

    model: Program
    lifted: Program
    has_rounded_objective: bool

    @cached_property
    def constants(self) -> Constants:
        return Constants.of(self.lifted, self.model)


@dataclass(frozen=True)
class Presolver:
    """A technique that rewrites the whole problem before the search, if it `applies`.

    One that `repeats` is called again when another has changed the problem. One that is not
    `is_exact` may let in points that the problem lacks.
    """

    name: str
    step: Callable[[Presolved, Original], Presolved]
    applies: Callable[[Original], object] = lambda _: True
    repeats: bool = False
    is_exact: bool = True

    def cost(self, problem: Presolved, original: Original) -> float:
        if not self.applies(original):
            return math.inf
        terms = sum(len(fact.polynomial.terms) for fact in problem.facts)
        return PARAMETERS.presolve_term_work * (1 + terms + len(problem.objective.terms))


class Occasion(Enum):
    """A moment at which the loop calls heuristics."""

    ROOT = auto()  # before any relaxation
    BEFORE_STEP = auto()  # of a bounder
    AFTER_STEP = auto()  # of a bounder, if that left a gap
    BETTER_POINT = auto()  # after a step, a heuristic has found one
    CHALLENGE = auto()  # a bound with assumptions closes the gap, or nothing else is left to try
    LISTING = auto()  # the gap is closed, and other minimisers are sought


@dataclass(frozen=True)
class Call:
    """What a heuristic is given. It may read `search`, but never changes it.

    `work` is that of the bounder's step, and `helped` says whether the step narrowed the gap. For a
    listing, `work` is the search's total at which that must end.
    """

    occasion: Occasion
    search: Search
    putinar: Hierarchy
    random: np.random.Generator
    work: float = 0.0
    helped: bool = False

    @property
    def state(self) -> State:
        return self.search.state


class Heuristic:
    """A technique that looks for points, or for a curve along which the objective falls.

    Each component gets its own. It takes one step on each of its `occasions` or, if it `repeats`,
    as many as have a finite cost.
    """

    name: ClassVar[str]
    occasions: ClassVar[tuple[Occasion, ...]]
    repeats: ClassVar[bool] = False

    def cost(self, call: Call) -> float:
        raise NotImplementedError

    def step(self, call: Call) -> Findings:
        raise NotImplementedError


@dataclass(frozen=True)
class Root:
    """What a bounder is made from: a component's state, and its hierarchy of Putinar relaxations.

    The first of those has been priced, for `pricing_work`, unless the bounder `is_early`.
    """

    state: State
    putinar: Hierarchy
    pricing_work: float = 0.0

    @property
    def work(self) -> float:
        """The work of the first Putinar relaxation."""
        return self.putinar.cost(self.state)

    @property
    def guess(self) -> float:
        """The unit in which relaxations that are not yet priced start out."""
        return min(self.work, PARAMETERS.pricings_per_solve * self.pricing_work)


class Bounder:
    """A technique that raises the bound or narrows the box. A new one needs `name`, `cost`, `step`.

    Each component gets its own. The loop takes the one whose work, spent and next, is least beside
    its `preference`. One that `is_early` also gets a step before any relaxation is priced.
    """

    name: ClassVar[str]
    is_early: ClassVar[bool] = False
    preference = 1.0
    max_weight = PARAMETERS.max_weight

    @classmethod
    def for_root(cls, root: Root) -> Sequence[Bounder]:
        """The instances that serve one component: none, one, or several that are ranked apart."""
        return [cls()]

    def cost(self, state: State) -> float:
        raise NotImplementedError

    def step(self, state: State) -> Findings:
        raise NotImplementedError

    def assumes(self, state: State) -> bool:
        """Whether it is known by now that its bounds rest on an assumption."""
        return False

    def weight(self, state: State, earned: float) -> float:
        """The factor on its work, given the one that its last steps have `earned`."""
        return earned
