"""What users see: text, HTML and LaTeX views, plots and progress."""

from collections.abc import Callable
from typing import Any

from pycslme.display import comparison, html, latex, statistics, text

VIEWS: dict[str, Callable[[Any], str]] = {
    "text": text.text,
    "html": html.html,
    "latex": latex.latex,
    "comparison text": comparison.text,
    "comparison html": comparison.html,
    "statistics text": statistics.text,
    "statistics html": statistics.html,
}
