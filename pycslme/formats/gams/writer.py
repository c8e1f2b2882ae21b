"""A problem as a scalar GAMS model. A coefficient with no short decimal becomes a quotient."""

from __future__ import annotations

from flint import fmpq

from pycslme.core.lifting import supports
from pycslme.core.operations import Maximum, Operation, Quotient, Root
from pycslme.core.polynomial import Polynomial, as_float, rational
from pycslme.core.program import Constraint
from pycslme.errors import InputError
from pycslme.formats.arithmetic import FUNCTIONS
from pycslme.formats.domains import Domain, rows_and_domains
from pycslme.formats.gams.statements import KEYWORDS
from pycslme.formats.limits import MAX_BYTES
from pycslme.formats.lines import sides, signed_terms, wrapped
from pycslme.formats.names import Names, Naming
from pycslme.formats.numerals import decimal, in_range
from pycslme.model.problem import Problem

_OTHER_RESERVED = (
    "abort acronym acronyms all and break card continue diag do else elseif embeddedcode "
    "endembeddedcode endfor endif endloop endwhile eps eq eqv execute execute_load "
    "execute_loaddc execute_loadhandle execute_loadpoint execute_unload execute_unloaddi "
    "execute_unloadidx file files for function functions ge gt if imp inf le logic lt maximizing "
    "minimizing na ne no not or ord pi procedure procedures prod put put_utility putclear "
    "putclose puthd putpage puttl repeat sameas sand smax smin sor sum system tables then undf "
    "until using while xor yes"
)
_NAMING = Naming(
    r"[A-Za-z][A-Za-z0-9_]{0,62}", KEYWORDS | FUNCTIONS | set(_OTHER_RESERVED.split()), str.lower
)
# GAMS keeps larger values for its infinities.
_MAX_QUOTIENT_DIGITS = 290
# Marks where a line may end inside an operation.
_BREAK = "\n"


def text(problem: Problem) -> str:
    names = Names(problem, _NAMING)
    variables = list(names.variables)
    rows, domains = rows_and_domains(problem.program)
    objective = problem.program.objective * problem.sign
    declared, inside = list(variables), supports(problem.program)
    for operation in problem.program.operations:
        variables.append(_spelled(operation, variables))
    used = {variable for row in rows for variable in row.polynomial.variables}
    # GAMS optimises a variable, which must be free and stand in an equation.
    goal = next((v for v in objective.variables[:1] if objective == Polynomial.variable(v)), None)
    if goal is None or goal not in used or goal in inside or goal in problem.program.integral:
        goal = len(variables)
        declared.append(names.fresh("objvar"))
        variables.append(declared[-1])
        rows.insert(0, Constraint(Polynomial.variable(goal) - objective, equality=True))
        used.update(rows[0].polynomial.variables)
    used.update(*(operation.variables for operation in problem.program.operations))
    labels = [names.fresh(f"e{number}") for number in range(1, len(rows) + 1)]
    binaries = [name for name, domain in zip(variables, domains, strict=False) if domain.binary]
    integers = [variables[v] for v in sorted(problem.program.integers)]
    has_kinks = any(isinstance(operation, Maximum) for operation in problem.program.operations)
    kind = "MINLP" if binaries or integers else "DNLP" if has_kinks else "NLP"
    model = names.fresh("m")

    lines = [*(f"* {remark}" for remark in names.remarks()), "$offdigit", ""]
    lines += _declaration("Variables", declared)
    lines += _declaration("Binary Variables", binaries)
    lines += _declaration("Integer Variables", integers)
    lines += [*_declaration("Equations", labels), ""]
    # A variable that is in no equation would not be part of the model.
    mentions = [f"+ 0*{name}" for v, name in enumerate(variables) if v not in used]
    for label, row in zip(labels, rows, strict=True):
        lines += _equation(label, row, variables, mentions)
        mentions = []
    lines.append("")
    for name, domain in zip(variables, domains, strict=False):
        lines += _bounds(name, domain)
    lines += [
        f"Model {model} / all /;",
        f"Solve {model} using {kind} {problem.sense}imizing {variables[goal]};",
    ]
    return "\n".join(lines) + "\n"


def _declaration(keyword: str, names: list[str]) -> list[str]:
    if not names:
        return []
    return wrapped([keyword, *(f"{name}," for name in names[:-1]), f"{names[-1]};"])


def _equation(label: str, row: Constraint, names: list[str], mentions: list[str]) -> list[str]:
    left, right = sides(row)
    first, *others = [*_terms(left, names), *mentions] or [f"0*{names[0]}"]
    relation = f"{'=E=' if row.equality else '=G='} {_numeral(right)};"
    pieces = [f"{label}..", first.removeprefix("+ "), *others, relation]
    return wrapped(part for piece in pieces for part in piece.split(_BREAK))


def _terms(polynomial: Polynomial, names: list[str]) -> list[str]:
    def power(variable: int, exponent: int) -> str:
        # Not **, which GAMS leaves undefined for a negative base.
        return names[variable] if exponent == 1 else f"power({names[variable]},{exponent})"

    return signed_terms(polynomial, _numeral, power, "*")


def _spelled(operation: Operation, names: list[str]) -> str:
    """As one factor."""
    sides = (_BREAK.join(_terms(p, names)) or "0" for p in (operation.left, operation.right))
    left, right = (side.removeprefix("+ ") for side in sides)
    if len(left) + len(right) > MAX_BYTES:
        raise InputError("the operations are nested too deeply to spell out: write problem.lifted")
    match operation:
        case Maximum():
            return f"abs({left})" if operation.is_absolute_value else f"max({left},{right})"
        case Root():
            return f"sqrt({left})" if operation.degree == 2 else f"(({left})**(1/{right}))"
        case Quotient():
            return f"({left})" if right == "1" else f"(({left})/({right}))"
    raise NotImplementedError(f"the operation {operation.kind!r} has no form in GAMS")


def _bounds(name: str, domain: Domain) -> list[str]:
    fixed = domain.lower == domain.upper
    bounds = {"fx": domain.lower} if fixed else {"lo": domain.lower, "up": domain.upper}
    lines = [f"{name}.{key} = {_numeral(b)};" for key, b in bounds.items() if b is not None]
    # An integer starts at 0, and in old versions of GAMS it ends at 100.
    ends = {f"{name}.lo = -inf;": domain.lower, f"{name}.up = inf;": domain.upper}
    return lines + [line for line, end in ends.items() if domain.integer and end is None]


def _numeral(number: fmpq) -> str:
    in_range(Polynomial.constant(number))
    spelled = decimal(number) or str(number)
    if max(map(len, spelled.split("/"))) > _MAX_QUOTIENT_DIGITS:
        return _numeral(rational(as_float(number)))
    return spelled
