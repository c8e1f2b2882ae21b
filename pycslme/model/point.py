"""A point, whose entries are found by symbol or by name."""

from __future__ import annotations

from difflib import get_close_matches
from functools import cached_property
from typing import Any

import sympy as sp

from pycslme.model.symbolic import name_of


class Point(dict[sp.Symbol, float]):
    """A dictionary from symbols to numbers, in which "x" stands for the symbol of that name."""

    @cached_property
    def _symbols(self) -> dict[str, sp.Symbol]:
        return {name_of(symbol): symbol for symbol in self}

    def __missing__(self, key: object) -> float:
        if not isinstance(key, str):
            raise KeyError(key)
        if key in self:
            return self[self._symbols[key]]
        close = get_close_matches(key, self._symbols, n=1)
        fix = f"did you mean {close[0]!r}?" if close else "list(point) gives its variables"
        raise KeyError(f"no variable is named {key!r}: {fix}")

    def __contains__(self, key: object) -> bool:
        named = isinstance(key, str) and super().__contains__(self._symbols.get(key))
        return named or super().__contains__(key)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401
