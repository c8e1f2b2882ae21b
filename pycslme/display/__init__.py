"""What users see: text, HTML and LaTeX views, plots and progress."""

from pycslme.display import comparison, html, latex, statistics, text
from pycslme.model.shown import VIEWS

VIEWS.update(text=text.text, html=html.html, latex=latex.latex)
VIEWS.update({"comparison text": comparison.text, "comparison html": comparison.html})
VIEWS.update({"statistics text": statistics.text, "statistics html": statistics.html})
