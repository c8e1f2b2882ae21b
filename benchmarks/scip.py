"""SCIP as a peer and a reference, through pyscipopt. It is given the expanded polynomials."""

import math
import time
from dataclasses import dataclass

import pyscipopt

from pycslme.core.polynomial import as_float


@dataclass(frozen=True)
class Answer:
    status: str
    value: float | None
    bound: float
    seconds: float
    point: dict | None


def scip_solve(problem, seconds, gap, feasibility=1e-6):
    """SCIP's status is "optimal" once its relative or absolute gap is at most `gap`."""
    model = pyscipopt.Model()
    model.hideOutput()
    variables = {symbol: model.addVar(lb=None) for symbol in problem.variables}

    listed = list(variables.values())

    def translated(polynomial):
        terms = polynomial.terms.items()
        return pyscipopt.quicksum(as_float(c) * math.prod(listed[v] for v in m) for m, c in terms)

    objective = model.addVar(lb=None)
    model.addCons(objective >= translated(problem.program.objective))
    for g in problem.program.inequalities:
        model.addCons(translated(g) >= 0)
    for h in problem.program.equalities:
        model.addCons(translated(h) == 0)
    model.setObjective(objective)
    limits = {"limits/time": seconds, "limits/gap": gap, "limits/absgap": gap}
    model.setParams({**limits, "numerics/feastol": feasibility})
    started = time.perf_counter()
    model.optimize()
    return Answer(
        model.getStatus().replace("gaplimit", "optimal"),
        problem.sign * model.getObjVal() if model.getNSols() else None,
        problem.sign * model.getDualbound(),
        time.perf_counter() - started,
        {s: model.getVal(v) for s, v in variables.items()} if model.getNSols() else None,
    )
