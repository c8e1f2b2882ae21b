"""What the decorators leave in a module, and how Numba is shown it."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, update_wrapper
from types import CodeType, FunctionType
from typing import Any


class Routine:
    """A function that kernels may call, by its bare name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def for_numba(self, callee: Callable[[Routine], Any]) -> FunctionType:
        """A copy that finds `callee(routine)` in each routine's place, and Numba's intrinsics."""
        own = self.function
        scope: dict[str, Any] = {"__name__": own.__module__, "__builtins__": builtins}
        for name, value in globals_of(own).items():
            if isinstance(value, Routine):
                scope[name] = callee(value)
            else:
                scope[name] = value.for_numba if isinstance(value, Intrinsic) else value
        return FunctionType(own.__code__, scope, own.__name__, own.__defaults__, own.__closure__)


@dataclass(eq=False)
class Intrinsic:
    definition: Callable[..., Any]
    needs: Callable[[], object] | None

    @cached_property
    def for_numba(self) -> Any:
        from numba.extending import intrinsic

        if self.needs is not None:
            self.needs()
        return intrinsic(self.definition)


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def names_in(function: Callable[..., Any]) -> list[str]:
    """The global names and the attributes that it mentions."""
    return sorted({name for code in codes_in(function.__code__) for name in code.co_names})


def globals_of(function: Callable[..., Any]) -> dict[str, Any]:
    known = function.__globals__
    return {name: known[name] for name in names_in(function) if name in known}
