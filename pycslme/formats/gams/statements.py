"""The first of GAMS's two passes: declarations take effect, and expressions are only located.

So a variable's last declared type holds from the start, and an equation sees the values that its
scalars have at the Solve statement.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from flint import fmpq

from pycslme.formats.gams.expressions import BRACKETS, INDEXED
from pycslme.formats.numerals import exact
from pycslme.formats.scanner import Scanner, token_pattern
from pycslme.model.problem import Sense

TOKENS = token_pattern(r"[A-Za-z][A-Za-z0-9_]*", r"""\*\*|\.\.|=[A-Za-z]=|'[^'\n]*'|"[^"\n]*\"""")

_TYPES = ("free", "positive", "nonnegative", "negative", "binary", "integer")
_OTHER_TYPES = ("sos1", "sos2", "semicont", "semiint")
_DECLARATIONS = {
    word + plural: "scalar" if word == "parameter" else word
    for word in ("variable", "equation", "scalar", "parameter", "model")
    for plural in ("", "s")
}
_INDEXING = ("set", "sets", "table", "alias", "singleton", "loop")
_REPORTS = ("option", "options", "display")
KEYWORDS = frozenset((*_TYPES, *_OTHER_TYPES, *_DECLARATIONS, *_INDEXING, *_REPORTS, "solve"))

# GAMS looks only at the start of these words, and published models rely on that.
_SENSES: dict[str, Sense] = {"min": "min", "max": "max"}
_EXPLANATION = re.compile(r"""[ \t]*(?:'[^'\n]*'|"[^"\n]*"|[^,;/\n]*)""")
_RUN_ON = "the statement before this one has not ended: add a semicolon"
_REST_OF_LINE = re.compile(r".*")
_PLAIN_TEXT = re.compile(
    rf"""(?:[^;'"A-Za-z]+|(?!(?:{"|".join(KEYWORDS)})\b)[A-Za-z]\w*){{0,1000}}""", re.IGNORECASE
)


@dataclass
class Symbol:
    """A declared name. Positions are places in the text."""

    name: str
    kind: str  # "variable", "equation", "scalar" or "model"
    position: int
    type: str = "free"  # of a variable
    value: fmpq | None = None  # of a scalar
    body: int | None = None  # where an equation's left side starts
    equations: list[str] = field(default_factory=list)  # of a model


@dataclass(frozen=True)
class Solve:
    model: Symbol
    model_type: str
    sense: Sense
    objective: Symbol
    position: int


