"""The backend that writes a step down as LLVM's vector instructions."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from vlcnoma.solvers.engine.backend import WIDTH, Backend

WORD, _INT32 = ir.IntType(64), ir.IntType(32)
# By NumPy's name for each operation.
_COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
_ON_FLOATS = {
    "add": "fadd",
    "subtract": "fsub",
    "multiply": "fmul",
    "divide": "fdiv",
    "negative": "fneg",
}
_BUILT_IN = {
    "absolute": "fabs",
    "sqrt": "sqrt",
    "fma": "fma",
    "minimum": "minnum",
    "maximum": "maxnum",
}
_ON_UNSIGNED = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "fmod": "urem",
    "divide": "udiv",
    "bitwise_and": "and_",
    "bitwise_or": "or_",
    "bitwise_xor": "xor",
    "left_shift": "shl",
    "right_shift": "lshr",
}
_ON_SIGNED = _ON_UNSIGNED | {"fmod": "srem", "divide": "sdiv", "right_shift": "ashr"}


def element_type(dtype: np.dtype) -> ir.Type:
    if dtype.kind == "f":
        return ir.FloatType() if dtype.itemsize == 4 else ir.DoubleType()
    return ir.IntType(1 if dtype.kind == "b" else 8 * dtype.itemsize)


def _type(dtype: np.dtype, wide: bool) -> ir.Type:
    return ir.VectorType(element_type(dtype), WIDTH) if wide else element_type(dtype)


def _is_wide(code: Any) -> bool:
    return isinstance(code.type, ir.VectorType)


class Compiler(Backend):
    """Fills a function whose one argument is the address of the words from `steps.pack`."""

    def __init__(self, function: ir.Function) -> None:
        super().__init__()
        builder = self.builder = ir.IRBuilder(function.append_basic_block())
        places = (builder.gep(function.args[0], [WORD(index)]) for index in itertools.count())
        self._words = map(builder.load, places)

    def next_number(self, dtype: np.dtype) -> Any:
        bits = ir.IntType(1 if dtype.kind == "b" else 8 * dtype.itemsize)
        return self.view(self.builder.trunc(next(self._words), bits), dtype)

    def next_array(self, dtype: np.dtype, axes: int) -> tuple[Any, list[Any]]:
        data = self.builder.inttoptr(next(self._words), element_type(dtype).as_pointer())
        return data, [next(self._words) for _ in range(axes)]

    def constant(self, number: float, dtype: np.dtype) -> Any:
        return ir.Constant(element_type(dtype), number)

    def lane_numbers(self) -> Any:
        return ir.VectorType(_INT32, WIDTH)(list(range(WIDTH)))

    def spread(self, code: Any) -> Any:
        empty = ir.VectorType(code.type, WIDTH)(ir.Undefined)
        return self._shuffled(self.builder.insert_element(empty, code, _INT32(0)), [0] * WIDTH)

    def view(self, code: Any, dtype: np.dtype) -> Any:
        return self.builder.bitcast(code, _type(dtype, _is_wide(code)))

    def convert(self, code: Any, old: np.dtype, new: np.dtype) -> Any:
        if old.kind == "f":
            name = "fptosi" if new.kind != "f" else "fpext" if new > old else "fptrunc"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        else:
            name = "trunc" if new.itemsize < old.itemsize else "sext" if old.kind == "i" else "zext"
        return getattr(self.builder, name)(code, _type(new, _is_wide(code)))

    def operate(self, name: str, dtype: np.dtype, *codes: Any) -> Any:
        builder = self.builder
        if name in _COMPARISONS:
            of_floats = builder.fcmp_unordered if name == "not_equal" else builder.fcmp_ordered
            by_kind = {"f": of_floats, "i": builder.icmp_signed}
            return by_kind.get(dtype.kind, builder.icmp_unsigned)(_COMPARISONS[name], *codes)
        if name in _BUILT_IN:
            flags = ("nnan", "nsz") if name in ("minimum", "maximum") else ()
            function = f"llvm.{_BUILT_IN[name]}.v{WIDTH}f{8 * dtype.itemsize}"
            return self._call(function, codes[0].type, *codes, fastmath=flags)
        instructions = {"f": _ON_FLOATS, "i": _ON_SIGNED}.get(dtype.kind, _ON_UNSIGNED)
        return getattr(builder, instructions[name])(*codes)

    def select(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return self.builder.select(condition, then, otherwise)

    def how_many(self, condition: Any) -> Any:
        bits = self.builder.bitcast(condition, ir.IntType(WIDTH))
        return self.builder.zext(self._call(f"llvm.ctpop.i{WIDTH}", bits.type, bits), WORD)

    def loop(self, start: Any, stop: Any) -> Iterator[Any]:
        with cgutils.for_range(self.builder, stop, start) as loop:
            yield loop.index
            latch = self.builder.block
        # Unrolling a loop whose body is already vectors would only take time to compile.
        module = self.builder.module
        hint = module.add_metadata(["llvm.loop.unroll.disable"])
        description = ir.values.MDValue(module, [], name=str(len(module.metadata)))
        description.operands = (description, hint)  # A loop's description starts with itself.
        latch.terminator.set_metadata("llvm.loop", description)

    def branch(self, condition: Any) -> Iterator[None]:
        with self.builder.if_then(condition):
            yield None

    def allocate(self, dtype: np.dtype, wide: bool) -> Any:
        return cgutils.alloca_once(self.builder, _type(dtype, wide))

    def load(self, place: Any) -> Any:
        return self.builder.load(place)

    def store(self, place: Any, code: Any) -> None:
        self.builder.store(code, place)

    def read(self, data: Any, offset: Any, row: bool) -> Any:
        if _is_wide(offset):
            return self._runs(data, self._one_by_one(offset), 1)
        return self.builder.load(self._place(data, offset, row), align=4)

    def write(self, data: Any, offset: Any, row: bool, code: Any) -> None:
        self.builder.store(code, self._place(data, offset, row), align=4)

    def prefetch(self, data: Any, offset: Any) -> None:
        reading, to_second_level, of_data = _INT32(0), _INT32(2), _INT32(1)
        place = self._place(data, offset, False)
        self._call("llvm.prefetch.p0", ir.VoidType(), place, reading, to_second_level, of_data)

    def interpolate(
        self, data: Any, index: Any, shares: Sequence[Any], apart: Sequence[tuple[Any, Any]]
    ) -> Any:
        offsets = self._one_by_one(index)

        def across(start: Any, axes: Sequence[tuple[Any, Any]]) -> Any:
            if not axes:
                return self._runs(start, offsets, 1 << len(shares))
            (step, share), *others = axes
            further = self.builder.gep(start, [step])
            return self._between(across(start, others), across(further, others), share)

        corners = across(data, apart)
        for share in shares:
            sides = (range(side, corners.type.count, 2) for side in (0, 1))
            low, high = (self._shuffled(corners, side) for side in sides)
            corners = self._between(low, high, share)
        return corners

    def _between(self, low: Any, high: Any, share: Any) -> Any:
        size = low.type.count
        weights = self._shuffled(share, (place * WIDTH // size for place in range(size)))
        rise = self.builder.fsub(high, low)
        return self._call(f"llvm.fma.v{size}f32", low.type, weights, rise, low)

    def _call(self, name: str, result: ir.Type, *codes: Any, **flags: Any) -> Any:
        """Call one of LLVM's built-in functions."""
        kind = ir.FunctionType(result, [each.type for each in codes])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, codes, **flags)

    def _place(self, data: Any, offset: Any, row: bool) -> Any:
        place = self.builder.gep(data, [offset], inbounds=True)
        if row:
            return self.builder.bitcast(place, ir.VectorType(data.type.pointee, WIDTH).as_pointer())
        return place

    def _runs(self, data: Any, offsets: list[Any], length: int) -> Any:
        """One long vector of the `length` elements from each offset on.

        Plain loads were faster than the gather instruction where we measured, and exist everywhere.
        """
        builder, kind = self.builder, ir.VectorType(data.type.pointee, length).as_pointer()
        places = [builder.bitcast(builder.gep(data, [each]), kind) for each in offsets]
        runs = [builder.load(place, align=4) for place in places]
        while len(runs) > 1:
            pairs = zip(runs[::2], runs[1::2], strict=True)
            runs = [self._shuffled(one, range(2 * one.type.count), other) for one, other in pairs]
        return runs[0]

    def _shuffled(self, vector: Any, order: Iterable[int], second: Any = None) -> Any:
        places = list(order)
        mask = ir.VectorType(_INT32, len(places))(places)
        return self.builder.shuffle_vector(vector, second or vector, mask)

    def _one_by_one(self, index: Any) -> list[Any]:
        """Each lane's int32, which is not negative. The way through memory is the fastest."""
        builder = self.builder
        place = cgutils.alloca_once(builder, index.type)
        builder.store(index, place)
        first = builder.bitcast(place, _INT32.as_pointer())
        # An atomic load is an ordinary one that the compiler does not turn back into a shuffle.
        places = (builder.gep(first, [_INT32(lane)]) for lane in range(WIDTH))
        return [builder.zext(builder.load_atomic(each, "monotonic", 4), WORD) for each in places]
