"""Vectors of float32 for Numba, which keeps no array of sums in registers by itself.

LLVM splits a vector to whatever width the processor has. Nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # its own annotations keep the typing context as an argument


class Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"float32x{lanes}")


@register_model(Vector)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.FloatType(), vector.lanes))


def _pointer(context: Any, builder: Any, signature: Any, args: Any, lanes: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), ir.VectorType(ir.FloatType(), lanes).as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes))


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """`lanes` values of a contiguous array, from a flat offset."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args, lanes.literal_value), align=4)

    return Vector(lanes.literal_value)(array, types.intp, lanes), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args, vector.lanes), align=4)

    return types.void(array, types.intp, vector), emit


@intrinsic
def scale(_: Any, vector: Any, even: Any, odd: Any) -> Any:
    """Even lanes (real parts) times one factor, odd lanes (imaginary parts) times another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = ir.Constant(ir.VectorType(ir.FloatType(), 2), None)
        for lane in (0, 1):
            pair = builder.insert_element(pair, args[1 + lane], ir.IntType(32)(lane))
        return builder.fmul(args[0], _shuffle(builder, pair, [0, 1] * (vector.lanes // 2)), flags=["contract"])

    return vector(vector, types.float32, types.float32), emit


@intrinsic
def add(_: Any, first: Any, second: Any) -> Any:
    return first(first, second), lambda context, builder, signature, args: builder.fadd(*args, flags=["contract"])


@intrinsic
def dot(_: Any, values: Any, weights: Any) -> Any:
    """The product of two vectors, summed to two lanes: one complex number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = builder.fmul(*args)
        while (half := total.type.count // 2) > 1:
            halves = (_shuffle(builder, total, list(range(start, start + half))) for start in (0, half))
            total = builder.fadd(*halves)
        return total

    return Vector(2)(values, weights), emit
