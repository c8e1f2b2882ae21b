"""Points strictly inside convex constraints. Floats suggest them, and each is checked exactly."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from pycslme.core.evaluation import Evaluator
from pycslme.core.polynomial import Polynomial, rational
from pycslme.core.program import Constraint, Program
from pycslme.core.quadratic import is_convex_quadratic
from pycslme.propagation.enclosure import enclosure
from pycslme.propagation.polyhedron import onto_equalities
from pycslme.runtime.deadline import check_deadline

# The dense search for a strictly feasible point is cubic in the variables.
_MAX_SEARCH_VARIABLES = 200


def slater_points(constraints: Sequence[Constraint]) -> Iterator[dict[int, fmpq]]:
    """Feasible points at which each nonlinear inequality is strict; none unless all are convex."""
    curved = [c for c in constraints if c.polynomial.degree > 1]
    if not all(not c.equality and _is_concave(c.polynomial) for c in curved):
        return
    variables = sorted({v for c in constraints for v in c.polynomial.variables})
    local = {variable: i for i, variable in enumerate(variables)}
    program = Program(len(local), Polynomial(), tuple(c.renamed(local) for c in constraints))
    for guess in _guesses(program):
        for digits in (".3g", ".12g"):
            rounded = [rational(format(x, digits)) for x in guess]
            point = onto_equalities(rounded, program.equalities)
            if point is not None and all(
                g.at(point) > 0 if g.degree > 1 else g.at(point) >= 0 for g in program.inequalities
            ):
                yield dict(zip(variables, point, strict=True))


def _is_concave(g: Polynomial) -> bool:
    """A concave quadratic, less even powers of single variables."""
    high = {m: c for m, c in g.terms.items() if len(m) > 2}
    return all(
        c < 0 and len(m) % 2 == 0 and m[0] == m[-1] for m, c in high.items()
    ) and is_convex_quadratic(Polynomial(high) - g)


def _guesses(program: Program) -> Iterator[np.ndarray]:
    yield np.zeros(program.size)
    box = enclosure(program)
    if box is None:
        return
    low, high = np.array(box).T
    with np.errstate(invalid="ignore"):
        centre = np.where(np.isfinite(high - low), (low + high) / 2, np.clip(0, low, high))
    yield centre
    yield np.where(np.isfinite(high - low), 0.99 * np.clip(0, low, high) + 0.01 * centre, centre)
    if program.size > _MAX_SEARCH_VARIABLES:
        return
    from scipy.optimize import minimize  # slow to import, and most problems never come here

    slack = Polynomial.variable(program.size)
    strict = [g - slack for g in program.inequalities] + [Polynomial.constant(1) - slack]
    kinds = {"ineq": strict, "eq": program.equalities}
    systems = {kind: Evaluator(ps, program.size + 1) for kind, ps in kinds.items() if ps}
    answer = minimize(
        lambda z: -z[-1],
        np.append(centre, 0),
        method="SLSQP",
        callback=lambda _: check_deadline(),
        constraints=[
            {"type": kind, "fun": system.values, "jac": system.dense_jacobian}
            for kind, system in systems.items()
        ],
    )
    if np.isfinite(answer.x).all():
        yield answer.x[:-1]
