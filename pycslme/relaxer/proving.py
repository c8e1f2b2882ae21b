"""An exact proof of a relaxation's bound γ, from its certificate.

Each constraint of the relaxation is derived as a fact, the KKT conditions too. The Gram matrices
are then rounded as in `solve`, and the remainder is charged over the points with f ≤ γ.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from pycslme.backends.preparation import Prepared
from pycslme.core.decomposition import Decomposition
from pycslme.core.intervals import exact
from pycslme.core.left_inverse import THOROUGH
from pycslme.derivation.facts import Fact, assumed, given, identity, times
from pycslme.derivation.ledger import Ledger, encoded
from pycslme.errors import InputError, InvalidProof
from pycslme.model.problem import Problem
from pycslme.model.proof import Proof
from pycslme.model.settings import Settings
from pycslme.moments.extraction import mean
from pycslme.moments.frame import Frame
from pycslme.moments.framed import row_of
from pycslme.moments.outcome import Outcome
from pycslme.moments.solved import Solved
from pycslme.proof import checker
from pycslme.proof.limits import Work
from pycslme.propagation.domain import Domain
from pycslme.propagation.enclosure import enclosed
from pycslme.propagation.fbbt import Inequality
from pycslme.relaxer.radii import moment_units
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.bounders.certification import claims_of
from pycslme.solver.bounders.cs_lme import CsLme
from pycslme.solver.bounders.cutoff import interval_claims, under_cutoff
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.conclusion import Conclusion, checked_claim
from pycslme.solver.header import header
from pycslme.solver.heuristics.feasibility import Incumbent
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.state import Claim, State, Subproblem, floor_of

# A proof is one of the bound if it is within this share of it, or within so many tolerances.
_NEAR, _TOLERANCES = 1e-3, 10


def proof_of(prepared: Prepared, outcome: Outcome) -> Proof:
    original = prepared.original
    if original is None or outcome.certificate is None or outcome.value == -math.inf:
        raise InputError(
            f"this relaxation is {outcome.status}, and has no bound with a certificate to prove: "
            "try a higher order or level, or use solve"
        )
    statement = header(original)
    whole = Ledger(checker.opened(statement, Work(check_deadline))[1])
    part, link = _part(prepared, original.lifted)
    whole.admit([link])
    ledger = Ledger(checker.part_of(whole.scope, part).scope)
    with np.errstate(all="ignore"):
        best = _conclusion(prepared, outcome, ledger)
    part |= {"steps": ledger.steps(best.facts), "bound": best.fields}
    return Proof(
        statement | {"steps": whole.steps([link]), "parts": [part], "link": whole.number(link)}
    )


def _part(prepared: Prepared, lifted: Problem) -> tuple[dict[str, Any], Fact]:
    """The relaxed problem as the proof's only part, and the fact that links it to the whole."""
    facts, variables = list(given(lifted.program)), list(range(lifted.program.size))
    terms = []
    if named := prepared.objective_variable:
        z = variables.pop(lifted.variables.index(named.symbol))
        (row,) = (fact for fact in facts if z in fact.polynomial.variables)
        facts.remove(row)
        terms.append(times(lifted.program.objective.terms[z,] / row.polynomial.terms[z,], row))
    objective = prepared.source.program.objective.renamed(variables)
    fields = {
        "variables": variables,
        "objective": encoded(objective),
        "constraints": [fact.place for fact in facts],
    }
    return fields, identity(lifted.program.objective - objective, terms)


def _conclusion(prepared: Prepared, outcome: Outcome, ledger: Ledger) -> Conclusion:
    """The first bound that is within the tolerance and assumes nothing, or else the best."""
    state = _state(prepared, outcome)
    cutoffs = [state.cutoff.fact] if state.cutoff else []
    goal, found = state.subproblem.program.objective, []
    for claim in _claims(prepared, outcome, state):
        if outcome.value < floor_of(goal, claim.fact) < math.inf:  # as intervals may give
            fact = identity(goal - exact(outcome.value), [times(1, claim.fact)])
            claim = replace(claim, fact=fact)
        with suppress(InvalidProof):
            conclusion = checked_claim(ledger, goal, cutoffs, claim)
            if conclusion.value == math.inf and conclusion.assumptions:
                continue  # each assumption speaks of a feasible point
            found.append(conclusion)
            if conclusion.value >= outcome.value - state.pool.slack and not conclusion.assumptions:
                break
    near = max(_NEAR, _TOLERANCES * prepared.settings.tolerance) * max(1.0, abs(outcome.value))
    least = outcome.value - near if outcome.value < math.inf else math.inf
    if not (close := [conclusion for conclusion in found if conclusion.value >= least]):
        raise InputError(
            "this bound could not be proved: its certificate loses too much when it is made exact, "
            "or needs a ball that the constraints do not imply. Give tight bounds, or use solve"
        )
    return max(close, key=lambda conclusion: (not conclusion.assumptions, conclusion.value))


def _state(prepared: Prepared, outcome: Outcome) -> State:
    """As a search would have it, with the bound's value in the place of the incumbent's."""
    source, settings = prepared.source, prepared.settings
    blocks = source.decomposition
    if prepared.reformulated_by == "lme":
        blocks = Decomposition(source.program, (tuple(range(source.program.size)),))
    plain = Settings(None, "cs-sos", None, backend=settings.backend, solver=settings.solver)
    subproblem = Subproblem(blocks, source.squares, plain)
    everything = Domain.everything(source.program.size)
    domain = enclosed(subproblem.inequalities, everything)
    program = FloatProgram(source.program, everything.box if domain.contradiction else domain.box)
    if outcome.value == math.inf or domain.contradiction:
        return State(subproblem, domain, Pool(program, settings.tolerance))
    assert outcome.moments is not None
    target = Incumbent(outcome.value, mean(outcome.moments, source.program.size), (), None)
    pool = Pool(program, settings.tolerance * max(1.0, abs(outcome.value)), (target,))
    cutoff = Inequality(assumed(-source.program.objective + exact(outcome.value)))
    return under_cutoff(State(subproblem, domain, pool), cutoff, [])[0]


def _claims(prepared: Prepared, outcome: Outcome, state: State) -> Iterator[Claim]:
    yield from interval_claims(state)
    if state.domain.contradiction:
        return
    relaxed = _relaxed(prepared, outcome, state)
    yield from claims_of(Solved(relaxed, relaxed.into_frame(outcome)), state)


def _relaxed(prepared: Prepared, outcome: Outcome, state: State) -> Relaxed:
    """The relaxation with a fact for each row, in the units of its moments."""
    assert outcome.moments is not None
    request, subproblem = prepared.request, state.subproblem
    frame = Frame.of_units(moment_units(prepared, outcome.moments))
    kkt = CsLme(subproblem, THOROUGH)
    conditions = kkt.conditions if prepared.reformulated_by else ()
    facts = {fact.constraint: fact for fact in chain(conditions, subproblem.facts)}
    # What is left is a ball that was added, which must hold all over the box.
    rows = tuple(
        row_of(
            facts.get(c)
            or identity(c.polynomial, [], box=state.domain.facts(c.polynomial.variables)),
            frame,
        )
        for c in request.program.constraints
    )
    settings = replace(prepared.settings, level=request.level, solver=outcome.solver)
    relaxed = Relaxed(
        subproblem.program.objective, rows, frame, settings, request.cliques,
        lambda now: now.domain.extended(request.program.size), orders=request.orders,
    )  # fmt: skip
    return replace(relaxed, domain_of=kkt.domain, claim_of=kkt.claim) if conditions else relaxed
