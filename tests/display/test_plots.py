import io
import math
import sys

import pytest
import sympy as sp

import pycslme
from pycslme import paper
from pycslme.model.settings import Settings

pyplot = pytest.importorskip("matplotlib.pyplot")
pyplot.switch_backend("agg")


@pytest.fixture(autouse=True)
def figures_are_closed():
    yield
    pyplot.close("all")


def drawn(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def bound(value, order, level=1, status="solved"):
    settings = Settings(order, level=level)
    return pycslme.Bound(value, status, (), settings, order * level, psd_blocks={4: 1, 2: 30})


def test_the_tree_of_example_5_5_has_the_arcs_and_nu_of_the_paper():
    ax = drawn(pycslme.plot_tree(paper.problem("5.5")))
    blocks = {t.get_position(): i for i, t in enumerate(ax.texts[:5], 1)}
    arrows = [t for t in ax.texts if getattr(t, "arrow_patch", None)]
    assert {(blocks[a.xyann], blocks[a.xy]) for a in arrows} == {(2, 1), (3, 2), (4, 1), (5, 4)}
    assert sum(t.get_text().count(r"\nu") for t in ax.texts) == 8
    assert r"$\nu_{5,4,x17}$" in [t.get_text() for t in ax.texts]


def test_a_singular_block_is_marked(half_singular):
    labels = [t.get_text() for t in drawn(pycslme.plot_tree(half_singular)).texts[:2]]
    assert ["singular" in label for label in labels] == [True, False]


def test_odd_names_are_drawn_as_text(hostile):
    assert r"<img src=x>\$&" in "".join(
        t.get_text() for t in drawn(pycslme.plot_tree(hostile)).texts
    )


@pytest.mark.parametrize("branches", [0, 1])
def test_a_chain_of_12_blocks_has_labels_that_do_not_overlap(branches):
    v = sp.symbols(r"\alpha_{0:14}")
    arcs = [*((v[i], v[i + 1]) for i in range(12)), *[(v[5], v[13])] * branches]
    ax = drawn(pycslme.plot_tree(pycslme.Problem(sum(a * b for a, b in arcs))))
    assert sum("block" in t.get_text() for t in ax.texts) == len(arcs)
    assert r"$\alpha_{12}$" in "".join(t.get_text() for t in ax.texts)
    ax.figure.draw_without_rendering()
    boxes = [t.get_bbox_patch().get_window_extent() for t in ax.texts if t.get_text()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_long_chain_is_drawn_as_dots():
    v = sp.symbols("v:1200")
    ax = drawn(pycslme.plot_tree(pycslme.Problem(sp.Add(*map(sp.Mul, v, v[1:])))))
    assert not ax.texts
    assert len(ax.collections[1].get_offsets()) == 1199


@pytest.mark.parametrize(
    "blocks", [bound(0, 2), [bound(0, 2)], {4: 1, 2: 30}, {r"$\a$": {4: 1, 2: 30}}], ids=range(4)
)
def test_blocks_are_counted_by_size(blocks):
    (line,) = drawn(pycslme.plot_blocks(blocks)).lines
    assert line.get_xydata().tolist() == [[4, 1], [2, 30]]


def test_errors_join_the_best_level_of_each_order_and_leave_out_no_bound():
    bounds = (
        bound(-math.inf, 1, status="unbounded"),
        bound(0, 2),
        bound(0.5, 2, 2),
        bound(0.75, 3),
    )
    by_order, by_time = pycslme.plot_errors(pycslme.Result("gap", 1.0, 0.75, (), 9, (), bounds))
    assert drawn(by_order).lines[0].get_xydata().tolist() == [[2, 0.5], [3, 0.25]]
    marks = {
        tuple(c.get_offsets()[0]): c.get_paths()[0].vertices.tolist() for c in by_time.collections
    }
    assert set(marks) == {(2, 1), (4, 0.5), (3, 0.25)}
    assert marks[2, 1] == marks[3, 0.25] != marks[4, 0.5]
    assert [t.get_text() for t in by_order.get_legend().texts][1:] == ["level 1", "level 2"]


@pytest.mark.parametrize(
    ("plot", "arguments", "words"),
    [
        (pycslme.plot_errors, ([bound(0, 2)],), "optimum"),
        (pycslme.plot_errors, ([], 0), "gave a bound"),
        (pycslme.plot_errors, ([1.5], 0), "not a Bound"),
        (pycslme.plot_blocks, ({},), "no PSD blocks"),
        (pycslme.plot_tree, (3,), "not a problem"),
    ],
)
def test_what_cannot_be_drawn_is_refused(plot, arguments, words):
    with pytest.raises(pycslme.InputError, match=words):
        plot(*arguments)


def test_without_matplotlib_the_error_says_how_to_install_it(discs, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(pycslme.Error, match="pip install matplotlib"):
        pycslme.plot_tree(discs)
