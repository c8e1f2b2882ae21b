"""SCIP as a peer and a reference, through pyscipopt. The model is built from the SymPy problem."""

import math
import time
from dataclasses import dataclass

import pyscipopt
import sympy as sp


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

    def translated(expression):
        return pyscipopt.quicksum(
            float(coefficient)
            * math.prod(variables[v] ** int(e) for v, e in term.as_powers_dict().items() if v != 1)
            for term, coefficient in sp.expand(expression).as_coefficients_dict().items()
        )

    objective = model.addVar(lb=None)
    model.addCons(objective >= translated(problem.objective * problem.sign))
    for g in problem.inequalities:
        model.addCons(translated(g) >= 0)
    for h in problem.equalities:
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
