"""A relaxation as a Julia script that stands alone: its data, and then julia/standalone.jl.

Only numbers and our own words become code. The user's names stand in comments, as Python's `repr`
gives them, which has no line break.
"""

from __future__ import annotations

import json

from pycslme.backends.preparation import Prepared
from pycslme.backends.tssos import encoding
from pycslme.backends.tssos.revisions import JULIA_FOLDER, REVISIONS


def script_of(prepared: Prepared) -> str:
    body = (JULIA_FOLDER / "standalone.jl").read_text(encoding="utf-8")
    return "\n".join(
        [*_heading(prepared), "", *_settings(prepared), "", *_data(prepared), "", body]
    )


def _heading(prepared: Prepared) -> list[str]:
    problem, settings = prepared.problem, prepared.settings
    named = f" of {problem.name!r}" if problem.name else ""
    return [
        f"# The {settings.method} relaxation{named}, written by pycslme.",
        f'# It is meant for the TSSOS of rule="{settings.rule}":',
        f"#     {REVISIONS[settings.rule].add_command}",
        '# Without a Mosek licence it also needs Pkg.add("Clarabel"), or solver = "cosmo" below.',
        *(f"# The bound assumes: {sentence!r}" for sentence in prepared.assumptions),
        "#",
        *(f"# Variable {i} is {str(symbol)!r}." for i, symbol in enumerate(problem.variables, 1)),
    ]


def _settings(prepared: Prepared) -> list[str]:
    request = prepared.request
    size, cliques = encoding.size_of(request.program), encoding.cliques_of(request)
    if cliques == (tuple(range(size)),):
        options = ["CS = false"]
    else:
        options = [f"cliques = {[[v + 1 for v in c] for c in cliques]}" if cliques else 'CS = "MF"']
    if request.rule == "paper":  # it would relax a clique of over 100 variables at order 1
        options.append("foc = variables")
    return [
        f"variables = {size}",
        f"equalities = {len(request.program.equalities)}",
        f"order = {request.order}",
        f"level = {request.level if request.term_sparsity else 1}",
        f"term_sparsity = {json.dumps(encoding.TERM_SPARSITIES[request.term_sparsity])}",
        f"clique_options = (; {', '.join(options)})",
        f'solver = "{request.solver or "default"}"  # "default", "mosek", "clarabel" or "cosmo"',
        f"sense = {prepared.problem.sign}  # -1 for a maximum, whose objective is negated below",
    ]


def _data(prepared: Prepared) -> list[str]:
    lines = [
        "# The objective, each g >= 0, then each h = 0. The term 3.0 => [1, 1, 2] is 3 x1^2 x2.",
        "const Term = Pair{Float64,Vector{UInt16}}",
        "pop = Vector{Term}[]",
    ]
    for terms in encoding.polynomials_of(prepared.request.program):
        listed = ", ".join(f"{value!r} => {[v + 1 for v in monomial]}" for monomial, value in terms)
        lines.append(f"push!(pop, Term[{listed}])")
    return lines
