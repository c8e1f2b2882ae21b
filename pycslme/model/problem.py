"""A polynomial optimisation problem, and its split into blocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, Literal

import sympy as sp
from flint import fmpq

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.decomposition import Decomposition
from pycslme.core.lifting import (
    definition,
    lifted_cliques,
    lifted_program,
    supports,
)
from pycslme.core.operations import Operation
from pycslme.core.polynomial import Polynomial, Square
from pycslme.core.program import Part, Program
from pycslme.errors import InputError
from pycslme.model.block import Block, block_of
from pycslme.model.coverage import require_cover, require_own_variables
from pycslme.model.intake import Intake, listing
from pycslme.model.numbers import Reading
from pycslme.model.readings import both_readings, replayable
from pycslme.model.shown import Shown
from pycslme.model.squares import written_squares
from pycslme.model.symbolic import (
    operation_to_sympy,
    quoted,
    scalar,
    to_sympy,
    value_symbols,
)

Sense = Literal["min", "max"]


class Problem(Shown):
    """Minimise or maximise an expression, subject to SymPy `>=`, `<=` and `Eq` constraints.

    Expressions are polynomials, and may have quotients, rational powers, `Abs`, `Max` and `Min`.
    A symbol with `integer=True` takes whole values.
    `bounds` is (lower, upper) for all variables, a dictionary of such pairs, or a list of them in
    the order of `variables`. None is no bound.
    `cliques` lists the variables of each block, in any order; without it they are detected.
    A float is shown and relaxed as the decimal that was typed, and an irrational constant as its
    nearest; `solve` takes 1/3 for 0.3333333333333333, and √2 itself. A problem is immutable.
    """

    variables: tuple[sp.Symbol, ...]
    sense: Sense
    name: str | None
    program: Program
    given_cliques: tuple[Clique, ...] | None
    given_parts: tuple[Part, ...] | None
    # From how the objective was written in SymPy: the squares among the summands of what is
    # minimised, and whether it has a rounded number. For a file, only the digits can tell that.
    squares: tuple[Square, ...] = ()
    objective_is_rounded: bool | None = None
    # The starting point that a file gives, in the order of `variables`.
    start: tuple[float, ...] | None = None
    # The problem as it was meant, if that differs; and in that one, the floats and their fractions.
    second_reading: Problem | None = None
    fractions: tuple[tuple[fmpq, fmpq], ...] = ()

    def __init__(
        self,
        objective: sp.Expr,
        constraints: Iterable[Any] = (),
        *,
        bounds: Any = None,
        sense: Sense = "min",
        cliques: Iterable[Iterable[sp.Symbol]] | None = None,
        name: str | None = None,
    ) -> None:
        given = objective, replayable(constraints), bounds, sense, replayable(cliques), name
        vars(self).update(vars(both_readings(partial(Problem._read, *given))))

    @classmethod
    def _read(
        cls,
        objective: sp.Expr,
        constraints: Any,
        bounds: Any,
        sense: Sense,
        cliques: Any,
        name: str | None,
        reading: Reading,
    ) -> Problem:
        intake = Intake(reading)
        cost = intake.polynomial(objective, "the objective") * _sign(sense)
        stated = intake.constraints(constraints)
        listed = () if cliques is None else listing(cliques, "cliques", "lists of symbols")
        groups = [intake.variables(clique, f"clique {i}") for i, clique in enumerate(listed, 1)]
        stated += intake.bounds(bounds)
        stated += intake.declared_signs(stated)
        symbols, final = intake.symbols()
        rows = tuple(c.renamed(final) for c in stated)
        program = Program(len(final), cost.renamed(final), rows, *intake.kinds(final))
        given = tuple(tuple(sorted(final[v] for v in group)) for group in groups)
        problem = cls.from_program(
            symbols, program, sense=sense, name=name, cliques=None if cliques is None else given
        )
        problem._keep_writing([objective], intake, final)
        return problem

    @classmethod
    def from_blocks(
        cls,
        blocks: Iterable[Block],
        *,
        bounds: Any = None,
        sense: Sense = "min",
        name: str | None = None,
    ) -> Problem:
        """A problem whose terms and constraints stay in the blocks that they are given in."""
        listed = [
            Block(replayable(b.variables), b.objective, replayable(b.constraints))
            if isinstance(b, Block)
            else b
            for b in listing(blocks, "blocks", "Block")
        ]
        return both_readings(partial(cls._read_blocks, listed, bounds, sense, name))

    @classmethod
    def _read_blocks(
        cls, blocks: list, bounds: Any, sense: Sense, name: str | None, reading: Reading
    ) -> Problem:
        intake, parts = Intake(reading), []
        for number, block in enumerate(blocks, 1):
            if not isinstance(block, Block):
                raise InputError(
                    f"block {number} is {quoted(block)}: "
                    "give a Block(variables, objective, constraints)"
                )
            variables = intake.variables(block.variables, f"block {number}")
            cost = intake.polynomial(block.objective, f"the objective of block {number}")
            stated = intake.constraints(block.constraints, f" of block {number}")
            parts.append(Part(variables, cost * _sign(sense), stated))
        cover = Cover(part.variables for part in parts)
        limits = intake.bounds(bounds)
        signs = intake.declared_signs(chain(limits, *(part.constraints for part in parts)))
        for side in (*limits, *signs):
            home = next(cover.containing(side.polynomial.variables), 0)
            parts[home] = replace(parts[home], constraints=(*parts[home].constraints, side))
        symbols, final = intake.symbols()
        parts, (integers, operations) = [p.renamed(final) for p in parts], intake.kinds(final)
        problem = cls.from_parts(
            symbols, parts, sense=sense, name=name, integers=integers, operations=operations
        )
        problem._keep_writing([block.objective for block in blocks], intake, final)
        return problem

    @classmethod
    def from_program(
        cls,
        variables: Sequence[sp.Symbol],
        program: Program,
        *,
        sense: Sense = "min",
        name: str | None = None,
        cliques: Sequence[Clique] | None = None,
    ) -> Problem:
        """For use inside pycslme. `program` minimises, whatever `sense` is."""
        problem = cls.__new__(cls)
        given = None if cliques is None else tuple(cliques)
        problem._set(tuple(variables), program, sense, name, given, None)
        return problem

    @classmethod
    def from_parts(
        cls,
        variables: Sequence[sp.Symbol],
        parts: Sequence[Part],
        *,
        sense: Sense = "min",
        name: str | None = None,
        integers: frozenset[int] = frozenset(),
        operations: tuple[Operation, ...] = (),
        nonzero: tuple[Polynomial, ...] = (),
    ) -> Problem:
        """For use inside pycslme. The parts' objectives are minimised, whatever `sense` is."""
        problem = cls.__new__(cls)
        program = Program.of_parts(len(variables) + len(operations), parts)
        program = replace(program, integers=integers, operations=operations, nonzero=nonzero)
        problem._set(tuple(variables), program, sense, name, None, tuple(parts))
        return problem

    def _set(
        self,
        variables: tuple[sp.Symbol, ...],
        program: Program,
        sense: Sense,
        name: str | None,
        cliques: tuple[Clique, ...] | None,
        parts: tuple[Part, ...] | None,
    ) -> None:
        program.require_scalar("a Problem")
        if program.constants:  # each would join every block
            cliques = parts = None
        vars(self).update(variables=variables, program=program, sense=sense)
        vars(self).update(name=name and str(name), given_cliques=cliques, given_parts=parts)
        if cliques is not None:
            require_cover(program, lifted_cliques(program, cliques), self.symbols)
        if parts is not None:
            grown = lifted_cliques(program, [part.variables for part in parts])
            own = [replace(p, variables=clique) for p, clique in zip(parts, grown, strict=True)]
            require_own_variables(own, self.symbols)

    def _keep_writing(
        self, summands: Sequence[object], intake: Intake, final: Mapping[int, int]
    ) -> None:
        written = (
            written_squares(summand, self.sign, intake.expansion)
            for summand in map(scalar, summands)
        )
        squares = [
            (weight, root.renamed(final))
            for weight, root in chain.from_iterable(written)
            if all(variable in final for variable in root.variables)
        ]
        rounded = intake.is_rounded(*map(scalar, summands))
        vars(self).update(squares=tuple(squares), objective_is_rounded=rounded)

    @property
    def sign(self) -> int:
        """The objective is this sign times the one that `program` minimises."""
        return _sign(self.sense)

    @cached_property
    def symbols(self) -> tuple[sp.Expr, ...]:
        """What each variable of `program` stands for: `variables`, and then the operations."""
        symbols = list(self.variables)
        for operation in self.program.operations:
            symbols.append(operation_to_sympy(operation, symbols))
        return tuple(symbols)

    @property
    def integers(self) -> tuple[sp.Symbol, ...]:
        """The variables that are declared to take whole values."""
        return tuple(self.variables[v] for v in sorted(self.program.integers))

    @property
    def lifted(self) -> Problem:
        """The polynomial problem with a variable for each quotient, root and maximum."""
        return self._lifted if self.program.operations else self

    @cached_property
    def _lifted(self) -> Problem:
        program, cliques = self.program, self.given_cliques
        if self.given_parts is not None:
            cliques = tuple(part.variables for part in self.given_parts)
        lifted = Problem.from_program(
            (*self.variables, *value_symbols(program, self.variables)),
            lifted_program(program),
            sense=self.sense,
            name=self.name,
            cliques=cliques and lifted_cliques(program, cliques),
        )
        vars(lifted).update(squares=self.squares, objective_is_rounded=self.objective_is_rounded)
        return lifted

    @cached_property
    def objective(self) -> sp.Expr:
        return to_sympy(self.program.objective * self.sign, self.symbols)

    @cached_property
    def inequalities(self) -> tuple[sp.Expr, ...]:
        """Each g means g ≥ 0."""
        return tuple(to_sympy(g, self.symbols) for g in self.program.inequalities)

    @cached_property
    def equalities(self) -> tuple[sp.Expr, ...]:
        """Each h means h = 0."""
        return tuple(to_sympy(h, self.symbols) for h in self.program.equalities)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks, in an order that has the running intersection property."""
        return tuple(block_of(part, self.symbols, self.sign) for part in self.parts)

    @cached_property
    def decomposition(self) -> Decomposition:
        """`program` with its blocks: all that the solver needs of a problem without operations."""
        return Decomposition(self.program, self.given_cliques, self.given_parts)

    @cached_property
    def block_cliques(self) -> tuple[Clique, ...]:
        """The numbered variables of each block."""
        if self.program.operations:
            return tuple(part.variables for part in self.parts)
        return self.decomposition.cliques

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """`blocks` in exact form."""
        if self.given_parts is None and self.program.operations:
            return self._parts_as_written()
        return self.decomposition.parts

    def _parts_as_written(self) -> tuple[Part, ...]:
        """Those of the lifted problem, with the variables that its values depend on."""
        inside = supports(self.program)
        defining = {c for pair in self.program.numbered_operations for c in definition(*pair)}
        defining -= set(self.program.constraints)
        return tuple(
            Part(
                tuple(sorted({own for v in part.variables for own in inside.get(v, (v,))})),
                part.objective,
                tuple(c for c in part.constraints if c not in defining),
            )
            for part in self.lifted.parts
        )

    def _identity(self) -> tuple:
        return self.variables, self.sense, self.program, self.given_cliques, self.given_parts

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __setattr__(self, name: str, value: object = None) -> None:
        raise FrozenInstanceError(
            f"cannot change {name}: a Problem is immutable, so make a new one"
        )

    __delattr__ = __setattr__

    def __repr__(self) -> str:
        program = self.program
        return (
            f"<Problem{f' {self.name!r}' if self.name else ''}: {self.sense}, "
            f"variables {len(self.variables)}, "
            + f"integers {len(program.integers)}, " * bool(program.integers)
            + f"operations {len(program.operations)}, " * bool(program.operations)
            + f"degree {program.degree}, "
            f"inequalities {len(program.inequalities)}, equalities {len(program.equalities)}>"
        )


def require_problem(problem: object) -> None:
    if isinstance(getattr(problem, "problem", None), Problem):
        raise InputError(f"a {type(problem).__name__} is not a problem: give its .problem")
    if not isinstance(problem, Problem):
        raise InputError(
            f"{quoted(problem)} is not a problem: "
            "give pycslme.Problem(objective, constraints) or pycslme.read(path)"
        )


def _sign(sense: object) -> int:
    if sense not in ("min", "max"):
        raise InputError(f'sense is {quoted(sense)}: use "min" or "max"')
    return 1 if sense == "min" else -1
