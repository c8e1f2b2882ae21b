import itertools

import numpy as np
import pytest
from scipy import sparse

from pycslme.runtime.deadline import NEVER, Deadline, OutOfTime
from pycslme.sdp.linalg import cholesky, threads
from pycslme.sdp.linalg.ordering import elimination_tree
from pycslme.sdp.linalg.panels import panels_of


@pytest.fixture(params=[1, 3], ids=["one thread", "three threads"])
def many_tasks(request, monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: request.param)
    monkeypatch.setattr(cholesky, "_TASK_FLOPS", 1e5)


def incidence(elements, unknowns):
    matrix = np.zeros((len(elements), unknowns))
    for row, element in zip(matrix, elements, strict=True):
        row[list(element)] = 1
    return sparse.csr_array(matrix)


def factorisation(seed, unknowns, largest):
    """A random sum of elements, an unfilled factor for it, and the function that fills it."""
    random = np.random.default_rng(seed)
    sizes = random.integers(1, largest, 2 + unknowns // largest)
    pattern = incidence([random.choice(unknowns, n, replace=False) for n in sizes], unknowns)
    panels = panels_of(elimination_tree(pattern, NEVER))
    rows = sparse.vstack([pattern] * 3).toarray() * random.normal(size=(3 * len(sizes), unknowns))
    matrix = (rows.T @ rows + np.eye(unknowns))[np.ix_(panels.order, panels.order)]
    factor = cholesky.Cholesky(panels, np.zeros(len(panels.widths)))
    factor.diagonal[:] = matrix.diagonal()

    def fill(first, last):
        for k in range(first, last):
            own = panels.rows[slice(*panels.row_starts[k : k + 2])]
            part = matrix[own, slice(*panels.columns[k : k + 2])]
            factor.values[slice(*panels.value_starts[k : k + 2])] = part.T.ravel()

    return matrix, factor, fill


@pytest.mark.parametrize(
    ("seed", "unknowns", "largest"),
    [(0, 3, 2), (1, 40, 5), (2, 300, 12), (3, 500, 60), (4, 900, 800)],
)
def test_the_factor_solves_as_lapack_does(many_tasks, seed, unknowns, largest):
    matrix, factor, fill = factorisation(seed, unknowns, largest)
    factor.factor(fill, NEVER)
    vector = np.random.default_rng(seed).normal(size=unknowns)
    expected = np.linalg.solve(matrix, vector)
    factor.solve(vector)
    assert vector == pytest.approx(expected, abs=1e-9)
    assert factor.pivots() * matrix.diagonal() == pytest.approx(
        np.linalg.cholesky(matrix).diagonal() ** 2
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_chordal_pattern_is_ordered_with_no_fill(seed):
    random = np.random.default_rng(seed)
    names = random.permutation(4 + 3 * 60)
    cliques = [list(names[:4])]
    for new in names[4:].reshape(-1, 3):
        parent = cliques[random.integers(len(cliques))]
        cliques.append([*random.choice(parent, 2, replace=False), *new])
    tree = elimination_tree(incidence(cliques, len(names)), NEVER)
    widths = np.bincount(tree.node_of)
    edges = {frozenset(pair) for clique in cliques for pair in itertools.combinations(clique, 2)}
    assert (widths * (widths - 1) // 2 + widths * tree.heights).sum() == len(edges)


def test_a_deadline_stops_a_factorisation_midway(many_tasks, monkeypatch):
    _, factor, fill = factorisation(3, 500, 60)
    filled = []
    monkeypatch.setattr(Deadline, "remaining", property(lambda _: float(len(filled) < 2)))
    with pytest.raises(OutOfTime):
        factor.factor(lambda *span: (fill(*span), filled.append(span)), Deadline())
    assert 2 <= len(filled) <= 4


def test_ctrl_c_in_one_task_ends_those_that_wait_for_it(many_tasks):
    _, factor, fill = factorisation(4, 900, 800)

    def interrupted(first, last):
        if first == 0:
            raise KeyboardInterrupt
        fill(first, last)

    with pytest.raises(KeyboardInterrupt):
        factor.factor(interrupted, NEVER)


def test_omp_num_threads_limits_the_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.thread_count() == 1
