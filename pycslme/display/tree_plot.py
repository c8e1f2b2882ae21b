"""The clique tree: blocks with their variables, and on each arc its ν."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import networkx as nx
import sympy as sp

from pycslme.display.axes import axes_for, literal
from pycslme.display.names import stem_and_subscript
from pycslme.display.notation import counted
from pycslme.kkt.reformulation import Reformulation, reformulate
from pycslme.model.problem import Problem
from pycslme.model.symbolic import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Place = tuple[float, float]

# Labels can be read in a drawing of at most so many columns and rows. Larger trees become dots.
_WIDE, _TALL = (10, 10), (5, 16)
# A longer chain is folded, so that it fits the width of a page.
_FOLD = 4
_NAMES_IN_A_ROW = 4
_NAMES = 8
_NU_ON_AN_ARC = 3
_COLUMN_INCHES, _ROW_INCHES = 2.5, 1.35
_UPRIGHT_ROW_INCHES = 1.8  # where arcs run up, their ν stand between the rows
_REGULAR, _SINGULAR, _INK = "#dbe9f6", "#fbd9c9", "#44546a"


def plot_tree(problem: Problem | Reformulation, *, ax: Axes | None = None) -> Axes:
    """Draw the clique tree, with arcs from child to parent and singular blocks in orange."""
    reformulation = problem if isinstance(problem, Reformulation) else reformulate(problem)
    places = _places(reformulation.tree)
    upright = _upright(places)
    columns, rows = _span(upright or places)
    if upright or (columns <= _WIDE[0] and rows <= _WIDE[1]):
        height = 0.5 + rows * (_UPRIGHT_ROW_INCHES if upright else _ROW_INCHES)
        ax = axes_for(ax, max(4.0, _COLUMN_INCHES * columns), height)
        _draw_labelled(reformulation, upright or places, ax)
    else:
        ax = axes_for(ax, 9.0, min(6.0, 1.0 + 0.25 * rows))
        _draw_dots(reformulation, places, ax)
    ax.set(xlim=(-0.45, columns - 0.55), ylim=(0.5 - rows, 0.5))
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


def _span(places: dict[int, Place]) -> Place:
    """The numbers of columns and of rows."""
    across, down = zip(*places.values(), strict=True)
    return 1 + max(across), 1 - min(down)


def _upright(places: dict[int, Place]) -> dict[int, Place] | None:
    """A long chain folded to and fro, or a deep tree with its root on top, if labels then fit."""
    depth, breadth = _span(places)
    if breadth == 1 and depth > _FOLD + 1:
        turned = {block: _folded(generation) for block, (generation, _) in places.items()}
    elif depth > _WIDE[0]:
        turned = {block: (-down, -across) for block, (across, down) in places.items()}
    else:
        return None
    columns, rows = _span(turned)
    return turned if columns <= _TALL[0] and rows <= _TALL[1] else None


def _folded(generation: float) -> Place:
    row, column = divmod(generation, _FOLD)
    return _FOLD - 1 - column if row % 2 else column, -row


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
    parts = stem_and_subscript(name_of(symbol), "\\{}".format)
    if parts is None:
        return literal(name_of(symbol))
    stem, subscript = parts
    return f"${stem}_{{{subscript}}}$" if subscript else f"${stem}$"


def _shortened(names: Sequence[str], most: int) -> Sequence[str]:
    return names if len(names) <= most else [*names[: most - 2], "…", names[-1]]
