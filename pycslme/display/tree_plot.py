"""The clique tree: blocks with their variables, and on each arc its ν."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import networkx as nx
import sympy as sp

from pycslme.display.axes import axes_for, literal
from pycslme.display.notation import GREEK, counted, stem_and_subscript
from pycslme.kkt.reformulation import Reformulation, reformulate
from pycslme.model.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Place = tuple[float, float]

# A tree that is deeper or has more leaves than this is drawn as dots: its labels would overlap.
_LABELLED_SPAN = 10
_NAMES_IN_A_ROW = 4
_NAMES = 8
_NU_ON_AN_ARC = 3
_INCHES = (2.5, 1.35)  # for each generation, and for each leaf
_REGULAR, _SINGULAR, _INK = "#dbe9f6", "#fbd9c9", "#44546a"


def plot_tree(problem: Problem | Reformulation, *, ax: Axes | None = None) -> Axes:
    """Draw the clique tree, with arcs from child to parent and singular blocks in orange."""
    reformulation = problem if isinstance(problem, Reformulation) else reformulate(problem)
    places = _places(reformulation.tree)
    depth, breadth = (1 + max(map(abs, span)) for span in zip(*places.values(), strict=True))
    if max(depth, breadth) <= _LABELLED_SPAN:
        ax = axes_for(ax, max(4.0, _INCHES[0] * depth), 0.5 + _INCHES[1] * breadth)
        _draw_labelled(reformulation, places, ax)
    else:
        ax = axes_for(ax, 9.0, min(6.0, 1.0 + 0.25 * breadth))
        _draw_dots(reformulation, places, ax)
    ax.set(xlim=(-0.45, depth - 0.55), ylim=(0.5 - breadth, 0.5))
    ax.set_axis_off()
    singular = len(reformulation.singular_blocks)
    ax.set_title(
        f"Clique tree: {counted(len(places), 'block')}, {len(reformulation.auxiliary):,} ν"
        + (f", {singular:,} singular" if singular else "")
    )
    return ax


def _places(tree: nx.DiGraph) -> dict[int, Place]:
    """Roots on the left, each leaf in a row of its own, and a parent level with its children."""
    depths: dict[int, int] = {}
    for block in sorted(tree):  # a parent comes before its children
        depths[block] = 1 + max((depths[parent] for parent in tree.successors(block)), default=-1)
    rows: dict[int, float] = {}
    leaves = 0
    for block in nx.dfs_postorder_nodes(tree.reverse(copy=False)):
        children = [rows[child] for child in tree.predecessors(block)]
        rows[block] = (min(children) + max(children)) / 2 if children else leaves
        leaves += not children
    return {block: (depths[block], -rows[block]) for block in tree}


def _draw_labelled(reformulation: Reformulation, places: dict[int, Place], ax: Axes) -> None:
    symbols = reformulation.problem.variables
    originals = len(symbols) - len(reformulation.auxiliary)
    boxes = {}
    for block, clique in enumerate(reformulation.problem.block_cliques, 1):
        singular = block in reformulation.singular_blocks
        names = _shortened([_name(symbols[v]) for v in clique if v < originals], _NAMES)
        rows = (names[i : i + _NAMES_IN_A_ROW] for i in range(0, len(names), _NAMES_IN_A_ROW))
        heading = rf"$\mathbf{{block\ {block}}}$" + " (singular)" * singular
        colour = _SINGULAR if singular else _REGULAR
        boxes[block] = ax.text(
            *places[block],
            heading + "\n" + ",\n".join(map(", ".join, rows)),
            ha="center",
            va="center",
            bbox={"boxstyle": "round,pad=0.5", "facecolor": colour, "edgecolor": _INK},
        )
    shared = defaultdict(list)
    for (child, parent, _), nu in reformulation.auxiliary.items():
        shared[child, parent].append(_name(nu))
    for (child, parent), names in shared.items():
        ends = {"patchA": boxes[child].get_bbox_patch(), "patchB": boxes[parent].get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": _INK, **ends}
        ax.annotate("", places[parent], places[child], arrowprops=arrow, zorder=4)
        x, y = ((a + b) / 2 for a, b in zip(places[child], places[parent], strict=True))
        ax.annotate(
            "\n".join(_shortened(names, _NU_ON_AN_ARC)),
            (x, y),
            ha="center",
            va="center",
            fontsize="large",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
            zorder=5,
        )


def _draw_dots(reformulation: Reformulation, places: dict[int, Place], ax: Axes) -> None:
    from matplotlib.collections import LineCollection

    arcs = [(places[child], places[parent]) for child, parent in reformulation.tree.edges]
    ax.add_collection(LineCollection(arcs, colors=_INK, linewidths=0.8, zorder=1))
    singular = set(reformulation.singular_blocks)
    colours = ["tab:orange" if block in singular else "tab:blue" for block in places]
    across, down = zip(*places.values(), strict=True)
    ax.scatter(across, down, s=18, c=colours, clip_on=False)


def _name(symbol: sp.Symbol) -> str:
    parts = stem_and_subscript(symbol.name)
    if parts is None:
        return literal(symbol.name)
    stem, subscript = parts
    stem = rf"\{stem}" if stem in GREEK else stem
    return f"${stem}_{{{subscript}}}$" if subscript else f"${stem}$"


def _shortened(names: Sequence[str], most: int) -> Sequence[str]:
    return names if len(names) <= most else [*names[: most - 2], "…", names[-1]]
