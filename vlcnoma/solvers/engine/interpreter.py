"""The backend that runs a step on NumPy, with the same roundings as its machine code."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.engine.backend import WIDTH, Backend


def fused_multiply_add(a: NDArray, b: NDArray, c: NDArray) -> NDArray:
    """a·b + c in float32 with one rounding, for which NumPy has no function.

    The product is exact in float64. Rounding the sum to float64 and then to float32 would go wrong
    where the first rounding makes a tie. So an inexact sum is given an odd last bit, which no tie
    has. That is Boldo and Melquiond's rounding to odd.
    """
    product = a.astype(float) * b
    total = product + c
    of_c = total - product
    lost = (product - (total - of_c)) + (c - of_c)  # Exactly what the sum's rounding took away.
    moved = (abs(lost) > 0) & (total.view(np.int64) % 2 == 0)
    return np.where(moved, np.nextafter(total, np.copysign(np.inf, lost)), total).astype(a.dtype)


class Interpreter(Backend):
    """A code is a NumPy scalar, or an array by [lane]. Methods are those of `Compiler`."""

    def __init__(self, arguments: Iterable[Any]) -> None:
        """`arguments` are the step's arrays and numbers, in the order of `steps.pack`."""
        super().__init__()
        self._arguments = iter(arguments)

    def next_number(self, dtype: np.dtype) -> Any:
        return dtype.type(next(self._arguments))

    def next_array(self, dtype: np.dtype, axes: int) -> tuple[NDArray, list[Any]]:
        array = next(self._arguments)
        return array, list(map(np.int64, array.shape))

    def constant(self, number: float, dtype: np.dtype) -> Any:
        return dtype.type(number)

    def lane_numbers(self) -> NDArray:
        return np.arange(WIDTH, dtype=np.int32)

    def spread(self, code: Any) -> NDArray:
        return np.full(WIDTH, code)

    def view(self, code: Any, dtype: np.dtype) -> Any:
        return code.view(dtype)

    def convert(self, code: Any, old: np.dtype, new: np.dtype) -> Any:
        return code.astype(new)

    def operate(self, name: str, dtype: np.dtype, *codes: Any) -> Any:
        if name == "fma":
            return fused_multiply_add(*codes)
        if name == "divide" and dtype.kind != "f":
            name = "floor_divide"  # `Value` asks only for quotients that are whole.
        return getattr(np, name)(*codes)

    def select(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return np.where(condition, then, otherwise)[()]

    def how_many(self, condition: NDArray) -> Any:
        return condition.sum(dtype=np.int64)

    def loop(self, start: Any, stop: Any) -> Iterator[Any]:
        return map(np.int64, range(start, stop))

    def branch(self, condition: Any) -> Iterator[None]:
        if condition:
            yield None

    def allocate(self, dtype: np.dtype, wide: bool) -> NDArray:
        return np.zeros(WIDTH if wide else (), dtype)

    def load(self, place: NDArray) -> Any:
        return place.copy()[()]

    def store(self, place: NDArray, code: Any) -> None:
        place[...] = code

    def check_index(self, index: Any, size: Any) -> None:
        outside = (index < 0) | (index >= size)
        if outside.any():
            raise IndexError(f"index {np.extract(outside, index)[0]} is not in 0 to {size - 1}")

    def read(self, data: NDArray, offset: Any, row: bool) -> Any:
        return data.take(self._places(data, offset, row))

    def write(self, data: NDArray, offset: Any, row: bool, code: Any) -> None:
        data.put(self._places(data, offset, row), code)

    def _places(self, data: NDArray, offset: Any, row: bool) -> Any:
        if row and data.shape[-1] != WIDTH:
            raise IndexError(f"a row needs {WIDTH} lanes, and this array has shape {data.shape}")
        return offset + np.arange(WIDTH) if row else offset

    def prefetch(self, data: NDArray, offset: Any) -> None:
        self.check_index(offset, data.size)

    def interpolate(
        self, data: NDArray, index: NDArray, shares: Sequence[Any], apart: Sequence[tuple[Any, Any]]
    ) -> NDArray:
        side_by_side = [(1 << axis, share) for axis, share in enumerate(shares)]

        def across(first: NDArray, axes: Sequence[tuple[Any, Any]]) -> NDArray:
            if not axes:
                self.check_index(first, data.size)
                return data.take(first)
            (step, share), *others = axes
            low, high = across(first, others), across(first + step, others)
            return fused_multiply_add(share, high - low, low)

        return across(index, [*side_by_side[::-1], *apart])
