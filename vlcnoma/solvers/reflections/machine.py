"""What the lookup needs and Numba has no words for: short vectors, and scratch on the stack."""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from vlcnoma.solvers.engine.interpreter import fused_multiply_add

ROWS = 256  # The most poses that are looked up at once.


@intrinsic
def _on_stack(_: Any, kind: Any) -> Any:
    """A pointer to ROWS numbers that last until the caller returns. Kernels have no heap."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(kind.dtype), ROWS)

    return types.CPointer(kind.dtype)(kind), emit


def _blend(width: int) -> Any:
    """blend(values, at, steps, past): `width` neighbours, each interpolated along some axes.

    With one axis, that is a + past[0]·(b − a), where a = values[at : at + width] and b lies
    steps[0] further on. With more, a and b are themselves interpolated along the others.
    """
    vector, lane = ir.VectorType(ir.FloatType(), width), ir.IntType(32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, at, steps, past = arguments
        kind = ir.FunctionType(vector, [vector] * 3)
        fma = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{width}f32")

        def between(place: Any, axes: list[tuple[Any, Any]]) -> Any:
            if not axes:
                return builder.load(builder.bitcast(place, vector.as_pointer()), align=4)
            (step, share), others = axes[0], axes[1:]
            first, second = between(place, others), between(builder.gep(place, [step]), others)
            shares = ir.Constant(vector, None)
            for index in range(width):
                shares = builder.insert_element(shares, share, lane(index))
            return builder.call(fma, [shares, builder.fsub(second, first), first])

        data = context.make_array(signature.args[0])(context, builder, values).data
        axes = zip(*(cgutils.unpack_tuple(builder, each) for each in (steps, past)), strict=True)
        blended = between(builder.gep(data, [at]), list(axes))
        lanes = [builder.extract_element(blended, lane(index)) for index in range(width)]
        return context.make_tuple(builder, signature.return_type, lanes)

    result = types.UniTuple(types.float32, width)
    return intrinsic(lambda _, values, at, steps, past: (result(values, at, steps, past), emit))


def _blend_on_numpy(width: int, values: NDArray, at: int, steps: tuple, past: tuple) -> NDArray:
    if not steps:
        return values[at + np.arange(width)]
    first, second = (
        _blend_on_numpy(width, values, start, steps[1:], past[1:]) for start in (at, at + steps[0])
    )
    return fused_multiply_add(past[0], second - first, first)


on_stack: Any = partial(np.empty, ROWS) if config.DISABLE_JIT else _on_stack
blend_two, blend_four = (
    partial(_blend_on_numpy, width) if config.DISABLE_JIT else _blend(width) for width in (2, 4)
)
