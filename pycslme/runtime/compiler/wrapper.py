"""The IR of the function by which Python calls a kernel.

It takes a tuple of arguments whose classes are known to be right. If an array is not of the
signature, it returns that tuple. Otherwise it runs the kernel without the GIL, and returns the
result or raises the kernel's exception.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import callconv, cgutils
from numba.np.arrayobj import populate_array

from pycslme.runtime.compiler.layouts import ArrayFields, DtypeFields
from pycslme.runtime.compiler.machine import ENTRY, NONE, RAISE
from pycslme.runtime.compiler.signatures import (
    ALIGNED,
    BY_COLUMNS,
    BY_ROWS,
    WRITABLE,
    Array,
    Signature,
)
from pycslme.runtime.intrinsics import types

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_POINTER, _VOID = _BYTE.as_pointer(), ir.VoidType()
_BIG_ENDIAN = ord(">")


def wrapper(context: Any, callee: Any, signature: Signature) -> Any:
    module = context.create_module(ENTRY)
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER]), ENTRY)
    builder, given = ir.IRBuilder(function.append_basic_block()), function.args[0]
    items = [
        _call(builder, _POINTER, "PyTuple_GetItem", given, _WORD(k)) for k in range(len(signature))
    ]
    fits = cgutils.true_bit
    for kind, item in zip(signature, items, strict=True):
        if isinstance(kind, Array):
            fits = builder.and_(fits, _fits(builder, kind, item))
    with builder.if_then(builder.not_(fits)):
        builder.ret(_reference(builder, given))

    values = [
        (_array if isinstance(kind, types.Array) else _number)(context, builder, kind, item)
        for kind, item in zip(callee.argtypes, items, strict=True)
    ]
    with builder.if_then(cgutils.is_not_null(builder, _call(builder, _POINTER, "PyErr_Occurred"))):
        builder.ret(_POINTER(None))

    thread = _call(builder, _POINTER, "PyEval_SaveThread")
    kernel = context.declare_function(module, callee)
    status, result = context.call_conv.call_function(
        builder, kernel, callee.restype, callee.argtypes, values, attrs=("noinline",)
    )  # inlined, it would be optimised twice
    _call(builder, _VOID, "PyEval_RestoreThread", thread)
    with builder.if_then(status.is_error):
        builder.ret(_raised(builder, status))
    builder.ret(_boxed(context, builder, callee.restype, result))
    return module


def _fits(builder: Any, kind: Array, array: Any) -> Any:
    layout = {"C": BY_ROWS, "F": BY_COLUMNS, "A": 0}[kind.layout]
    mask = ALIGNED | WRITABLE | BY_ROWS | (0 if kind.layout == "C" else BY_COLUMNS)
    flags = builder.and_(_field(builder, array, ArrayFields.flags, _INT), _INT(mask))
    dtype = _field(builder, array, ArrayFields.dtype, _POINTER)
    order = _field(builder, dtype, DtypeFields.byte_order, _BYTE)
    fits = builder.icmp_unsigned("!=", order, _BYTE(_BIG_ENDIAN))
    for found, wanted in (
        (flags, ALIGNED | layout | (WRITABLE if kind.writable else 0)),
        (_field(builder, array, ArrayFields.dimensions, _INT), kind.dimensions),
        (_field(builder, dtype, DtypeFields.letter, _BYTE), ord(kind.letter)),
    ):
        fits = builder.and_(fits, builder.icmp_unsigned("==", found, found.type(wanted)))
    return fits


def _array(context: Any, builder: Any, kind: Any, item: Any) -> Any:
    def words(field: Any) -> list[Any]:
        start = _field(builder, item, field, _WORD.as_pointer())
        return [builder.load(builder.gep(start, [_WORD(k)])) for k in range(kind.ndim)]

    array = context.make_array(kind)(context, builder)
    data = _field(builder, item, ArrayFields.data, context.get_data_type(kind.dtype).as_pointer())
    size = np.dtype(kind.dtype.name).itemsize
    populate_array(array, data, words(ArrayFields.shape), words(ArrayFields.strides), size, None)
    return array._getvalue()


def _number(context: Any, builder: Any, kind: Any, item: Any) -> Any:
    if isinstance(kind, types.Boolean):
        return builder.icmp_signed(">", _call(builder, _INT, "PyObject_IsTrue", item), _INT(0))
    if isinstance(kind, types.Float):
        value, wide = _call(builder, _DOUBLE, "PyFloat_AsDouble", item), types.float64
    elif kind.signed:
        value, wide = _call(builder, _WORD, "PyLong_AsLongLong", item), types.int64
    else:
        value, wide = _call(builder, _WORD, "PyLong_AsUnsignedLongLongMask", item), types.uint64
    return context.cast(builder, value, wide, kind)


def _boxed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.NoneType):
        return _reference(builder, _object(builder, NONE))
    if isinstance(kind, types.Tuple | types.UniTuple):
        boxed = _call(builder, _POINTER, "PyTuple_New", _WORD(len(kind)))
        with builder.if_then(cgutils.is_null(builder, boxed)):
            builder.ret(boxed)
        for k, part in enumerate(kind):
            item = _boxed(context, builder, part, builder.extract_value(value, k))
            with builder.if_then(cgutils.is_null(builder, item)):
                builder.ret(item)
            _call(builder, _INT, "PyTuple_SetItem", boxed, _WORD(k), item)
        return boxed
    if isinstance(kind, types.Boolean):
        name, wide = "PyBool_FromLong", types.long_
    elif isinstance(kind, types.Float):
        name, wide = "PyFloat_FromDouble", types.float64
    elif isinstance(kind, types.Integer) and kind.signed:
        name, wide = "PyLong_FromLongLong", types.int64
    elif isinstance(kind, types.Integer):
        name, wide = "PyLong_FromUnsignedLongLong", types.uint64
    else:
        raise NotImplementedError(f"a result of type {kind}")
    return _call(builder, _POINTER, name, context.cast(builder, value, kind, wide))


def _raised(builder: Any, status: Any) -> Any:
    """Numba leaves a pickle of the exception's class and arguments."""
    exception = builder.load(status.excinfoptr)
    start = builder.extract_value(exception, callconv.PICKLE_BUF_IDX)
    size = builder.sext(builder.extract_value(exception, callconv.PICKLE_BUFSZ_IDX), _WORD)
    pickled = _call(builder, _POINTER, "PyBytes_FromStringAndSize", start, size)
    with builder.if_then(cgutils.is_not_null(builder, pickled)):
        shape = ir.FunctionType(_POINTER, [_POINTER], var_arg=True)
        call = ir.Function(builder.module, shape, "PyObject_CallFunctionObjArgs")
        builder.call(call, [_object(builder, RAISE), pickled, _POINTER(None)])
        _call(builder, _VOID, "Py_DecRef", pickled)
    return _POINTER(None)


def _object(builder: Any, symbol: str) -> Any:
    return builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, _BYTE, symbol)


def _reference(builder: Any, value: Any) -> Any:
    _call(builder, _VOID, "Py_IncRef", value)
    return value


def _field(builder: Any, owner: Any, field: Any, kind: Any) -> Any:
    address = builder.gep(owner, [_WORD(field.offset)])
    return builder.load(builder.bitcast(address, kind.as_pointer()))


def _call(builder: Any, result: Any, name: str, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)
