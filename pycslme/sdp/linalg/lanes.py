"""Short vectors that stay in registers, for kernels that do several like sums at once.

LLVM maps them to whatever vector instructions the processor has.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pycslme.sdp.arrays import Floats

LANES = 8

_MACHINE_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    """Numba's type for `LANES` floats."""


_VECTOR = _Lanes("pycslme.lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _MACHINE_VECTOR))


def aligned(length: int) -> Floats:
    """An empty array in which no vector straddles two lines of the cache."""
    room = np.empty(length + LANES)
    return room[-room.ctypes.data // 8 % LANES :][:length]


def _address(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _MACHINE_VECTOR.as_pointer())


def _splat(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(_MACHINE_VECTOR, None)
        for lane in range(LANES):
            vector = builder.insert_element(vector, values[0], ir.IntType(32)(lane))
        return vector

    return _VECTOR(types.float64), generate


def _load(_: Any, pointer: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, *values), align=8)

    return _VECTOR(pointer, types.intp), generate


def _store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(builder, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.none(pointer, types.intp, _VECTOR), generate


def _places(builder: Any, pointer: Any, offsets: Any) -> list[Any]:
    lanes = (builder.gep(offsets, [ir.IntType(64)(lane)]) for lane in range(LANES))
    return [builder.gep(pointer, [builder.load(offset)]) for offset in lanes]


def _gather(_: Any, pointer: Any, offsets: Any) -> Any:
    """pointer[offsets[k]] in lane k."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(_MACHINE_VECTOR, None)
        for lane, place in enumerate(_places(builder, *values)):
            vector = builder.insert_element(vector, builder.load(place), ir.IntType(32)(lane))
        return vector

    return _VECTOR(pointer, offsets), generate


def _scatter(_: Any, pointer: Any, offsets: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane, place in enumerate(_places(builder, *values[:2])):
            builder.store(builder.extract_element(values[2], ir.IntType(32)(lane)), place)
        return context.get_dummy_value()

    return types.none(pointer, offsets, _VECTOR), generate


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.fmul(values[0], values[1], flags=["contract"])
        return builder.fadd(product, values[2], flags=["contract"])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), generate


def _summed(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(values[0], ir.IntType(32)(k)) for k in range(LANES)]
        while (half := len(parts) // 2) > 0:
            parts = list(map(builder.fadd, parts[:half], parts[half:]))
        return parts[0]

    return types.float64(_VECTOR), generate


def _llvm(name: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_MACHINE_VECTOR, [_MACHINE_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return generate


def _root(_: Any, vector: Any) -> Any:
    return _VECTOR(_VECTOR), _llvm("sqrt")


def _with_sign(_: Any, size: Any, sign: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR), _llvm("copysign")


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def typer(_: Any) -> Callable[[Any, Any], Any]:
        return lambda a, b: _VECTOR if a == b == _VECTOR else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    type_callable(operation)(typer)
    lower_builtin(operation, _VECTOR, _VECTOR)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

summed: Any = intrinsic(_summed)
root: Any = intrinsic(_root)
with_sign: Any = intrinsic(_with_sign)
splat: Any = intrinsic(_splat)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
gather: Any = intrinsic(_gather)
scatter: Any = intrinsic(_scatter)
multiply_add: Any = intrinsic(_multiply_add)
