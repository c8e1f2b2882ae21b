"""A problem as a POEMA file, one constraint or block on a line."""

from __future__ import annotations

import json
import uuid
from itertools import count, islice

from pycslme.core.polynomial import Polynomial
from pycslme.formats.domains import require_polynomial
from pycslme.formats.names import Names, Naming
from pycslme.formats.poema.terms import polynomial_fields
from pycslme.model.problem import Problem

_NAMING = Naming(r" *\S.*", ())


def text(problem: Problem) -> str:
    require_polynomial(problem, "POEMA")
    program, names = problem.program, Names(problem, _NAMING)
    fields: dict[str, object] = {"type": "polynomial"}
    if problem.name:
        fields["name"] = problem.name
    if changes := names.changes():
        fields["doc"] = "; ".join(changes)
    fields |= {
        "nvar": program.size,
        "variables": names.variables,
        "objective": _entry(
            "inf" if problem.sense == "min" else "sup", program.objective * problem.sign
        ),
        "constraints": [
            _entry("=0" if c.equality else ">=0", c.polynomial) for c in program.constraints
        ],
    }
    if program.integers:
        kinds = ("integer" if v in program.integers else "real" for v in range(program.size))
        fields["vartypes"] = list(kinds)
    if problem.given_cliques is not None:
        fields["cliques"] = [[v + 1 for v in clique] for clique in problem.given_cliques]
    if problem.given_parts is not None:
        numbers = count(1)
        fields["blocks"] = [
            {
                "variables": [v + 1 for v in part.variables],
                "objective": polynomial_fields(part.objective * problem.sign),
                "constraints": list(islice(numbers, len(part.constraints))),
            }
            for part in problem.given_parts
        ]
    members = ",\n".join(f' "{key}": {_laid_out(value)}' for key, value in fields.items())
    # From the content, so that the same problem always gives the same file.
    return f'{{\n{members},\n "uuid": "{uuid.uuid5(uuid.NAMESPACE_OID, members)}"\n}}\n'


def _entry(where: str, polynomial: Polynomial) -> dict[str, object]:
    return {"set": where, "polynomial": polynomial_fields(polynomial)}


def _laid_out(value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
    return json.dumps(value)
