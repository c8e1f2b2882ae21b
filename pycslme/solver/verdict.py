"""Put a run's points and bounds together as a proof, and read the status off what it proves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from flint import fmpq

from pycslme.core.intervals import rounded_down
from pycslme.core.polynomial import as_float
from pycslme.core.values import inside_domain, violation
from pycslme.derivation.ledger import encoded
from pycslme.errors import InvalidProof
from pycslme.formats.proofs import checked_in_full, in_users_terms
from pycslme.model.proof import Proof
from pycslme.model.result import Result, relative_gap
from pycslme.proof import checker
from pycslme.proof.bounds import Infinite, lower_bound
from pycslme.proof.points import UpperBound, upper_bound
from pycslme.solver.conclusion import Conclusion
from pycslme.solver.heuristics.feasibility import Incumbent
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.pool import MAX_POINTS
from pycslme.solver.heuristics.witness import Witness, point_fields
from pycslme.solver.obstacles import ROUNDED_OBJECTIVE, obstacles_of
from pycslme.solver.parameters import PARAMETERS
from pycslme.solver.rounding import UNCERTAINTY, divides_by_rounding
from pycslme.solver.run import Member, Prepared, Run
from pycslme.solver.witnesses import FAR_ALONG, curves_of, exact_incumbent, whole_witness

# With rounded data a curve counts only if, far along it, the objective is below this share of the
# size of its terms.
_CLEAR_FALL = fmpq(1, 2**44)


@dataclass(frozen=True)
class _Upper:
    """The "point" or the "near" of a proof, and what the checker made of a "point"."""

    fields: dict[str, Any]
    checked: UpperBound | None = None


def verdict(run: Run, stopped: str) -> Result:
    """`stopped` says why the search ended, in case that leaves a gap."""
    result = _proposed(run, stopped)
    assert result.proof is not None
    lists_all = result.status == "closed" and run.lists_all(len(result.points))
    run.release()
    try:
        theorem = checked_in_full(result.proof)
    except InvalidProof as fault:  # its steps were checked one by one, but not all together
        proof = Proof(run.header | {"steps": [], "parts": []})
        why = f"{stopped}: the finished proof is refused ({fault})"
        bound = -run.given.sign * math.inf
        result = replace(result, closed_by=None)
        return replace(result, status="gap", bound=bound, assumptions=(), proof=proof, stopped=why)
    found = in_users_terms(
        theorem, has_long_decimals=bool(run.rounding.rows or run.rounding.objective)
    )
    result = replace(result, bound=_bound(run, theorem), assumptions=theorem.assumptions)
    if result.status != "gap":
        result = replace(result, status=_status(run, theorem, result))
    is_flat = result.status == "optimal" and lists_all
    return replace(result, rounding=found.rounding, is_flat=is_flat)


def is_settled(run: Run) -> bool:
    """Whether a run has an answer that is proved for the true values of its constants."""
    if run.prepared is None or run.bound == math.inf:
        return run.prepared is not None
    if run.is_unbounded:
        return any(_proved(run, run.prepared, curve) for curve in curves_of(run))
    best = exact_incumbent(run) if run.value < math.inf and run.is_closed(assuming=True) else None
    if best is None or relative_gap(run.value, best.value) > run.options.tolerance / 100:
        return False
    return bool(best.witness and _proved(run, run.prepared, best.witness))


def _status(run: Run, theorem: checker.Theorem, result: Result) -> str:
    if theorem.lower is Infinite.ABOVE:
        return "infeasible"
    if theorem.upper is Infinite.BELOW:
        return "unbounded"
    if result.gap > run.options.tolerance:
        return "gap"
    return "conditional" if theorem.assumptions or theorem.upper is None else "optimal"


def _bound(run: Run, theorem: checker.Theorem) -> float:
    lower = theorem.lower
    bound = lower.value * math.inf if isinstance(lower, Infinite) else rounded_down(lower)
    return run.given.sign * bound + 0.0


def _proposed(run: Run, stopped: str) -> Result:
    """From the pieces that were checked during the search."""
    sign, prepared = run.given.sign, run.prepared
    if prepared is None:
        proof = Proof(run.header | {"steps": [], "parts": []})
        return _with_obstacles(
            Result("gap", None, -sign * math.inf, (), 0.0, proof=proof), run, stopped
        )
    if run.bound == math.inf:
        result = _result(run, prepared, _Upper({}), assuming=False)
        if run.hangs_on_rounding:
            return _with_obstacles(result, run, stopped, hangs=True)
        return replace(result, status="infeasible", stopped="infeasibility is proved")
    is_unconfirmed = run.is_on_trial and (run.is_unbounded or run.is_closed(assuming=True))
    hangs = run.hangs_on_rounding or is_unconfirmed
    for curve in curves_of(run) if run.is_unbounded else ():
        hangs |= _falls_by_rounding(run, curve)
        if not hangs and (falling := _proved(run, prepared, curve)):
            result = _result(run, prepared, falling, assuming=False)
            return replace(result, status="unbounded", stopped="an unbounded curve is proved")
    found, witness = _best(run)
    if not found:
        return _with_obstacles(
            _result(run, prepared, _Upper({}), assuming=False), run, stopped, hangs
        )

    best = found[0][0]
    upper = (witness and _proved(run, prepared, witness)) or _Upper({})
    most = upper.checked and upper.checked.value
    value = as_float(most if isinstance(most, fmpq) else run.problem.program.objective.at(best))
    doubt = (
        as_float(run.rounding.terms.at(list(map(abs, best)))) * UNCERTAINTY * run.rounding.objective
    )
    hangs |= doubt > run.options.tolerance * max(1.0, abs(value))
    hangs |= divides_by_rounding(run.given, run.rounding, best)
    closing = upper if upper.checked else _Upper({"near": encoded(best)})
    for assuming in () if hangs else (False, True):
        result = _result(run, prepared, closing, assuming=assuming)
        if relative_gap(sign * value, result.bound) <= run.options.tolerance:
            why = " if the assumptions hold" * bool(result.assumptions)
            result = replace(result, status="closed", stopped=f"the gap is closed{why}")
            break
    else:
        result = _with_obstacles(_result(run, prepared, upper, assuming=False), run, stopped, hangs)
    points = tuple(dict(zip(run.given.variables, x, strict=True)) for _, x in found)
    missed = violation(run.given.program, found[0][1])
    return replace(result, value=sign * value + 0.0, points=points, violation=missed)


def _best(run: Run) -> tuple[list[tuple[list[fmpq], list[float]]], Witness | None]:
    """The points as `_points` gives them, and the witness of the first."""
    if not (found := _points(run)) or not run.given.program.constants:
        return found, whole_witness(run, curves=False) if found else None
    best = exact_incumbent(run)
    if best is None or (shown := _in_floats(run, list(best.point))) is None:
        return [], None
    is_same = relative_gap(run.value, best.value) <= run.options.tolerance
    return [(list(best.point), shown), *(found[1:] if is_same else ())], best.witness


def _with_obstacles(result: Result, run: Run, stopped: str, hangs: bool = False) -> Result:
    if hangs:
        return replace(result, stopped=ROUNDED_OBJECTIVE)
    return replace(result, stopped=f"{stopped}: {'; '.join(obstacles_of(run))}")


def _result(run: Run, prepared: Prepared, upper: _Upper, *, assuming: bool) -> Result:
    """A "gap" with the proof, and with the bound and the assumptions that the checker gives it."""
    ledger, top = prepared.ledger, prepared.ledger.scope
    pairs = [(member, _conclusion(member, assuming)) for member in prepared.members]
    bounded = [(member, conclusion) for member, conclusion in pairs if conclusion]
    empty = [(member, conclusion) for member, conclusion in bounded if conclusion.value == math.inf]
    is_linked = len(bounded) == len(pairs) and not (empty or prepared.false)
    chosen = bounded if is_linked else empty[:1]
    needed = [fact for member, _ in chosen for fact in member.component.facts]
    listed = [
        m.component.fields(ledger) | {"steps": m.search.ledger.steps(c.facts), "bound": c.fields}
        for m, c in chosen
    ]
    parts, bounds = [member.part for member, _ in chosen], [c.checked for _, c in chosen]
    if prepared.false:
        needed = [prepared.false]
        listed = [{"variables": [], "objective": [], "constraints": ledger.encoded(needed)}]
        listed[0] |= {"steps": [], "bound": {"fact": 0}}
        parts = [checker.part_of(top, listed[0])]
        bounds = [lower_bound(parts[0].scope, listed[0]["bound"])]
    steps = ledger.steps([*needed, prepared.link] if is_linked else needed)
    document = run.header | {"steps": steps, "parts": listed} | upper.fields
    document |= {"link": ledger.number(prepared.link)} if is_linked else {}
    theorem = checker.concluded(prepared.statement, top, parts, bounds, upper.checked, document)
    history, proof = tuple(run.history), Proof(document)
    result = Result("gap", None, _bound(run, theorem), theorem.assumptions, 0.0, (), history, proof)
    if theorem.lower is Infinite.BELOW:
        return result
    # Of several components, the one that took the most work speaks for all.
    hardest = max(chosen, key=lambda pair: pair[0].search.work, default=None)
    return replace(result, closed_by=hardest[1].technique if hardest else prepared.last_presolver)


def _conclusion(member: Member, assuming: bool) -> Conclusion | None:
    """A bound under assumptions must have been earned, by a search that failed to refute it."""
    search = member.search
    # A linear problem is decided exactly, or not at all.
    is_linear = search.state.subproblem.program.degree <= 1
    is_challenged = search.is_challenged and member.schedule.can_challenge
    earned = is_challenged and not (search.is_closed or search.curve or is_linear)
    return (search.conditional if assuming and earned else None) or search.proved


def _points(run: Run) -> list[tuple[list[fmpq], list[float]]]:
    """Each choice of the components' minimisers that is within the tolerance; the best first.

    Each is exact in the lifted problem's variables, and then in floats in the user's.
    """
    size, found = run.given.program.size, list[tuple[float, list[fmpq]]]()
    most = max(1, min(MAX_POINTS, PARAMETERS.listed_coordinates // size))
    choice: Sequence[Incumbent]
    for choice in islice(product(*(search.state.pool.points for search in run.searches)), most):
        found.append(
            (run.total([p.value for p in choice]), run.whole_point([p.point for p in choice]))
        )
    near = [p for value, p in found if relative_gap(found[0][0], value) <= run.options.tolerance]
    shown = [_in_floats(run, point) for point in near]
    pairs = [(point, x) for point, x in zip(near, shown, strict=True) if x is not None]
    return pairs if pairs and shown[0] is not None else []


def _in_floats(run: Run, point: list[fmpq]) -> list[float] | None:
    """None where the model is not defined."""
    if not all(denominator.at(point) for denominator in run.problem.program.nonzero):
        return None
    return inside_domain(run.given.program, floats(point[: len(run.given.variables)]).tolist())


def _proved(run: Run, prepared: Prepared, witness: Witness) -> _Upper | None:
    fields, top = point_fields(run.problem.program, witness), prepared.ledger.scope
    try:
        checked = upper_bound(top, fields)
        checker.require_slight_widening(prepared.statement, checked, top.work)
    except InvalidProof:
        return None
    return _Upper({"point": fields}, checked)


def _falls_by_rounding(run: Run, curve: Witness) -> bool:
    if not (run.rounding.objective or run.rounding.rows):
        return False
    point = curve.at_centre(FAR_ALONG)
    return -run.given.program.objective.at(point) < _CLEAR_FALL * run.rounding.terms.at(
        list(map(abs, point))
    )
