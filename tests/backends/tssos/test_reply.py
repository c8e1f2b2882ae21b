"""Replies recorded from real TSSOS with Clarabel. Run this file to record them again."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import pycslme
from pycslme.backends import tssos
from pycslme.backends.preparation import prepare
from pycslme.backends.tssos.encoding import encode
from pycslme.backends.tssos.reply import decode
from pycslme.backends.tssos.session import session_for
from pycslme.core.intervals import exact
from pycslme.model.settings import Settings
from pycslme.runtime.deadline import NEVER

x, y, z = sp.symbols("x y z")

REPLIES = Path(__file__).parent / "replies"
CASES = {
    "cylinder": (pycslme.Problem(x + y + z, [x**2 + y**2 <= 1, sp.Eq(z**2, 1)]), 2),
    "infeasible": (pycslme.Problem(x, [x**2 <= 1, x >= 2]), 1),
    "unbounded": (pycslme.Problem(-(x**2)), 1),
    "no-ray": (pycslme.Problem(x), 1),  # unbounded too, but nothing certifies it
}
MINIMUM = -1 - math.sqrt(2)

pytestmark = pytest.mark.parametrize("rule", ["current", "paper"])


def request_of(name, rule):
    problem, order = CASES[name]
    return prepare(problem, Settings(order, "cs-sos", rule=rule, backend="tssos")).request


def recorded(name, rule):
    reply = json.loads((REPLIES / f"{name}-{rule}.json").read_text())
    return {key: np.array(v) if isinstance(v, list) else v for key, v in reply.items()}


def outcome_of(name, rule, **changes):
    return decode({**recorded(name, rule), **changes}, request_of(name, rule), "clarabel")


def test_the_certificate_of_a_reply_adds_up_to_the_objective_less_its_bound(rule):
    request = request_of("cylinder", rule)
    certificate = decode(recorded("cylinder", rule), request, "clarabel").certificate
    point = np.random.default_rng(0).uniform(-1, 1, 3)
    padded, at = np.append(point, 1.0), list(map(exact, point.tolist()))
    factors = np.array([1, *(float(c.polynomial.at(at)) for c in request.program.constraints)])
    multiples = padded[certificate.multiples].prod(axis=1) * factors[certificate.equalities]
    total, lines, grams = multiples @ certificate.multipliers, certificate.bases, certificate.grams
    for size, owner in zip(certificate.sizes, certificate.inequalities, strict=True):
        basis, lower = padded[lines[:size]].prod(axis=1), np.tril_indices(size)
        products = (np.outer(basis, basis) * (2 - np.eye(size)))[lower]
        total += factors[owner] * products @ grams[: len(products)]
        lines, grams = lines[size:], grams[len(products) :]
    assert total == pytest.approx(point.sum() - MINIMUM, abs=1e-5)


def replayed(name, rule, monkeypatch, **options):
    """`relax` on the TSSOS backend, with the recorded reply in Julia's place."""
    monkeypatch.setattr(
        tssos, "solve", lambda request, _: decode(recorded(name, rule), request, "clarabel")
    )
    return pycslme.relax(*CASES[name], method="cs-sos", rule=rule, backend="tssos", **options)


def test_a_bound_from_a_reply_has_its_point_its_matrices_and_a_proof(rule, monkeypatch):
    bound = replayed("cylinder", rule, monkeypatch)
    assert (bound.status, bound.assumptions, bound.is_flat) == ("solved", (), True)
    assert bound.points == (pytest.approx({x: -(0.5**0.5), y: -(0.5**0.5), z: -1}),)
    assert len(bound.moment_matrices) == sum(map(len, bound.moment_blocks))
    ranks = {each.basis: each.rank for each in bound.moment_matrices}
    assert (ranks[1, z], ranks[1, z**2]) == (1, 1)
    total = bound.certificate.expression().subs({x: 2, y: 3, z: 4})
    assert float(total) == pytest.approx(9 - MINIMUM, abs=1e-4)
    checked = pycslme.verify(bound.prove(), CASES["cylinder"][0])
    assert MINIMUM - 1e-5 < checked.lower <= MINIMUM and not checked.assumptions


