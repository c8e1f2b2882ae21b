import random
from itertools import combinations

import networkx as nx
import pytest

from pycslme.core.chordal import chordal_cliques
from pycslme.core.clique_tree import parents, with_running_intersection


def has_running_intersection(cliques):
    return all(
        any(set(clique) & set().union(*cliques[:i]) <= set(other) for other in cliques[:i])
        for i, clique in enumerate(cliques)
        if i
    )


def graph_of(cliques, size):
    graph = nx.empty_graph(size)
    graph.add_edges_from(edge for clique in cliques for edge in combinations(clique, 2))
    return graph


@pytest.mark.parametrize("seed", range(15))
def test_cliques_are_those_of_a_minimal_chordal_extension(seed):
    original = nx.gnp_random_graph(16, 0.25, seed=seed)
    cliques = chordal_cliques(16, original.edges)
    extension = graph_of(cliques, 16)
    assert nx.is_chordal(extension)
    assert all(extension.has_edge(*edge) for edge in original.edges)
    assert sorted(cliques) == sorted(tuple(sorted(c)) for c in nx.find_cliques(extension))
    for edge in extension.edges - original.edges:
        assert not nx.is_chordal(nx.restricted_view(extension, [], [edge]).copy())


@pytest.mark.parametrize("seed", range(15))
def test_shuffled_cliques_of_a_chordal_graph_are_ordered_and_not_enlarged(seed):
    cliques = chordal_cliques(20, nx.gnp_random_graph(20, 0.12, seed=seed).edges)
    random.Random(seed).shuffle(cliques)
    ordered = with_running_intersection(cliques)
    assert all(cliques[position] == clique for position, clique in ordered)
    assert has_running_intersection([clique for _, clique in ordered])


@pytest.mark.parametrize("seed", range(15))
def test_any_cliques_can_be_enlarged_to_have_the_property(seed):
    rng = random.Random(seed)
    cliques = [tuple(sorted(rng.sample(range(9), 3))) for _ in range(8)]
    ordered = with_running_intersection(cliques)
    assert sorted(position for position, _ in ordered) == list(range(8))
    assert all(set(cliques[position]) <= set(clique) for position, clique in ordered)
    assert has_running_intersection([clique for _, clique in ordered])


def test_a_cycle_has_no_clique_tree():
    assert parents([(0, 1), (1, 2), (0, 2)]) is None
