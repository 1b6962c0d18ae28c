"""Machine operations for the kernels, written in LLVM's portable terms.

LLVM picks POPCNT and vector instructions where the processor has them, and plain code where it does not.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8

_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_intrinsic
def popcount(_: Any, word: Any) -> Any:
    """The number of one bits of a uint64, as an int64."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@_intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest one bit of a uint64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@_intrinsic
def extract_bits(_: Any, word: Any, mask: Any) -> Any:
    """The bits of `word` under `mask`, packed to the low end."""

    def bit_by_bit(word: int, mask: int) -> Any:
        one = types.uint64(1)
        packed, place = types.uint64(0), one
        while mask:
            rest = mask & (mask - one)
            if word & (mask ^ rest):
                packed |= place
            mask, place = rest, place << one
        return packed

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+bmi2" not in context.codegen().magic_tuple()[2].split(","):
            return context.compile_internal(builder, bit_by_bit, signature, args)
        pext = builder.module.declare_intrinsic(
            "llvm.x86.bmi.pext.64", fnty=ir.FunctionType(_I64, [_I64] * 2)
        )
        return builder.call(pext, args)

    return types.uint64(types.uint64, types.uint64), emit


class _Lanes:
    """Emits operations on LANES neighbouring cells of a flat array."""

    def __init__(self, context: Any, builder: Any, array_type: Any, array: Any) -> None:
        self.builder = builder
        self.cells = context.make_array(array_type)(context, builder, array).data
        self.cell = context.get_data_type(array_type.dtype)
        self.vector = ir.VectorType(self.cell, LANES)
        self.alignment = array_type.dtype.bitwidth // 8

    def pointer(self, index: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(self.cells, [index]), self.vector.as_pointer())

    def load(self, index: Any) -> Any:
        return self.builder.load(self.pointer(index), align=self.alignment, typ=self.vector)

    def store(self, index: Any, value: Any) -> None:
        self.builder.store(value, self.pointer(index), align=self.alignment)


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _I32(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, LANES)([0] * LANES))


@_intrinsic
def store_best_lanes(_: Any, cells: Any, target: Any, lo: Any, hi: Any, shift: Any, column: Any) -> Any:
    """For LANES columns c from `column`, with rows given by where they start in the unsigned `cells`:

    target[c] = max(lo[c], lo[c - shift] + hi[c - shift]), or lo[c] where c < shift.
    Up to LANES - 1 cells before a row are read and ignored.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lanes = _Lanes(context, builder, signature.args[0], args[0])
        target, lo, hi, shift, column = args[1:]
        source = builder.sub(column, shift)
        skip = lanes.load(builder.add(lo, column))
        take = builder.add(lanes.load(builder.add(lo, source)), lanes.load(builder.add(hi, source)))
        sources = builder.add(
            _splat(builder, builder.trunc(source, _I32)), ir.VectorType(_I32, LANES)(list(range(LANES)))
        )
        affordable = builder.icmp_signed(">=", sources, ir.VectorType(_I32, LANES)(None))
        take = builder.select(affordable, take, lanes.vector(None))
        lanes.store(
            builder.add(target, column), builder.select(builder.icmp_unsigned(">", take, skip), take, skip)
        )

    return types.void(cells, *[types.int64] * 5), emit


@_intrinsic
def copy_lanes(_: Any, cells: Any, target: Any, source: Any) -> Any:
    """Copy LANES cells."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lanes = _Lanes(context, builder, signature.args[0], args[0])
        lanes.store(args[1], lanes.load(args[2]))

    return types.void(cells, types.int64, types.int64), emit
