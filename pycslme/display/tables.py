"""A header and rows, as aligned text, Markdown, LaTeX, HTML or CSV. Text stays text in each."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Sequence
from html import escape

from pycslme.display.html import framed
from pycslme.display.latex import SIGNS
from pycslme.display.notation import printable

Table = Sequence[Sequence[str]]  # the header first

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&$~]")
_PLAIN_WORDS = re.compile(r"[\w .,()=:/+-]*", re.ASCII)
# A spreadsheet runs a field that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def text_table(table: Table, gap: str = "  ") -> str:
    lines = _aligned([[printable(field) for field in row] for row in table])
    return "\n".join(gap.join(line).rstrip() for line in lines)


def markdown_table(table: Table) -> str:
    header, *body = _aligned(
        [[_MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(field)) for field in row] for row in table]
    )
    rule = ["-" * len(field) for field in header]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *body))


def latex_table(table: Table) -> str:
    def field(words: str) -> str:
        plain = _PLAIN_WORDS.fullmatch(words) and "_" not in words
        return words if plain else f"${SIGNS.words(printable(words))}$"

    header, *body = (" & ".join(map(field, row)) + r" \\" for row in table)
    start = rf"\begin{{longtable}}{{{'l' * len(table[0])}}}"
    needs = r"% Needs \usepackage{amsmath,longtable}"
    return "\n".join([needs, start, header, r"\hline \endhead", *body, r"\end{longtable}"])


def html_table(table: Table, caption: str) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        fields = (f'<{tag} style="text-align:left">{escape(field)}</{tag}>' for field in row)
        return f"<tr>{''.join(fields)}</tr>"

    head, body = line(table[0], "th"), "".join(line(row, "td") for row in table[1:])
    return framed(
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table><p>{escape(caption)}</p>"
    )


def csv_table(table: Sequence[Sequence[object]]) -> str:
    """Numbers keep all their digits. None and infinities are left empty."""

    def field(value: object) -> object:
        if isinstance(value, str):
            return "'" * value.lstrip().startswith(_FORMULA_STARTS) + printable(value)
        return None if isinstance(value, float) and not math.isfinite(value) else value

    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(map(field, row) for row in table)
    return written.getvalue().removesuffix("\n")


def _aligned(table: Table) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [[field.ljust(width) for field, width in zip(row, widths, strict=True)] for row in table]
