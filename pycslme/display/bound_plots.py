"""Plots that compare relaxations: their PSD blocks, and their error against order and time."""

from __future__ import annotations

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from pycslme.display.axes import axes_for, literal
from pycslme.display.summary import relaxation_name
from pycslme.errors import InputError
from pycslme.model.bound import Bound
from pycslme.model.result import Result
from pycslme.model.symbolic import quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Sizes = Mapping[int, int]

_SMALLEST_ERROR = 1e-12  # a logarithmic axis has no place for an exact bound
_WIDEST_LINEAR_AXIS = 40  # block sizes
_MARKERS = "osD^vP"
_LEAST_AREA = 45.0  # of a mark, in square points


def plot_blocks(
    blocks: Bound | Sizes | Iterable[Bound] | Mapping[str, Bound | Sizes],
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw how many PSD blocks there are of each size.

    `blocks` is a `Bound` or what `block_sizes` returns; or several bounds; or either kind by label.
    """
    series = _labelled_sizes(blocks)
    ax = axes_for(ax)
    for number, (label, sizes) in enumerate(series):
        total = f"{sum(sizes.values()):,} blocks, the largest {max(sizes):,}"
        colour = f"C{number}"
        ax.vlines(list(sizes), 0.5, list(sizes.values()), colors=colour, alpha=0.35)
        ax.plot(
            list(sizes),
            list(sizes.values()),
            _MARKERS[number % len(_MARKERS)],
            color=colour,
            alpha=0.85,
            label=f"{literal(label)}: {total}" if label else total,
        )
    ax.set(xlabel="size of the PSD block", ylabel="number of blocks", yscale="log")
    ax.set_ylim(bottom=0.5, top=max(20.0, ax.get_ylim()[1] * 2 ** len(series)))  # for the legend
    ax.yaxis.set_major_formatter("{x:,g}")
    if max(max(sizes) for _, sizes in series) > _WIDEST_LINEAR_AXIS:
        _logarithmic_across(ax)
    else:
        ax.locator_params(axis="x", integer=True)
    ax.legend(fontsize="small", loc="upper right")
    return ax


def plot_errors(
    bounds: Result | Iterable[Bound],
    optimum: float | None = None,
    *,
    axes: Sequence[Axes] | None = None,
) -> tuple[Axes, Axes]:
    """Draw each bound's distance from `optimum`, against its order and against its time.

    A `Result` gives its history, and its value as the optimum. Each kind of relaxation has a
    colour, each level has a shape, and a line joins the best level of each order. Hollow marks were
    not "solved", and a relaxation that gave no bound is left out.
    """
    if isinstance(bounds, Result):
        return plot_errors(bounds.history, bounds.value if optimum is None else optimum, axes=axes)
    if not isinstance(optimum, numbers.Real) or not math.isfinite(optimum):
        raise InputError(f"optimum is {quoted(optimum)}: give the value to measure errors from")
    families = defaultdict(list)
    for bound in _bounds(bounds):
        if math.isfinite(bound.value):
            families[_family(bound)].append(bound)
    if not families:
        raise InputError("none of these relaxations gave a bound: try a higher order or level")
    by_order, by_time = axes if axes is not None else _pair()
    levels = sorted({bound.settings.level for members in families.values() for bound in members})
    shapes = {level: _MARKERS[k % len(_MARKERS)] for k, level in enumerate(levels)}
    # Lower levels are larger and lie beneath, so that equal errors hide nothing.
    areas = {level: _LEAST_AREA * (len(levels) - k) ** 1.5 for k, level in enumerate(levels)}
    for number, (family, members) in enumerate(families.items()):
        colour, best = f"C{number}", dict[int, float]()
        for bound in sorted(members, key=lambda bound: bound.settings.level):
            order, level = bound.settings.order or 0, bound.settings.level
            error = max(abs(bound.value - optimum), _SMALLEST_ERROR)
            best[order] = min(error, best.get(order, math.inf))
            face, edge = (colour, "white") if bound.status == "solved" else ("white", colour)
            for ax, across in (by_order, order), (by_time, bound.seconds - bound.compile_seconds):
                ax.scatter(
                    across,
                    error,
                    areas[level],
                    face,
                    marker=shapes[level],
                    edgecolors=edge,
                    zorder=3,
                )
        orders = sorted(best)
        by_order.plot(orders, [best[d] for d in orders], color=colour, linewidth=1.5, label=family)
    for level in levels if levels != [1] else ():
        by_order.plot([], [], shapes[level], color="grey", label=f"level {level}")
    by_order.set(xlabel="relaxation order", ylabel="error", yscale="log")
    by_order.locator_params(axis="x", integer=True, min_n_ticks=1)
    by_time.set(xlabel="seconds", yscale="log")
    _logarithmic_across(by_time)
    by_order.legend(fontsize="small")
    for ax in by_order, by_time:
        ax.grid(alpha=0.3)
    return by_order, by_time


def _logarithmic_across(ax: Axes) -> None:
    """With plain numbers: matplotlib's own labels overlap on a span of about one decade."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _pair() -> tuple[Axes, Axes]:
    whole = axes_for(None, 9.0, 3.8)
    figure = whole.figure
    whole.remove()
    left, right = figure.subplots(1, 2, sharey=True)
    return left, right


def _family(bound: Bound) -> str:
    settings = bound.settings
    backend = "" if settings.backend == "embedded" else f", {settings.backend}"
    return f"{settings.method}, {settings.term_sparsity or 'dense'}, {settings.rule} rule{backend}"


def _bounds(given: object) -> list[Bound]:
    listed: list = list(given) if isinstance(given, Iterable) else [given]
    for item in listed:
        if not isinstance(item, Bound):
            raise InputError(f"{quoted(item)} is not a Bound: give what pycslme.relax returns")
    return listed


def _labelled_sizes(blocks: object) -> list[tuple[str, Sizes]]:
    if not isinstance(blocks, Mapping):
        labelled = [(relaxation_name(bound.settings), bound) for bound in _bounds(blocks)]
    elif all(isinstance(count, numbers.Integral) for count in blocks.values()):
        labelled = [("", blocks)]  # type: ignore[list-item]
    else:
        labelled = list(blocks.items())
    series = [
        (label, item if isinstance(item, Mapping) else _bounds(item)[0].psd_blocks)
        for label, item in labelled
    ]
    if not series or not all(sizes for _, sizes in series):
        raise InputError("there are no PSD blocks to draw: give a relaxation that was built")
    return series
