"""The table of a result's statistics, as text and as HTML."""

from __future__ import annotations

from pycslme.display.tables import Table, html_table, text_table
from pycslme.model.statistics import Statistics

_HEADER = ("technique", "kind", "calls", "seconds", "bounds", "points", "reductions")


def text(statistics: Statistics) -> str:
    return text_table(_table(statistics))


def html(statistics: Statistics) -> str:
    return html_table(_table(statistics), "Techniques that were never called are left out.")


def _table(statistics: Statistics) -> Table:
    rows = [list(_HEADER)]
    for name, tally in statistics.items():
        if tally.calls:
            found = (f"{count:,}" for count in (tally.bounds, tally.points, tally.reductions))
            rows.append([name, tally.kind, f"{tally.calls:,}", f"{tally.seconds:.2f}", *found])
    return rows