def test_a_reply_is_judged_by_the_tolerance_that_was_asked_for(rule, monkeypatch):
    assert replayed("cylinder", rule, monkeypatch, tolerance=1e-14).status == "inaccurate"


def test_an_infeasible_reply_is_proved(rule, monkeypatch):
    bound = replayed("infeasible", rule, monkeypatch)
    assert pycslme.verify(bound.prove(), CASES["infeasible"][0]).lower == math.inf


def residual_at(moments, point):
    return moments.residual @ np.append(point, 1.0)[moments.monomials].prod(axis=1)


def test_a_solved_reply_has_the_minimum_and_the_minimiser_s_moments(rule):
    outcome = outcome_of("cylinder", rule)
    assert (outcome.status, outcome.level) == ("solved", 1)
    assert outcome.value == pytest.approx(MINIMUM, abs=1e-6)
    assert outcome.moments.of([(), (0,), (2,), (1, 1)]) == pytest.approx(
        [1, -math.sqrt(0.5), -1, 0.5], abs=1e-4
    )
    assert sorted(outcome.cliques) == [(0, 1), (2,)]
    assert outcome.revision.startswith({"current": "b68f1f3", "paper": "77bf9b8"}[rule])
    assert outcome.moments.charge(np.ones(3)) < 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_certificate_of_a_spoilt_point_still_holds_at_every_feasible_point(rule, seed):
    random = np.random.default_rng(seed)
    unknowns = recorded("cylinder", rule)["unknowns"]
    spoilt = unknowns + random.normal(scale=10 ** random.uniform(-4, 0), size=len(unknowns))
    outcome = outcome_of("cylinder", rule, unknowns=spoilt, termination="TIME_LIMIT")
    assert outcome.status == "limit" and outcome.moments.residual[0] == 0
    for angle in np.linspace(0, 2 * np.pi, 17):
        for radius, height in [(1, -1), (1, 1), (random.random(), -1)]:
            point = np.array([radius * np.cos(angle), radius * np.sin(angle), height])
            assert point.sum() >= outcome.value + residual_at(outcome.moments, point) - 1e-12


def test_the_solver_s_word_alone_does_not_make_a_reply_solved(rule):
    unknowns = recorded("cylinder", rule)["unknowns"]
    assert outcome_of("cylinder", rule, unknowns=unknowns * 1.001).status == "inaccurate"
    for wrong in (unknowns * 2, unknowns * np.nan):
        outcome = outcome_of("cylinder", rule, unknowns=wrong)
        assert (outcome.status, outcome.value) == ("failed", -math.inf)
    assert outcome_of("cylinder", rule, termination="DUAL_INFEASIBLE").status == "failed"


@pytest.mark.parametrize("termination", ["ALMOST_OPTIMAL", "SLOW_PROGRESS", "NUMERICAL_ERROR"])
def test_a_solver_that_stalls_is_judged_by_its_residuals(rule, termination):
    assert outcome_of("cylinder", rule, termination=termination).status == "solved"
    short = recorded("cylinder", rule)["unknowns"] * 1.001
    stalled = outcome_of("cylinder", rule, termination=termination, unknowns=short)
    assert stalled.status == "inaccurate"


def test_an_infeasible_reply_has_a_ray(rule):
    outcome = outcome_of("infeasible", rule)
    assert (outcome.status, outcome.value) == ("infeasible", math.inf)
    assert outcome.moments.charge(np.array([10.0])) < 1e-4


def test_an_unbounded_reply_gives_no_bound(rule):
    outcome = outcome_of("unbounded", rule)
    assert (outcome.status, outcome.value) == ("unbounded", -math.inf)


def test_an_unbounded_relaxation_with_no_ray_is_not_solved(rule):
    assert outcome_of("no-ray", rule).status in ("unbounded", "failed")


def record(name, rule):
    message = {**encode(request_of(name, rule)), "level": 1, "or_stable": True}
    with session_for(rule, NEVER) as (session, _):
        reply = session.ask({**message, "solver": "clarabel", "threads": 0}, NEVER)
    lines = [f'"{key}": {json.dumps(np.asarray(reply[key]).tolist())}' for key in sorted(reply)]
    (REPLIES / f"{name}-{rule}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    for case in CASES:
        record(case, "current")
        record(case, "paper")
