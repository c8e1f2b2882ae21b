"""The second of GAMS's two passes: run the assignments, then generate the model that is solved."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp
from flint import fmpq

from pycslme.core.decimals import looks_rounded
from pycslme.core.polynomial import Polynomial, as_float, rational
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.arithmetic import Arithmetic
from pycslme.formats.domains import Domain, problem_of
from pycslme.formats.gams.directives import statements_of
from pycslme.formats.gams.expressions import BRACKETS, INDEXED, expression
from pycslme.formats.gams.statements import TOKENS, Solve, Statements, Symbol
from pycslme.formats.numerals import in_range
from pycslme.formats.scanner import Scanner, located
from pycslme.formats.squares import squares_of
from pycslme.model.numbers import Reading
from pycslme.model.problem import Problem
from pycslme.model.readings import both_readings

_MODEL_TYPES = ("nlp", "lp", "qcp", "dnlp", "mip", "miqcp", "minlp")
_RELAXED_TYPES = ("rmip", "rmiqcp", "rminlp")
_ZERO, _ONE = fmpq(0), fmpq(1)
# Only an infinity is a float, and only an exact irrational is a polynomial.
Value = fmpq | float | Polynomial
_DEFAULTS: dict[str, dict[str, Value]] = {
    "free": {"lo": -math.inf, "up": math.inf},
    "positive": {"lo": _ZERO, "up": math.inf},
    "nonnegative": {"lo": _ZERO, "up": math.inf},
    "negative": {"lo": -math.inf, "up": _ZERO},
    "binary": {"lo": _ZERO, "up": _ONE},
    "integer": {"lo": _ZERO, "up": math.inf},
}
# Pyomo writes this bound for an integer that has none.
_INFINITE_INTEGER = fmpq(10**100)
_SOLVER_HINTS = ("l", "m", "scale", "stage", "prior")


def parse(source: str, name: str) -> Problem:
    return both_readings(partial(_parse, source, name), may_be_long=False)


def _parse(source: str, name: str, reading: Reading) -> Problem:
    scanner = Scanner(statements_of(source), TOKENS)
    with located(scanner.refusal_behind):
        statements = Statements(scanner)
        solve = statements.solve or statements.implied_solve()
        execution = _Execution(statements, reading)
        for start in statements.assignments:
            execution.assign(start)
        return execution.problem(solve, name)


class _Execution:
    def __init__(self, statements: Statements, reading: Reading) -> None:
        self.statements = statements
        self.scanner = statements.scanner
        self.variables = [s for s in statements.symbols.values() if s.kind == "variable"]
        self.arithmetic = Arithmetic(len(self.scanner.text), len(self.variables), reading)
        self.numbers = {symbol.name: number for number, symbol in enumerate(self.variables)}
        self.scalars: dict[str, Value] = {}
        self.attributes = {s.name: {"l": _ZERO, **_DEFAULTS[s.type]} for s in self.variables}
        self.used: set[int] = set()

    def assign(self, start: int) -> None:
        scanner = self.scanner
        scanner.seek(start)
        symbol = self.statements.symbol(scanner.take())
        attribute = "" if symbol.kind == "scalar" else self._attribute()
        if scanner.word == "$" or scanner.word in BRACKETS:
            raise scanner.refusal(f"found {scanner.token}, but {INDEXED}")
        scanner.expect("=")
        value = self._constant()
        self.statements.expect_end()
        if symbol.kind == "scalar" and not isinstance(value, float):
            self.scalars[symbol.name] = value
        elif symbol.kind == "variable" and attribute in ("lo", "up", "fx", *_SOLVER_HINTS):
            for key in ("lo", "up", "l") if attribute == "fx" else (attribute,):
                if isinstance(value, float) and (key, value > 0) in (("lo", True), ("up", False)):
                    raise InputError(f"{symbol.name}.{attribute} is {value}: give a finite bound")
                self.attributes[symbol.name][key] = value
        elif symbol.kind != "equation" or attribute not in _SOLVER_HINTS:
            raise InputError(
                f"this assignment to {symbol.name} is not supported: "
                "give a finite value to a scalar, or set a variable's .lo, .up or .fx"
            )

    def _attribute(self) -> str:
        self.scanner.expect(".")
        return self.scanner.take_name("an attribute such as lo or up").lower()

    def _constant(self) -> Value:
        scanner = self.scanner
        start = scanner.start
        sign = scanner.take_sign()
        if scanner.accept("inf"):
            return sign * math.inf
        scanner.seek(start)
        self.arithmetic.is_rounded = False
        value = expression(scanner, self.arithmetic, self._value)
        if self.used:
            raise InputError("a variable stands in an assignment: use a number, or an equation")
        if in_range(value).degree:
            return value
        number = value.coefficient()
        if self.arithmetic.is_rounded and not looks_rounded(number):
            return rational(as_float(number))  # as a fraction, pi/3 would pass for exact
        return number

    def _value(self, name: str) -> Polynomial:
        key = name.lower()
        if key not in self.statements.symbols:
            if key == "pi":
                return self.arithmetic.of_constants(key, (lambda: math.pi, lambda: sp.pi))
            if key == "eps":
                return Polynomial()
            if key in ("inf", "na", "undf"):
                raise InputError(f"{name} stands in an expression: use a finite number")
        symbol = self.statements.symbol(name, "variable", "scalar")
        if symbol.kind == "scalar":
            value = self.scalars.get(symbol.name, symbol.value)
        elif self.scanner.word == ".":
            value = self.attributes[symbol.name].get(self._attribute())
        else:
            self.used.add(self.numbers[symbol.name])
            return Polynomial.variable(self.numbers[symbol.name])
        if isinstance(value, Polynomial):
            return value
        if not isinstance(value, fmpq):
            raise InputError(f"{name} has no finite value here: assign one before it is used")
        return self.arithmetic.constant(value)

    def _row(self, equation: Symbol) -> Constraint | None:
        scanner = self.scanner
        if equation.body is None:
            raise scanner.refusal(
                f"the equation {equation.name} is never defined: add `{equation.name}.. …;` "
                "before the Solve statement",
                equation.position,
            )
        scanner.seek(equation.body)
        operations = self.arithmetic.operations
        before, self.arithmetic.is_rounded = len(operations.found), False
        left = expression(scanner, self.arithmetic, self._value)
        relation = scanner.word
        if not scanner.accept("=e=", "=g=", "=l=", "=n="):
            raise scanner.expected("an operator, or =E=, =G= or =L=")
        right = expression(scanner, self.arithmetic, self._value)
        self.statements.expect_end()
        high, low = (right, left) if relation == "=l=" else (left, right)
        difference = in_range(self.arithmetic.sum([high, self.arithmetic.negated(low)]))
        for operation in operations.found[before:]:
            in_range(operation.left)
            in_range(operation.right)
        if relation == "=n=":
            operations.keep(before)
            return None
        return Constraint(difference, relation == "=e=", self.arithmetic.is_rounded)

    def _domain(self, variable: Symbol, relaxed: bool) -> Domain:
        attributes = self.attributes[variable.name]
        finite = {key: value for key, value in attributes.items() if isinstance(value, fmpq)}
        if variable.type == "integer":
            for key, sign in (("lo", -1), ("up", 1)):
                if sign * finite.get(key, _ZERO) >= _INFINITE_INTEGER:
                    del finite[key]
        domain = Domain(finite.get("lo"), finite.get("up"))
        priority = attributes.get("prior")
        relaxed = relaxed or (isinstance(priority, float) and priority > 0)
        return (
            domain if relaxed or variable.type not in ("binary", "integer") else domain.integral()
        )

    def _irrational_bounds(self, variable: int) -> list[Constraint]:
        x = Polynomial.variable(variable)
        attributes = self.attributes[self.variables[variable].name]
        ends = ((attributes["lo"], 1), (attributes["up"], -1))
        return [Constraint((x - end) * sign) for end, sign in ends if isinstance(end, Polynomial)]

    def problem(self, solve: Solve, name: str) -> Problem:
        """As in GAMS, the variables are those that stand in the model's equations."""
        if solve.model_type not in _MODEL_TYPES + _RELAXED_TYPES:
            raise self.scanner.refusal(
                f"the model type {solve.model_type.upper()} is not supported: use NLP or MINLP",
                solve.position,
            )
        rows = [self._row(self.statements.symbols[key]) for key in solve.model.equations]
        objective = self.numbers[solve.objective.name]
        if objective not in self.used:
            raise self.scanner.refusal(
                f"the objective {solve.objective.name} is in no equation of the model: define it",
                solve.position,
            )
        operations, used = self.arithmetic.operations, sorted(self.used)
        rows += [bound for variable in used for bound in self._irrational_bounds(variable)]
        values = range(operations.first, operations.first + len(operations.found))
        final = {number: position for position, number in enumerate([*used, *values])}
        variables = [self.variables[number] for number in used]
        problem = problem_of(
            [variable.name for variable in variables],
            [self._domain(variable, solve.model_type in _RELAXED_TYPES) for variable in variables],
            solve.sense,
            Polynomial.variable(final[objective]),
            [row.renamed(final) for row in rows if row],
            name,
            [operation.renamed(final) for operation in operations.found],
        )
        # Where objvar = q or objvar ≥ q, the squares of q are those of the objective.
        squares = [
            (weight, root.renamed(final))
            for row in rows
            if row and (slope := row.polynomial.coefficient((objective,)))
            for weight, root in squares_of(row.polynomial, -problem.sign / slope)
            if weight > 0
        ]
        levels = [self.attributes[variable.name]["l"] for variable in variables]
        start = tuple(as_float(at) if isinstance(at, fmpq) else 0.0 for at in levels)
        vars(problem).update(squares=tuple(squares), start=start if any(start) else None)
        vars(problem).update(objective_is_rounded=False)  # it is one variable
        return problem
