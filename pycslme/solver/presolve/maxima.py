"""What w = max(p, q) implies beyond its constraints, and which of those can be spared.

Propagation cannot read an upper bound off (w − p)(w − q) = 0, nor |p| ≥ 0 off w ≥ p and w ≥ −p.

Where nothing gains from a larger w, the equation is dropped. What is left is convex if p and q
are. Lowering w to the larger of them then breaks no constraint, and does not raise the objective.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from pycslme.core.intervals import exact, power_of_two
from pycslme.core.lifting import definition
from pycslme.core.operations import Maximum
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Program
from pycslme.derivation.facts import (
    Fact,
    Squares,
    assumed,
    by_cases,
    combination,
    identity,
    side,
    times,
)
from pycslme.propagation.domain import Domain
from pycslme.propagation.fbbt import narrowed, one_sided
from pycslme.propagation.summands import LARGEST_END, Summands
from pycslme.solver.presolve.presolved import Presolved, distinct_facts, linear_only

# Each round bounds one more level of nested maxima.
_ROUNDS = 4
# The upper bound lies this share of its size above the larger argument's.
_CLEARANCE = 1 / 64


def with_bounded_maxima(problem: Presolved, model: Program) -> Presolved:
    """For a problem that has all the lifted constraints still, as they were given."""
    waiting = {w: each for w, each in model.numbered_operations if isinstance(each, Maximum)}
    if not waiting:
        return problem
    stated, facts = {fact.constraint: fact for fact in problem.facts}, list(problem.facts)
    own = {w: [stated[c] for c in definition(w, operation)] for w, operation in waiting.items()}
    for w, operation in waiting.items():
        if operation.is_absolute_value:
            facts.append(combination((fmpq(1, 2), fact) for fact in own[w][:2]))
    domain = Domain.everything(problem.size, problem.integral)
    for _ in range(_ROUNDS):
        if not waiting or (domain := narrowed(one_sided(facts), domain)).contradiction:
            break
        for w, operation in list(waiting.items()):
            top = max(Summands(p).maximum(domain.box) for p in (operation.left, operation.right))
            if abs(top) < LARGEST_END:
                facts.append(_ceiling(w, top, own[w], domain))
                del waiting[w]
    return replace(problem, facts=tuple(facts))


def _ceiling(variable: int, top: float, own: Sequence[Fact], domain: Domain) -> Fact:
    """Beyond it both factors of the equation would be at least some δ > 0."""
    delta = exact(power_of_two(_CLEARANCE * abs(top) or _CLEARANCE))
    end = (exact(top) / delta).ceil() * delta + 2 * delta
    above, below = (assumed(side(variable, sign, end)) for sign in (1, -1))
    factors = []
    for fact in own[:2]:
        rest = Summands(Polynomial.variable(variable) - fact.polynomial)
        box = domain.facts(v for v in fact.polynomial.variables if v != variable)
        floors = rest.floors(rest.highest(domain.box))
        factors.append(identity(fact.polynomial - delta, [times(1, above)], box=box, floors=floors))
    terms = [
        Squares(fmpq(1), tuple(factors)),
        *(times(delta, f) for f in factors),
        times(-1, own[2]),
    ]
    false = identity(Polynomial.constant(-delta * delta), terms)
    return by_cases(below.polynomial, (above, false), (below, below))


def with_convex_maxima(problem: Presolved, model: Program) -> Presolved:
    """An outer maximum goes first, since its equation holds the inner one's value."""
    operations = [(w, each) for w, each in model.numbered_operations if isinstance(each, Maximum)]
    if not operations:
        return problem
    facts = {fact.constraint.normalised(): fact for fact in distinct_facts(problem.facts)}
    maxima = []
    slopes = {shape: linear_only(shape.polynomial) for shape in facts}
    users = defaultdict(set)
    for shape in facts:
        for variable in shape.polynomial.variables:
            users[variable].add(shape)
    costs, priced = linear_only(problem.objective), set(problem.objective.variables)
    dividing = {v for q in problem.nonzero for v in problem.reduced(q).variables}
    for w, operation in reversed(operations):
        p, q = problem.reduced(operation.left), problem.reduced(operation.right)
        if (
            w in dividing
            or w in {*p.variables, *q.variables}
            or (w in priced and costs.get(w, -1) < 0)
        ):
            continue
        stated = definition(w, replace(operation, left=p, right=q))
        own = [constraint.normalised() for constraint in stated]
        implied = [Constraint(Polynomial.variable(w))] if p == -q else []
        others = (shape for shape in users[w].difference(own, implied) if shape in facts)
        if all(shape in facts for shape in own) and all(
            not shape.equality and slopes[shape].get(w, 1) < 0 for shape in others
        ):
            del facts[own[-1]]
            maxima.append((w, p, q))
    return replace(problem, facts=tuple(facts.values()), maxima=tuple(maxima))
