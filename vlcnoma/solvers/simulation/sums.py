"""Add the values of the plain path to counts and tallies, which `model.results.tally` describes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import inline, kernel
from vlcnoma.model.question import Answer
from vlcnoma.model.results import tally
from vlcnoma.solvers.plain.metrics import COUNTED, Values

# Numba compiles these in, and its cache does not see the model. So they are repeated, and tested.
_BIN_BITS, _TOP_OFFSET, _SIZE, _WEIGHT, _LARGEST, _SUM, _SQUARES = 40, 64, 0, 1, 4, 6, 11
_ROUNDER = 1.5 * 2**52  # Adding it leaves the nearest whole number in a float's low bits.
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_INFINITY_BITS = int(np.float64(np.inf).view(np.int64))
_NO_WEIGHTS = np.zeros(0, np.int64)


class Totals:
    """One scheme's counts and tallies by quantity, each by [design, case, access, user].

    A quantity lacks the last two axes where its values do.
    """

    def __init__(self, designs: int, cases: int, accesses: int) -> None:
        self._axes = designs, cases, accesses
        self._arrays: dict[str, NDArray] = {}

    def array(self, name: str, axes: int, users: tuple[int, ...]) -> NDArray:
        if name not in self._arrays:
            kind = np.dtype(np.int64) if name in COUNTED else tally.TALLY
            self._arrays[name] = np.zeros(self._axes[:axes] + users, kind)
        return self._arrays[name]

    def add(self, found: Values, slots: slice) -> None:
        """`slots` are those of the block that count."""
        values = found.within(slots)
        array = self.array(found.name, len(found.at), values.shape[1:])
        if found.name in COUNTED:
            rows = np.atleast_2d(values.T)
            array[found.at] += np.reshape([*map(np.count_nonzero, rows)], values.shape[1:])
        else:
            add_values(array["words"][found.at].reshape(-1, tally.WORDS), np.atleast_2d(values.T))

    def answer(self, bounds: Mapping[str, NDArray], like: Answer) -> Answer:
        """What was never added is taken from `like`, whose arrays are zeros."""
        arrays = dict(self._arrays)
        for name in arrays.keys() & bounds.keys():
            bits = np.broadcast_to(bounds[name], arrays[name].shape).astype(float).view(np.int64)
            arrays[name]["words"][..., tally.BOUND] = bits
        outage = arrays.pop("outage").swapaxes(-1, -2) if "outage" in arrays else like.outage
        scheduled = arrays.pop("scheduled", like.scheduled)
        alone = arrays.pop("alone", np.zeros_like(outage[..., 0]))
        return Answer(scheduled, outage, alone, arrays)


def add_values(
    words: NDArray, values: NDArray, weights: NDArray = _NO_WEIGHTS, slots: int | None = None
) -> None:
    """Add values by [row, slot] to the tallies' words by [row, word].

    With whole-number `weights` below 2⁴⁰ in all, the values stand for so many `slots` together.
    """
    if values.dtype == bool:  # A slot that is too rare to have been drawn could still be true.
        words[:, tally.LARGEST] = np.float64(1).view(np.int64)
    if not (values.dtype == float and values.flags.c_contiguous and values.flags.writeable):
        values = values.astype(float, order="C")
    finite = np.empty(len(values), bool)
    if _add_rows(words, values, weights, slots or values.shape[1], finite):
        return
    for row in np.flatnonzero(~finite):
        own, kept = values[row], np.isfinite(values[row])
        words[row, tally.PLUS_INF] += np.count_nonzero(own == np.inf)
        words[row, tally.MINUS_INF] += np.count_nonzero(own == -np.inf)
        if kept.any():
            add_values(words[row : row + 1], own[None, kept])


@kernel
def _add_rows(
    words: NDArray, values: NDArray, weights: NDArray, size: int, finite: NDArray
) -> bool:
    """It marks the rows that are all finite, adds only those, and says whether all rows are."""
    weight, every = values.shape[1], True
    for i in range(len(weights)):
        weight += weights[i] - 1
    for row in range(len(values)):
        own, x, largest = words[row], values[row], 0
        for i in range(len(x)):
            largest = max(largest, int(np.float64(abs(x[i])).view(np.int64)))
        finite[row] = largest < _INFINITY_BITS
        every &= finite[row]
        own[_SIZE] += size * finite[row]
        own[_WEIGHT] += weight * finite[row]
        if largest == 0 or not finite[row]:
            continue
        own[_LARGEST] = max(own[_LARGEST], largest)
        exponent = max(largest >> 52, 30) - 1022  # Every |x| is below 2 to this.
        scale = math.ldexp(1.0, -_raise_top(own, _SUM, exponent))
        root_scale = math.ldexp(1.0, -_raise_top(own, _SQUARES, 2 * exponent) // 2)
        if len(weights):
            for i in range(len(x)):
                _add_weighted(own, _SUM, _split(x[i] * scale), weights[i])
                _add_weighted(own, _SQUARES, _split((x[i] * root_scale) ** 2), weights[i])
        else:
            first = second = first_square = second_square = 0
            for i in range(len(x)):
                parts, squares = _split(x[i] * scale), _split((x[i] * root_scale) ** 2)
                first, second = first + parts[0], second + parts[1]
                first_square, second_square = first_square + squares[0], second_square + squares[1]
            _add_weighted(own, _SUM, (first, second), 1)
            _add_weighted(own, _SQUARES, (first_square, second_square), 1)
    return every


@inline
def _raise_top(words: NDArray, at: int, exponent: int) -> int:
    """Make room for values below 2^exponent. It returns the power of two of the top bin."""
    top = max(words[at], exponent // _BIN_BITS + _TOP_OFFSET)
    if top > words[at]:
        kept = 1 if top == words[at] + 1 else 0
        words[at + 3], words[at + 4] = kept * words[at + 1], kept * words[at + 2]
        words[at], words[at + 1], words[at + 2] = top, 0, 0
    return int(_BIN_BITS * (top - _TOP_OFFSET))


@inline
def _split(y: float) -> Any:
    """The whole number nearest to y, and the rest in units of 2⁻⁴⁰."""
    rounded = y + _ROUNDER
    rest = (y - (rounded - _ROUNDER)) * 2.0**_BIN_BITS + _ROUNDER
    first, second = np.float64(rounded).view(np.int64), np.float64(rest).view(np.int64)
    return first - _ROUNDER_BITS, second - _ROUNDER_BITS


@inline
def _add_weighted(words: NDArray, at: int, parts: Any, weight: int) -> None:
    """Each part is multiplied in two halves, so that nothing overflows."""
    half, mask = _BIN_BITS // 2, (1 << _BIN_BITS // 2) - 1
    for index in range(2):
        high = at + 1 + 2 * index
        upper = (parts[index] >> half) * weight
        low = words[high + 1] + ((upper & mask) << half) + (parts[index] & mask) * weight
        words[high] += (upper >> half) + (low >> _BIN_BITS)
        words[high + 1] = low & ((1 << _BIN_BITS) - 1)