class Statements:
    """`symbols` by lower-case name, where the `assignments` before the `solve` start, and that."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.symbols: dict[str, Symbol] = {}
        self.assignments: list[int] = []
        self.solve: Solve | None = None
        while scanner.kind != "end":
            self._statement()

    def symbol(self, name: str, *kinds: str) -> Symbol:
        """The declaration of the name just taken."""
        symbol = self.symbols.get(name.lower())
        if symbol is None:
            cause = f"{name} is not declared: declare it, with commas between the names on a line"
        elif kinds and symbol.kind not in kinds:
            cause = f"{name} is declared as {symbol.kind}: use a {' or '.join(kinds)} here"
        else:
            return symbol
        raise self.scanner.refusal_behind(cause)

    def expect_end(self) -> None:
        """GAMS lets the semicolon go before a keyword."""
        if not self._at_end():
            raise self.scanner.expected("';'")

    def _at_end(self) -> bool:
        return self.scanner.word in (";", "") or self.scanner.word in KEYWORDS

    def _statement(self) -> None:
        scanner = self.scanner
        word = scanner.word
        if scanner.accept(";"):
            return
        if scanner.accept("*", "**"):  # an indented comment
            scanner.skip(_REST_OF_LINE)
        elif scanner.accept(*_TYPES):
            if not scanner.accept("variable", "variables"):
                raise scanner.expected("'Variables'")
            self._declarations("variable", word)
        elif word in _OTHER_TYPES:
            raise scanner.refusal(f"{word} variables are not supported: use real or integer ones")
        elif word == "solve":
            self._solve()
        elif word in _REPORTS or self.solve:
            self._pass_over()
        elif scanner.accept(*_DECLARATIONS):
            self._declarations(_DECLARATIONS[word], None)
        elif word in _INDEXING:
            raise scanner.refusal(f"found {scanner.token}, but {INDEXED}")
        else:
            self._definition_or_assignment()

    def _pass_over(self) -> None:
        """Skip a statement that cannot change the model."""
        scanner = self.scanner
        scanner.take()
        while not self._at_end():
            if scanner.word in ("clear", "kill") and scanner.following() == "=" and not self.solve:
                raise scanner.refusal(f"option {scanner.word} is not supported: remove it")
            self._refuse_run_on()
            scanner.take()

    def _refuse_run_on(self) -> None:
        """A missing semicolon must not hide a bound or an equation in text that is skipped."""
        scanner = self.scanner
        bound = scanner.word in ("lo", "up", "fx") and scanner.following() == "="
        if (bound or scanner.word == "..") and not self.solve:
            raise scanner.refusal(_RUN_ON)

    def _declarations(self, kind: str, variable_type: str | None) -> None:
        scanner = self.scanner
        while True:
            position = scanner.start
            name = scanner.take_name(f"the name of a {kind}")
            self.symbols.setdefault(name.lower(), Symbol(name, kind, position))
            symbol = self.symbol(name, kind)
            if variable_type:
                symbol.type, symbol.position = variable_type, position
            if scanner.word in BRACKETS and not scanner.starts_line:
                raise scanner.refusal(f"{name} has an index, but {INDEXED}")
            if scanner.word in (".", "..", "="):
                raise scanner.refusal(_RUN_ON)
            scanner.skip(_EXPLANATION)
            if scanner.accept("/"):
                self._data(symbol)
            scanner.accept(",")
            if self._at_end():
                return

    def _data(self, symbol: Symbol) -> None:
        scanner = self.scanner
        if symbol.kind == "model":
            symbol.equations = self._model_equations()
        elif symbol.kind == "scalar":
            sign = scanner.take_sign()
            if scanner.kind != "number":
                raise scanner.expected(f"a finite number for {symbol.name}")
            symbol.value = sign * exact(scanner.take())
        else:
            raise scanner.refusal(
                f"data between slashes is not supported here: assign {symbol.name}.lo and the "
                "like, and put quotes around a text that has a slash"
            )
        scanner.expect("/")

    def _model_equations(self) -> list[str]:
        scanner = self.scanner
        chosen: dict[str, None] = {}
        while scanner.word != "/":
            removed = scanner.take_sign() < 0
            name = scanner.take_name("an equation, a model or 'all'")
            if name.lower() == "all":
                listed = [key for key, s in self.symbols.items() if s.kind == "equation"]
            else:
                symbol = self.symbol(name, "equation", "model")
                listed = symbol.equations if symbol.kind == "model" else [name.lower()]
            if scanner.word == ".":
                raise scanner.refusal("complementarity is not supported: write it as a product")
            for key in listed:
                chosen.pop(key, None) if removed else chosen.setdefault(key)
            scanner.accept(",")
        return list(chosen)

    def _definition_or_assignment(self) -> None:
        scanner = self.scanner
        start = scanner.start
        if scanner.kind == "name" and scanner.following() not in ("..", ".", "=", "$"):
            raise scanner.refusal(
                f"a statement that starts with {scanner.token} {scanner.following()} is not "
                f"understood: {INDEXED}"
            )
        name = scanner.take_name("a statement")
        if scanner.word == "$":
            raise scanner.refusal(f"found a $ condition, but {INDEXED}")
        if scanner.word == "..":
            equation = self.symbol(name, "equation")
            if equation.body is not None:
                raise scanner.refusal(f"the equation {name} is defined twice: remove one")
            scanner.take()
            equation.body = scanner.start
        elif self.symbol(name).kind == "model":  # a setting for the solver
            self._pass_over()
        else:
            self.assignments.append(start)
        while not self._at_end():
            scanner.take()
            scanner.skip(_PLAIN_TEXT)

    def _model_type(self) -> str:
        """An unset %MINLP%, as in MINLPLib's files, stands for its own name."""
        is_unset = self.scanner.accept("%")
        name = self.scanner.take_name("a model type such as NLP").lower()
        if is_unset:
            self.scanner.expect("%")
        return name

    def implied_solve(self) -> Solve:
        """SparsePOP reads no Solve statement: it minimises objvar subject to all the equations."""
        objective = self.symbols.get("objvar")
        models = [symbol for symbol in self.symbols.values() if symbol.kind == "model"]
        if objective is None or objective.kind != "variable" or len(models) > 1:
            raise self.scanner.refusal(
                "the file ends without a Solve statement, and has no variable objvar or several "
                "models: add `Model m /all/; Solve m using NLP minimizing z;` for the objective z"
            )
        equations = [key for key, symbol in self.symbols.items() if symbol.kind == "equation"]
        model = models[0] if models else Symbol("", "model", 0, equations=equations)
        return Solve(model, "minlp", "min", objective, objective.position)

    def _solve(self) -> None:
        scanner = self.scanner
        position = scanner.start
        if self.solve:
            raise scanner.refusal("a second Solve statement: keep only the one that is meant")
        scanner.take()
        model = self.symbol(scanner.take_name("the name of a model"), "model")
        model_type = goal = None
        while not (model_type and goal):
            if not model_type and scanner.accept("using", "us", "use"):
                model_type = self._model_type()
            elif not goal and scanner.word[:3] in _SENSES:
                sense = _SENSES[scanner.take()[:3].lower()]
                goal = sense, self.symbol(scanner.take_name("the objective variable"), "variable")
            else:
                raise scanner.expected("'minimizing' or 'maximizing'" if model_type else "'using'")
        self.expect_end()
        self.solve = Solve(model, model_type, *goal, position)
