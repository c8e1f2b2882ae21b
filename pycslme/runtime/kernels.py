"""The decorators that make a function a kernel, which Numba compiles and caches."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pickle import UnpicklingError
from types import FunctionType
from typing import Any, TypeVar, cast

from pycslme.runtime.deadline import uncounted
from pycslme.runtime.fingerprints import fingerprint

with uncounted():  # `relax` first comes here with its clock running
    import numba
    from numba.extending import overload, register_jitable

    from pycslme.runtime.compiling import announce

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so none needs reference counts. `register_jitable` documents the option.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INNER_OPTIONS: Any = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL, and kernels may call it."""
    dispatcher = None

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal dispatcher
        dispatcher = dispatcher or _cached(function)
        try:
            return dispatcher(*arguments, **named)
        except (OSError, EOFError, UnpicklingError) as error:  # a full disk, or a damaged cache
            if isinstance(error, OSError) and error.errno is None:  # a signal handler's timeout
                raise
        dispatcher = _uncached(function)
        return dispatcher(*arguments, **named)

    overload(call, jit_options=_INNER_OPTIONS, strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def inner_kernel(function: Function) -> Function:
    """A kernel that only kernels call. It is compiled once, whatever constants they pass."""
    return register_jitable(**_INNER_OPTIONS)(function)


@uncounted()
def _cached(function: Callable[..., Any]) -> Any:
    """Numba names a cache after its function, so a copy has the fingerprint in its name."""
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    try:
        copy.__qualname__ = f"{function.__name__}_{fingerprint(function, _INNER_OPTIONS)[:16]}"
        return announce(numba.njit(cache=True, nogil=True, **_OPTIONS)(copy), is_cached=True)
    except (OSError, RuntimeError):  # a source cannot be read, or no folder written
        return _uncached(function)


def _uncached(function: Callable[..., Any]) -> Any:
    return announce(numba.njit(nogil=True, **_OPTIONS)(function), is_cached=False)
