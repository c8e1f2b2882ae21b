"""Split a presolved problem into components that share no variable, to be solved one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from pycslme.core.decomposition import Decomposition, coupled_groups
from pycslme.core.polynomial import Polynomial, Square
from pycslme.core.program import Constraint, Part, Program
from pycslme.core.separation import connected_variables
from pycslme.derivation.facts import Fact, given
from pycslme.derivation.ledger import Ledger, checker_facts, encoded
from pycslme.proof import checker
from pycslme.proof.scope import Scope
from pycslme.runtime.deadline import until_deadline
from pycslme.solver.presolve.presolved import Presolved
from pycslme.solver.presolve.shifting import shifts_of

# Each component has a search of its own, which costs more than a few more blocks in one relaxation.
_MAX_COMPONENTS = 64


@dataclass(frozen=True)
class Component:
    """A minimisation, whose variable i is the original variables[i] less its shift.

    `objective` and `facts` are its objective and constraints in the original variables.
    `squares` are those that its objective was written with.
    """

    decomposition: Decomposition
    variables: tuple[int, ...]
    shifts: Mapping[int, fmpq]
    objective: Polynomial
    facts: tuple[Fact, ...]
    squares: tuple[Square, ...]

    def fields(self, ledger: Ledger) -> dict[str, Any]:
        """Those that state it as a part of the proof."""
        return {
            "variables": list(self.variables),
            "objective": encoded(self.objective),
            "constraints": ledger.encoded(self.facts),
        } | ({"shifts": encoded(list(self.shifts.items()))} if self.shifts else {})

    def as_part(self, top: Scope) -> checker.Part:
        """What the checker will make of its `fields`, with no second copy of any polynomial."""
        program, names = self.decomposition.program, [top.names[v] for v in self.variables]
        shifts = {i: self.shifts[v] for i, v in enumerate(self.variables) if self.shifts.get(v)}
        objective, facts = program.objective.terms, checker_facts(program)
        scope = Scope(names, objective, facts, top.work, program.integers, shifts=shifts)
        return checker.Part(scope, self.objective.terms)


def components(
    original: Decomposition, written_squares: Sequence[Square], presolved: Presolved
) -> list[Component]:
    """The user's blocks are kept unless a substitution or a shift has changed them."""
    program, shifts = presolved.program, shifts_of(presolved)
    supports = coupled_groups(program)
    nonzero = [q for q in map(presolved.reduced, presolved.nonzero) if q.degree]
    supports += [q.variables for q in nonzero]
    members: list[list[int]] = [[] for _ in range(_MAX_COMPONENTS)]
    for number, group in enumerate(connected_variables(supports)):
        members[number % _MAX_COMPONENTS] += group
    groups = [tuple(sorted(variables)) for variables in members if variables]
    owner = {v: number for number, variables in enumerate(groups) for v in variables}
    local = {v: i for variables in groups for i, v in enumerate(variables)}
    images = {v: Polynomial.variable(v) + shift for v, shift in shifts.items()}
    keep_blocks = not (presolved.definitions or presolved.maxima or shifts) and bool(
        original.given_parts or original.given_cliques
    )
    facts = dict(zip(map(id, program.constraints), presolved.facts, strict=True))
    if keep_blocks:
        stated = {fact.constraint: fact for fact in given(original.program)}
        facts = {id(c): stated[c] for part in original.parts for c in part.constraints}
    whole = [Part(tuple(range(program.size)), program.objective, program.constraints)]
    shares = _shared_out(original.parts if keep_blocks else whole, owner)
    squares = defaultdict(list)
    for weight, written in written_squares:
        root = presolved.reduced(written).substituted(images)
        if _within_one(root.variables, owner):
            squares[owner[root.variables[0]]].append((weight, root.renamed(local)))
    found = []
    for number, variables in enumerate(groups):
        outer = shares[number]
        if number == 0:  # apart from the terms that it cancels, a constant would cost digits
            constant = program.objective.coefficient()
            outer[0] = replace(outer[0], objective=outer[0].objective + constant)
        parts = [(_moved(part, images) if images else part).renamed(local) for part in outer]
        integers = frozenset(local[v] for v in variables if v in presolved.integers)
        own = (q for q in nonzero if owner[q.variables[0]] == number)
        divisors = tuple(dict.fromkeys(q.substituted(images).renamed(local) for q in own))
        joined = Program.of_parts(len(variables), parts)
        joined = replace(joined, integers=integers, nonzero=divisors)
        found.append(
            Component(
                Decomposition(joined, given_parts=tuple(parts) if keep_blocks else None),
                variables,
                {v: shifts[v] for v in variables if v in shifts},
                Polynomial.sum(part.objective for part in outer),
                tuple(facts[id(constraint)] for part in outer for constraint in part.constraints),
                tuple(squares[number]),
            )
        )
    return found


def _moved(part: Part, images: Mapping[int, Polynomial]) -> Part:
    rows = (Constraint(c.polynomial.substituted(images), c.equality) for c in part.constraints)
    return Part(part.variables, part.objective.substituted(images), tuple(rows))


def _shared_out(parts: Sequence[Part], owner: dict[int, int]) -> dict[int, list[Part]]:
    shares = defaultdict(list)
    for part in until_deadline(parts):
        split: dict[int, tuple[list, dict, list]] = defaultdict(lambda: ([], {}, []))
        for variable in part.variables:
            if variable in owner:
                split[owner[variable]][0].append(variable)
        for monomial, coefficient in part.objective.terms.items():
            if _within_one(monomial, owner):
                split[owner[monomial[0]]][1][monomial] = coefficient
        for constraint in part.constraints:
            if _within_one(constraint.polynomial.variables, owner):
                split[owner[constraint.polynomial.variables[0]]][2].append(constraint)
        for number, (variables, terms, constraints) in split.items():
            shares[number].append(Part(tuple(variables), Polynomial(terms), tuple(constraints)))
    return shares


def _within_one(variables: Sequence[int], owner: dict[int, int]) -> bool:
    """False for a constant, and for a term that another block cancels."""
    owners = set(map(owner.get, variables))
    return len(owners) == 1 and None not in owners
