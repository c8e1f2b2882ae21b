"""A problem as PIP. The format has no fractions: 1/3 becomes the nearest double."""

from __future__ import annotations

from flint import fmpq

from pycslme.core.polynomial import Polynomial, as_float
from pycslme.errors import InputError
from pycslme.formats.domains import Domain, require_polynomial, rows_and_domains
from pycslme.formats.lines import sides, signed_terms, wrapped
from pycslme.formats.names import Names, Naming
from pycslme.formats.numerals import decimal
from pycslme.formats.pip.sections import SECTIONS, TWO_WORDS
from pycslme.formats.ranges import INFINITIES, INFINITY
from pycslme.model.problem import Problem

# The last two are the variables that SCIP adds for the objective.
_RESERVED = {*SECTIONS, *TWO_WORDS, *INFINITIES, "nan", "free", "nonlinobjvar", "objconst"}
_NAMING = Naming(r"(?=.*\w)[A-Za-z!#$%&;?@_][A-Za-z0-9!#$%&;?@_]{0,254}", _RESERVED)


def text(problem: Problem) -> str:
    require_polynomial(problem, "PIP")
    names = Names(problem, _NAMING)
    variables = names.variables
    rows, domains = rows_and_domains(problem.program)
    objective = problem.program.objective * problem.sign
    polynomials = [objective, *(row.polynomial for row in rows)]
    mentions = [f"+ 0 {name}" for name in variables[: _out_of_order(polynomials, len(variables))]]

    lines = [f"\\ {remark}" for remark in names.remarks()]
    lines.append("Minimize" if problem.sense == "min" else "Maximize")
    lines += wrapped([" obj:", *_terms(objective, variables, mentions)])
    lines.append("Subject to")
    for number, row in enumerate(rows, 1):
        left, right = sides(row)
        relation = f"{'=' if row.equality else '>='} {_numeral(right)}"
        lines += wrapped([f" c{number}:", *_terms(left, variables, []), relation])
    lines += ["Bounds", *map(_bounds, variables, domains)]
    if binaries := [f" {name}" for name, d in zip(variables, domains, strict=True) if d.binary]:
        lines += ["Binary", *binaries]
    if integers := [f" {name}" for name, d in zip(variables, domains, strict=True) if d.integer]:
        lines += ["General", *integers]
    return "\n".join([*lines, "End", ""])


def _out_of_order(polynomials: list[Polynomial], size: int) -> int:
    """How many variables to mention first, since readers order them by first appearance."""
    appearances = [v for p in polynomials for monomial, _ in p.items() for v in monomial]
    order = list(dict.fromkeys([*appearances, *range(size)]))
    place = {variable: position for position, variable in enumerate(order)}
    return max((v for v in range(1, size) if place[v] < place[v - 1]), default=0)


def _terms(polynomial: Polynomial, names: list[str], mentions: list[str]) -> list[str]:
    def power(variable: int, exponent: int) -> str:
        return names[variable] if exponent == 1 else f"{names[variable]}^{exponent}"

    terms = [*mentions, *signed_terms(polynomial, _numeral, power, " ")] or [f"0 {names[0]}"]
    return [terms[0].removeprefix("+ "), *terms[1:]]


def _bounds(name: str, domain: Domain) -> str:
    lower, upper = ("0", "1") if domain.binary else ("-inf", "+inf")
    lower = lower if domain.lower is None else _numeral(domain.lower)
    upper = upper if domain.upper is None else _numeral(domain.upper)
    return f" {lower} <= {name} <= {upper}"


def _numeral(number: fmpq) -> str:
    if abs(as_float(number)) >= as_float(INFINITY):
        raise InputError(
            f"PIP takes {as_float(number):g}, and any number from 1e20 on, as infinite: "
            "rescale the problem, or write .json or .gms"
        )
    return decimal(number) or repr(as_float(number))
