"""The decorator that makes a function a compiled, cached kernel.

Numba keeps the machine code beside the source or, in a read-only install, in the user's cache
folder. NUMBA_CACHE_DIR names another place.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from pycslme.runtime.deadline import CLOCK

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so none needs Numba's reference counts, which are slow to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _Notice(event.Listener):
    """Explains the wait, once in a process, when a kernel is not found in the cache."""

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self.outlook = "this happens once"
        self.given = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.given and compilation.data["dispatcher"] in self.kernels:
            self.given = True
            if sys.stderr is not None:
                print(f"pycslme: compiling its kernels; {self.outlook}", file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        """Nothing is said when a kernel is ready."""


class _Pause(event.Listener):
    """A time limit does not count compiling, or loading what was compiled."""

    def on_start(self, _: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, _: event.Event) -> None:
        CLOCK.resume()


event.register("numba:compiler_lock", _Pause())
_notice = _Notice()
event.register("numba:compile", _notice)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL."""
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        _notice.outlook = "set NUMBA_CACHE_DIR to a writable folder to keep them"
    _notice.kernels.add(compiled)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """One that only kernels call. It is compiled once, whatever constants they pass."""
    return register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function)
