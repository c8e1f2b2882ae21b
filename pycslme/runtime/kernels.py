"""The decorators that make a function a compiled, cached kernel.

A kernel is compiled for each signature that it is called with. Where it can be, that is done by
`compiler/`, whose code a later process loads without importing Numba. Numba's own dispatcher takes
every other call.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from pycslme.runtime.compiler.entries import Entry, entry_for
from pycslme.runtime.compiler.routines import Routine
from pycslme.runtime.compiler.signatures import Signature, signature_of
from pycslme.runtime.compiler.waiting import uncounted

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.RLock()


class _Kernel(Routine):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._by_signature: dict[Signature | None, Entry] = {}
        self._by_classes: dict[tuple[type, ...], tuple[Entry, ...]] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            return self._dispatcher(*arguments, **named)
        classes = tuple(map(type, arguments))
        for entry in self._by_classes.get(classes, ()):
            if (result := entry(arguments)) is not arguments:
                return result
        entry = self._entry(signature_of(arguments))
        self._by_classes[classes] = (*self._by_classes.get(classes, ()), entry)
        return entry(arguments)

    def _entry(self, signature: Signature | None) -> Entry:
        with uncounted(), _lock:
            if signature not in self._by_signature:
                entry = None if signature is None else entry_for(self, signature)
                self._by_signature[signature] = entry or (lambda given: self._dispatcher(*given))
            return self._by_signature[signature]

    @cached_property
    def _dispatcher(self) -> Callable[..., Any]:
        with uncounted(), _lock:
            from pycslme.runtime.compiler.dispatchers import dispatcher_for

            return dispatcher_for(self)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL."""
    return cast(Function, _Kernel(function))


def inner_kernel(function: Function) -> Function:
    """One that only kernels call. It is compiled once, whatever constants they pass."""
    return cast(Function, Routine(function))
