"""What a module needs to define Numba intrinsics, without importing Numba until it compiles."""

from __future__ import annotations

import ctypes
import importlib
from collections.abc import Callable
from typing import Any

from pycslme.runtime.compiler.routines import Intrinsic


class _Deferred:
    """A module that is imported when one of its names is first read."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module(self._module), name)


cgutils = _Deferred("numba.core.cgutils")
extending = _Deferred("numba.extending")
types = _Deferred("numba.core.types")


def intrinsic(definition: Callable[..., Any], needs: Callable[[], object] | None = None) -> Any:
    """Numba's `intrinsic`. `needs` is called first, to register any type of our own."""
    return Intrinsic(definition, needs)


def get_cython_function_address(module: str, name: str) -> int:
    capsule = importlib.import_module(module).__pyx_capi__[name]
    label = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = label(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    return pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
