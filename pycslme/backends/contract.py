"""What `relax` asks of a backend, and what it gets back. Variables are numbers here."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import Protocol, cast

from pycslme.core.chordal import Clique
from pycslme.core.program import Program
from pycslme.model.settings import TOLERANCE, Settings
from pycslme.moments.outcome import Outcome
from pycslme.moments.program import MomentProgram
from pycslme.moments.rules import RULES
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.program import Solution, Status


@dataclass(frozen=True)
class Request:
    """One CS-TSSOS relaxation of `program`, which is already reformulated.

    `cliques` is None where the backend is to detect them; a dense relaxation has one clique of all
    the variables. `solver` is None for the backend's default. With `certify`, the bound will decide
    a verdict, so the backend applies every exact reduction that it has, and guesses no units.
    The last `auxiliaries` variables are ν. `accuracy` is an absolute error, in the objective's
    units, at which the backend may stop and report "solved". With `orders`, each clique has
    its own. "solved" means a relative error of at most `tolerance`, and
    the solver aims at `aim`. Only the embedded backend takes `orders` and `aim`.
    """

    program: Program
    order: int
    cliques: tuple[Clique, ...] | None
    term_sparsity: str | None
    level: int
    rule: str
    solver: str | None = None
    certify: bool = False
    auxiliaries: int = 0
    accuracy: float | None = None
    orders: tuple[int, ...] | None = None
    tolerance: float = TOLERANCE
    aim: float = 1e-9

    @classmethod
    def of(
        cls, program: Program, settings: Settings, cliques: tuple[Clique, ...] | None
    ) -> Request:
        """`settings` must name the order."""
        assert settings.order is not None
        sparsity = (settings.term_sparsity, settings.level, settings.rule)
        return cls(program, settings.order, cliques, *sparsity, settings.solver)

    def moment_program(self) -> MomentProgram:
        order = max(self.orders or [self.order])
        return MomentProgram.of(self.program, order, RULES[self.rule], self.cliques, self.orders)

    def status_of(self, solution: Solution) -> Status:
        """The solution's own is for the default tolerance."""
        if solution.status == "solved" and self.tolerance < min(solution.error, TOLERANCE):
            return "inaccurate"
        if solution.status == "inaccurate" and TOLERANCE < solution.error <= self.tolerance:
            return "solved"
        return solution.status


class Backend(Protocol):
    """A module with these functions. Past the deadline they return the status "limit"."""

    def start(self, rule: str, solver: str | None) -> None:
        """Get ready, however long that takes. Raises `BackendError` if it cannot run."""

    def solve(self, request: Request, deadline: Deadline) -> Outcome:
        """Solve at `request.level`, or at the stable level if that is lower."""

    def higher(self, request: Request, deadline: Deadline) -> Outcome | None:
        """Solve at the level after `request.level`; None if its blocks would be the same."""


def backend_named(name: str) -> Backend:
    """Imported on first use: one loads the compiler, and the other knows of Julia."""
    return cast(Backend, importlib.import_module(f"pycslme.backends.{name}"))
