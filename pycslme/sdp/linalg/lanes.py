"""Short vectors that stay in registers, for kernels that do several like sums at once.

LLVM maps them to whatever vector instructions the processor has.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir

from pycslme.runtime.intrinsics import cgutils, extending, intrinsic, types
from pycslme.sdp.arrays import Floats

LANES = 8

_MACHINE_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


@cache
def _vector() -> Any:
    """Numba's type for `LANES` floats, with its arithmetic."""
    vector = type("Lanes", (types.Type,), {})("pycslme.lanes")
    model = extending.models.PrimitiveModel
    extending.register_model(type(vector))(lambda *owners: model(*owners, _MACHINE_VECTOR))
    _define(vector, operator.add, "fadd")
    _define(vector, operator.sub, "fsub")
    _define(vector, operator.mul, "fmul")
    _define(vector, operator.truediv, "fdiv")
    return vector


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

    return _vector()(types.float64), generate


def _load(_: Any, pointer: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(builder, *values), align=8)

    return _vector()(pointer, types.intp), generate


def _store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(builder, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.none(pointer, types.intp, _vector()), generate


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

    return _vector()(pointer, offsets), generate


def _scatter(_: Any, pointer: Any, offsets: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane, place in enumerate(_places(builder, *values[:2])):
            builder.store(builder.extract_element(values[2], ir.IntType(32)(lane)), place)
        return context.get_dummy_value()

    return types.none(pointer, offsets, _vector()), generate


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.fmul(values[0], values[1], flags=["contract"])
        return builder.fadd(product, values[2], flags=["contract"])

    return _vector()(_vector(), _vector(), _vector()), generate


def _summed(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(values[0], ir.IntType(32)(k)) for k in range(LANES)]
        while (half := len(parts) // 2) > 0:
            parts = list(map(builder.fadd, parts[:half], parts[half:]))
        return parts[0]

    return types.float64(_vector()), generate


def _llvm(name: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_MACHINE_VECTOR, [_MACHINE_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return generate


def _root(_: Any, vector: Any) -> Any:
    return _vector()(_vector()), _llvm("sqrt")


def _with_sign(_: Any, size: Any, sign: Any) -> Any:
    return _vector()(_vector(), _vector()), _llvm("copysign")


def _define(vector: Any, operation: Callable[..., Any], instruction: str) -> None:
    def typer(_: Any) -> Callable[[Any, Any], Any]:
        return lambda a, b: vector if a == b == vector else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    extending.type_callable(operation)(typer)
    extending.lower_builtin(operation, vector, vector)(generate)


summed: Any = intrinsic(_summed, needs=_vector)
root: Any = intrinsic(_root, needs=_vector)
with_sign: Any = intrinsic(_with_sign, needs=_vector)
splat: Any = intrinsic(_splat, needs=_vector)
load: Any = intrinsic(_load, needs=_vector)
store: Any = intrinsic(_store, needs=_vector)
gather: Any = intrinsic(_gather, needs=_vector)
scatter: Any = intrinsic(_scatter, needs=_vector)
multiply_add: Any = intrinsic(_multiply_add, needs=_vector)
