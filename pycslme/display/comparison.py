"""The table of a comparison, as text and as HTML."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from html import escape

from pycslme.display.html import framed
from pycslme.display.notation import printable
from pycslme.display.tables import text_table
from pycslme.model.bound import Bound
from pycslme.studies.comparison import Column, Comparison

_MARK = " *"
_SIZES_SHOWN = 3


def text(comparison: Comparison) -> str:
    return "\n\n".join([text_table(_rows(comparison), "   "), *_notes(comparison)])


def html(comparison: Comparison) -> str:
    def cell(words: str) -> str:
        return f"<td><mark>{words}</mark></td>" if words.endswith(_MARK) else f"<td>{words}</td>"

    rows = "".join(
        f"<tr><th>{name}</th>{''.join(cell(escape(words)) for words in cells)}</tr>"
        for name, *cells in _rows(comparison)
    )
    notes = "".join(f"<p>{escape(note)}</p>" for note in _notes(comparison))
    return framed(f"<table>{rows}</table>{notes}")


def _rows(comparison: Comparison) -> list[list[str]]:
    disagreements, columns = comparison.disagreements, comparison.columns

    def cell(column: Column, name: str) -> str:
        if column.bound is None:
            return "missing" if name == "status" else "-"
        return _ROWS[name](column.bound) + _MARK * (name in disagreements.get(column.method, ()))

    return [
        ["method", *(column.method for column in columns)],
        ["backend", *(column.backend for column in columns)],
        *([name, *(cell(column, name) for column in columns)] for name in _ROWS),
    ]


def _notes(comparison: Comparison) -> list[str]:
    notes = []
    bounds = [column.bound for column in comparison.columns if column.bound]
    if any(comparison.disagreements.values()):
        notes.append(f"{_MARK.strip()} The backends disagree.")
        if (bounds[0].settings.rule, bounds[0].settings.term_sparsity) == ("current", "md"):
            notes[0] += ' Under rule="current" each breaks the ties of "md" in its own way.'
    elif comparison.disagreements:
        notes.append(f"The backends agree on {' and '.join(comparison.disagreements)}.")
    assumed = dict.fromkeys(sentence for bound in bounds for sentence in bound.assumptions)
    notes += [f"The cs-lme bounds assume: {printable(sentence)}" for sentence in assumed]
    missing: dict[str, list[str]] = {}
    for column in comparison.columns:
        if column.missing is not None:
            missing.setdefault(column.missing, []).append(f"{column.method} on {column.backend}")
    return notes + [f"No {' or '.join(names)}: {why}" for why, names in missing.items()]


def _sizes(sizes: Iterable[int]) -> str:
    """How many there are, and the largest: 5 (7, 4, 4, ...)."""
    falling = sorted(sizes, reverse=True)
    shown = ", ".join(map(str, falling[:_SIZES_SHOWN])) + ", ..." * (len(falling) > _SIZES_SHOWN)
    return f"{len(falling):,} ({shown})" if falling else "-"


_ROWS: dict[str, Callable[[Bound], str]] = {
    "solver": lambda b: b.settings.solver or "-",
    "order": lambda b: str(b.settings.order or "-"),
    "level": lambda b: str(b.settings.level),
    "bound": lambda b: f"{b.value:.8g}",
    "status": lambda b: b.status,
    "cliques": lambda b: _sizes(map(len, b.cliques)),
    "moment blocks": lambda b: _sizes(size for sizes in b.moment_blocks for size in sizes),
    "PSD blocks": lambda b: _sizes(Counter(b.psd_blocks).elements()),
    "seconds": lambda b: f"{b.seconds:.2f}",
    "  in the solver": lambda b: f"{b.solve_seconds:.2f}",
    "  starting Julia": lambda b: f"{b.compile_seconds:.2f}" if b.revision else "-",
}
