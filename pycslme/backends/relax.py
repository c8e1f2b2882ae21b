"""What `relax` hands to a backend: the problem, reformulated if the method asks for it."""

from __future__ import annotations

import importlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from pycslme.backends.contract import Backend, Request
from pycslme.kkt.reformulation import Reformulation, reformulate
from pycslme.model.bound import Bound
from pycslme.model.objective_variable import ObjectiveVariable, without_objective_variable
from pycslme.model.problem import Problem, require_problem
from pycslme.model.settings import Settings
from pycslme.runtime.progress import report
from pycslme.sparsity.chordal import Clique
from pycslme.sparsity.cover import without_nested


@dataclass(frozen=True)
class Prepared:
    """The problem that is really relaxed, what that assumes, and the request for the backend.

    `original` is the user's problem, and `shared` has the variable that each ν belongs to.
    """

    problem: Problem
    settings: Settings
    assumptions: tuple[str, ...]
    request: Request
    objective_variable: ObjectiveVariable | None = None
    original: Problem | None = None
    shared: tuple[int, ...] = ()

    @cached_property
    def source(self) -> Problem:
        """`problem` without its KKT conditions and its ν. An older pickle has only `problem`."""
        if self.original is None:
            return self.problem
        return without_objective_variable(self.original.lifted)[0]


def prepare(problem: Problem | Reformulation, settings: Settings) -> Prepared:
    if not isinstance(problem, Reformulation):
        require_problem(problem)
        if not settings.uses_kkt:
            source, named = without_objective_variable(problem.lifted)
            prepared = _as_it_stands(source, settings)
            return replace(prepared, objective_variable=named, original=problem)
        report("reformulating")
        problem = reformulate(problem, settings.method)
    method = "sos" if settings.method == "sos" else problem.method
    prepared = _as_it_stands(problem.problem, replace(settings, method=method))
    numbers = {symbol: number for number, symbol in enumerate(problem.problem.variables)}
    return replace(
        prepared,
        assumptions=problem.assumptions,
        request=replace(prepared.request, auxiliaries=len(problem.auxiliary)),
        objective_variable=problem.objective_variable,
        original=problem.original,
        shared=tuple(numbers[symbol] for _, _, symbol in problem.auxiliary),
    )


def _as_it_stands(problem: Problem, settings: Settings) -> Prepared:
    program = problem.program
    order = settings.order or program.lowest_order
    program.require_order(order, "reformulation" if settings.uses_kkt else "problem")
    cliques: tuple[Clique, ...] | None = None
    if settings.method == "sos":
        cliques = (tuple(range(program.size)),)
    elif settings.cliques == "blocks":
        cliques = tuple(without_nested(problem.block_cliques))
    settings = replace(settings, order=order)
    return Prepared(problem, settings, (), Request.of(program, settings, cliques))


def backend_named(name: str) -> Backend:
    """Imported on first use: one loads the compiler, and the other knows of Julia."""
    return cast(Backend, importlib.import_module(f"pycslme.backends.{name}"))


def _higher(prepared: Prepared, time_limit: float | None) -> Bound | None:
    """The name that a pickled `Bound` of version 1 or 2 looks up."""
    from pycslme.relaxer.relax import higher

    return higher(prepared, time_limit)
