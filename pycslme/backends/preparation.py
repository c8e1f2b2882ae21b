"""What `relax` hands to a backend: the problem, reformulated if the method asks for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pycslme.backends.contract import Request
from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover, without_nested
from pycslme.errors import InputError
from pycslme.kkt.reformulation import Reformulation, reformulate
from pycslme.model.objective_variable import ObjectiveVariable, without_objective_variable
from pycslme.model.problem import Problem, require_problem
from pycslme.model.settings import TOLERANCE, Settings
from pycslme.model.symbolic import quoted
from pycslme.runtime.progress import report

# The solver aims at this share of the tolerance.
_AIM = 1e-3
_NAMED = 4  # cliques in one message


@dataclass(frozen=True)
class Prepared:
    """The problem that is really relaxed, what that assumes, and the request for the backend.

    `original` is the user's problem, `reformulated_by` the method that added its KKT conditions,
    and `shared` has the variable that each ν belongs to.
    """

    problem: Problem
    settings: Settings
    assumptions: tuple[str, ...]
    request: Request
    objective_variable: ObjectiveVariable | None = None
    original: Problem | None = None
    shared: tuple[int, ...] = ()
    reformulated_by: str | None = None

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
        reformulated_by=problem.method,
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
    tolerance = settings.tolerance
    request = replace(
        Request.of(program, settings, cliques),
        tolerance=tolerance,
        aim=_AIM * tolerance,
        accuracy=tolerance if tolerance > TOLERANCE else None,
    )
    if settings.orders is not None:
        _require_orders(problem, settings, request.moment_program().cliques)
    return Prepared(problem, settings, (), replace(request, orders=settings.orders))


def _require_orders(problem: Problem, settings: Settings, cliques: Sequence[Clique]) -> None:
    """One for each clique; and each constraint and each term must fit into one of its cliques."""
    orders, program = settings.orders or (), problem.program

    def named(clique: Clique) -> str:
        return quoted(tuple(problem.variables[v] for v in clique))

    if len(orders) != len(cliques):
        shown = ", ".join(map(named, cliques[:_NAMED])) + ", ..." * (len(cliques) > _NAMED)
        raise InputError(
            f"order has {len(orders)} entries, and the cliques are {shown}: give {len(cliques)}, "
            f"for the cliques of the bound of order {settings.order}"
        )
    if settings.backend != "embedded" and len(set(orders)) > 1:
        raise InputError(
            'TSSOS takes one order for all cliques: give one, or use backend="embedded"'
        )
    cover = Cover(cliques)
    needs = [(monomial, len(monomial)) for monomial in program.objective.terms]
    for variables, degree in needs + [(p.variables, p.degree) for p in program.polynomials[1:]]:
        home = max(cover.containing(variables), key=orders.__getitem__, default=None)
        if home is not None and 2 * orders[home] < degree:
            raise InputError(
                f"order {orders[home]} is too low for the clique {named(cliques[home])}: it has a "
                f"polynomial of degree {degree}, so use order {(degree + 1) // 2} or more"
            )
