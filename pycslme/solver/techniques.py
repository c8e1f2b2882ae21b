"""The list of each kind of technique. A new technique needs its own file, and one line here."""

from __future__ import annotations

from collections.abc import Iterable

from pycslme.errors import InputError
from pycslme.model.symbolic import quoted
from pycslme.solver.bounders.families import (
    ConstantMultipliers,
    CsLmeHierarchy,
    Projection,
    Putinar,
    TermSparsity,
)
from pycslme.solver.bounders.infeasibility import Infeasibility
from pycslme.solver.bounders.obbt import Obbt
from pycslme.solver.bounders.probing import Probing
from pycslme.solver.bounders.refinement import Refinement
from pycslme.solver.bounders.sonc import Sonc
from pycslme.solver.heuristics.asymptotes import Asymptotes
from pycslme.solver.heuristics.elimination import Elimination, Enumeration
from pycslme.solver.heuristics.flat_extension import FlatExtension
from pycslme.solver.heuristics.multistart import BasinHopping, Challenge, Descent, Multistart
from pycslme.solver.heuristics.rays import Rays
from pycslme.solver.presolve.constants import with_rational_coefficients, with_reduced_constants
from pycslme.solver.presolve.epigraph import without_epigraphs
from pycslme.solver.presolve.equalities import with_implied_equalities
from pycslme.solver.presolve.integers import with_rounded_constraints
from pycslme.solver.presolve.maxima import with_convex_maxima
from pycslme.solver.presolve.quotients import with_bounded_quotients
from pycslme.solver.presolve.substitution import substituted
from pycslme.solver.presolve.vertices import without_vertices
from pycslme.solver.technique import Bounder, Heuristic, Presolver
from pycslme.solver.tree.trees import LinearTree, SdpTree

# The first two need the constraints as they were given. No presolver may follow the last.
PRESOLVERS = (
    Presolver("quotient-bounds", lambda p, given: with_bounded_quotients(p, given.model)),
    Presolver("integer-rounding", lambda p, _: with_rounded_constraints(p)),
    Presolver("implied-equalities", lambda p, _: with_implied_equalities(p)),
    Presolver("substitution", lambda p, _: substituted(p), repeats=True),
    Presolver(
        "constants",
        lambda p, given: with_reduced_constants(p, given.constants),
        applies=lambda given: given.model.constants,
    ),
    Presolver(
        "outward-rounding",
        lambda p, given: with_rational_coefficients(p, given.constants),
        applies=lambda given: given.model.constants,
        is_exact=False,
    ),
    Presolver("epigraphs", lambda p, _: without_epigraphs(p), repeats=True),
    Presolver(
        "vertices",
        lambda p, _: without_vertices(p),
        # A vertex hides how the objective's terms cancel.
        applies=lambda given: not given.has_rounded_objective,
        repeats=True,
    ),
    Presolver("convex-maxima", lambda p, given: with_convex_maxima(p, given.model)),
)

# On each occasion they are called in this order.
HEURISTICS: tuple[type[Heuristic], ...] = (
    Enumeration,
    Elimination,
    Descent,
    BasinHopping,
    Challenge,
    FlatExtension,
    Multistart,
    Rays,
    Asymptotes,
)

# Of two with the same rank, the earlier goes first.
BOUNDERS: tuple[type[Bounder], ...] = (
    Putinar,
    Refinement,
    Sonc,
    Probing,
    ConstantMultipliers,
    TermSparsity,
    Projection,
    Infeasibility,
    Obbt,
    SdpTree,
    LinearTree,
    CsLmeHierarchy,
)

# These have no step of their own. Each runs inside others, and asks the monitor for its switch.
NESTED = {
    "crossover": "heuristic",  # after a descent
    "intervals": "bounder",  # on the first box
    "cutoff": "bounder",  # after a better point
    "lagrangian": "bounder",  # after a better point
    "rlt": "bounder",  # in a Putinar relaxation
}


def kinds() -> dict[str, str]:
    """The kind of each technique, by its name."""
    return (
        {presolver.name: "presolver" for presolver in PRESOLVERS}
        | {heuristic.name: "heuristic" for heuristic in HEURISTICS}
        | NESTED
        | {bounder.name: "bounder" for bounder in BOUNDERS}
    )


def known_names(names: str | Iterable[str] | None) -> list[str]:
    """The names that `disable` holds. Raises `InputError` if one is not that of a technique."""
    known = kinds()
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in () if names is None else listed:
        if not (isinstance(name, str) and name in known):
            raise InputError(
                f"disable has {quoted(name)}, which names no technique: use {', '.join(known)}"
            )
    return [name for name in listed if name]
