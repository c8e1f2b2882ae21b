"""Against what unmodified TSSOS returned for the reference problems."""

import json
from collections import defaultdict

import pytest

import pycslme
from pycslme.backends.embedded import relaxation_of
from pycslme.backends.preparation import prepare
from pycslme.model.settings import Settings


@pytest.fixture(scope="module")
def rows(shared):
    by_problem = defaultdict(list)
    for line in (shared / "tssos-results.jsonl").read_text().splitlines():
        row = json.loads(line)
        by_problem[row["problem"]].append(row)
    return [
        (problem, {key: row[key] for key in ("order", "term_sparsity", "level", "rule")}, row)
        for name, group in by_problem.items()
        for problem in [pycslme.read(shared / "problems" / f"{name}.json")]
        for row in group
    ]


def unordered(cliques, blocks):
    return sorted((sorted(c), sorted(b)) for c, b in zip(cliques, blocks, strict=True))


def test_cliques_and_moment_blocks_equal_those_of_tssos(rows):
    wrong = []
    for problem, settings, row in rows:
        ours = relaxation_of(prepare(problem, Settings(method="cs-sos", **settings)).request)
        cliques = [[v + 1 for v in clique] for clique in ours.program.cliques]
        if unordered(cliques, ours.moment_blocks) != unordered(
            row["cliques"], row["moment_blocks"]
        ):
            wrong.append((row["problem"], settings))
    assert rows and not wrong


def test_bounds_equal_those_of_tssos(rows):
    recorded = [entry for entry in rows if entry[2]["bound"] is not None]
    wrong = []
    for problem, settings, row in recorded:
        bound = pycslme.relax(problem, method="cs-sos", **settings)
        if not abs(bound.value - row["bound"]) <= 2e-5:
            wrong.append((row["problem"], settings, bound.status, bound.value, row["bound"]))
    assert recorded and not wrong
