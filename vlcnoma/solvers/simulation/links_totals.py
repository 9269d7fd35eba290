"""Add the values of slots to whole-number totals. `model/results/tally.py` has their format."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, int64, uint64
from numpy.typing import NDArray

from vlcnoma.jit import device, inline, kernel
from vlcnoma.model.results import tally
from vlcnoma.solvers.links.nodes import PART_BITS

SLOT_WEIGHT = 1 << PART_BITS
MOST_SLOTS = 1 << 25  # That one run may stand for, so that Σ weight·value fits in 63 bits.
_LANES = 256
_BANKS = 4  # Neighbours add to different words, so that they need not wait for each other.
_WORD = 50  # Bits in each of the two words of a fixed-point number.
_MOST_WORDS = 4096  # Whose sum fits in 63 bits.
_LOG2_E = 1 / math.log(2)
_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(9, -1, -1))  # Of 2^x.


class Runs(NamedTuple):
    """Slots of several designs, laid end to end."""

    designs: NDArray  # By [run].
    ends: NDArray  # By [run + 1], from 0.
    weights: NDArray | None  # By [slot], where a whole slot has SLOT_WEIGHT. None if all are whole.


class Counter:
    """How often something is true, by [design, case]."""

    def __init__(self, designs: int, cases: int) -> None:
        self.totals = np.zeros((designs, cases), int64)

    def add(self, values: NDArray, first_case: int, runs: Runs) -> None:
        """`values` is by [case, slot]."""
        truths = np.ascontiguousarray(values).view(np.uint8)
        _count(truths, first_case, runs.designs, runs.ends, self.totals)


class Summer:
    """The tallies of one quantity, by [design, case, …]."""

    def __init__(self, log_bound: NDArray, slots: int, logarithms: bool) -> None:
        """ln of a bound on the values by [design, case]. They may come as `logarithms` too."""
        bound = np.ceil(log_bound * (_LOG2_E * tally.BOUND_STEPS)).astype(int64)
        limbs = tally.SNR_LIMBS if logarithms else tally.LIMBS
        depth = tally.depth(limbs)
        self.totals = np.zeros((*bound.shape, 1 + tally.SQUARE_LIMBS + limbs), int64)
        self.totals[..., 0] = bound * slots
        self._floors = np.ascontiguousarray(tally.top_of(bound) - depth)
        squares = tally.SQUARE_LIMBS
        self._format = (int(logarithms), tally.LIMB_BITS, depth, squares, tally.depth(squares))
        self._logarithms = logarithms
        self._bins = np.zeros((depth + 1) * _BANKS * 2, int64)
        self._parts = np.empty((2, _LANES), int32), np.empty(_LANES, float32)

    def add(self, values: NDArray, first_case: int, runs: Runs) -> None:
        """`values` is float32 by [case, slot]."""
        values = np.ascontiguousarray(values)
        given = values, first_case, runs.designs, runs.ends, self._floors, self._format
        if runs.weights is None and not self._logarithms:
            _sum_plain(*given, self.totals)
        else:
            weights = np.full(runs.ends[-1], SLOT_WEIGHT) if runs.weights is None else runs.weights
            _sum(*given, weights, self._bins, *self._parts, self.totals)


@kernel
def _count(
    truths: NDArray, first_case: int, designs: NDArray, ends: NDArray, totals: NDArray
) -> None:
    for case in range(len(truths)):
        for run in range(len(designs)):
            row, count = truths[case, ends[run] : ends[run + 1]], int32(0)
            for slot in range(len(row)):
                count = int32(count + row[slot])
            totals[designs[run], first_case + case] += count


@inline
def _words(x: float) -> tuple[Any, Any]:
    """x·2¹⁰⁰ for x in [0, 1], rounded to a whole number, as high·2⁵⁰ + low.

    Adding 1.5·2^p rounds a float to a multiple of 2^(p − 52), which its last bits then count.
    """
    coarse, fine = 1.5 * 2.0 ** (52 - _WORD), 1.5 * 2.0 ** (52 - 2 * _WORD)
    high = np.float64(x + coarse)
    low = np.float64(x - (high - coarse) + fine)
    return high.view(int64) - np.float64(coarse).view(int64), low.view(int64) - np.float64(
        fine
    ).view(int64)


@kernel
def _sum_plain(
    values: NDArray,
    first_case: int,
    designs: NDArray,
    ends: NDArray,
    floors: NDArray,
    form: tuple[int, int, int, int, int],
    totals: NDArray,
) -> None:
    """For whole slots and a depth of about 100 bits, fixed point is several times faster."""
    _, limb_bits, depth, square_limbs, _ = form
    shift = depth + 24 + PART_BITS - 2 * _WORD
    for case in range(len(values)):
        for run in range(len(designs)):
            own = totals[designs[run], first_case + case]
            squares, sums = own[1 : 1 + square_limbs], own[1 + square_limbs :]
            scale = math.ldexp(1.0, -depth - floors[designs[run], first_case + case])
            for start in range(ends[run], ends[run + 1], _MOST_WORDS):
                tile = values[case, start : min(start + _MOST_WORDS, ends[run + 1])]
                high = low = 0
                square = len(tile)  # So that rounding never lowers a variance.
                for lane in range(len(tile)):
                    x = tile[lane] * scale
                    upper, lower = _words(x)
                    high, low, square = high + upper, low + lower, square + _words(x * x)[0]
                _add_at(sums, low & ((1 << _WORD) - 1), shift, limb_bits)
                _add_at(sums, high + (low >> _WORD), shift + _WORD, limb_bits)
                _add_at(squares, square, shift + _WORD, limb_bits)


@kernel
def _sum(
    values: NDArray,
    first_case: int,
    designs: NDArray,
    ends: NDArray,
    floors: NDArray,
    form: tuple[int, int, int, int, int],
    weights: NDArray,
    bins: NDArray,
    parts: NDArray,
    floats: NDArray,
    totals: NDArray,
) -> None:
    """Mantissas are first summed by their exponent, in `bins`, which is left empty again."""
    logarithms, limb_bits, depth, square_limbs, square_depth = form
    places, mantissas = parts[0], parts[1]
    for case in range(len(values)):
        for run in range(len(designs)):
            floor, lowest, highest = floors[designs[run], first_case + case], depth, 0
            for start in range(ends[run], ends[run + 1], _LANES):
                stop = min(start + _LANES, ends[run + 1])
                tile, shares = values[case, start:stop], weights[start:stop]
                low, high = _split(tile, logarithms, floor, depth, floats, places, mantissas)
                lowest, highest = min(lowest, low), max(highest, high)
                for lane in range(len(tile)):
                    word, mantissa = uint64(places[lane]), int64(mantissas[lane])
                    bins[word] += mantissa * shares[lane]
                    bins[word + uint64(1)] += ((mantissa * mantissa + 0xFFFFFF) >> 24) * shares[
                        lane
                    ]
            own = totals[designs[run], first_case + case]
            squares, sums = own[1 : 1 + square_limbs], own[1 + square_limbs :]
            for place in range(lowest, highest + 1):
                total = square = 0
                for at in range(place * _BANKS * 2, (place + 1) * _BANKS * 2, 2):
                    total, square = total + bins[at], square + bins[at + 1]
                    bins[at] = bins[at + 1] = 0
                if total:
                    _add_at(sums, total, place, limb_bits)
                    _add_at(squares, square, max(2 * (place - depth) + square_depth, 0), limb_bits)


@inline
def _power_of_two(x: float) -> float:
    """2^x for x in [0, 1], to 1e-8. A library call would keep its loop scalar."""
    total = 0.0
    for index in range(len(_SERIES)):
        total = total * x + _SERIES[index]
    return total


@device
def _split(
    values: NDArray,
    logarithms: int,
    floor: int,
    depth: int,
    floats: NDArray,
    words: NDArray,
    mantissas: NDArray,
) -> tuple[Any, Any]:
    """Write each value as mantissa·2^(floor + place − 24), or as 0 if that needs a place below 0.

    `words` gets where in the bins each belongs. It returns the lowest and the highest place.
    """
    if logarithms:
        for lane in range(len(values)):
            power = max(values[lane] * _LOG2_E, floor - 9.0)
            whole = np.floor(power)
            floats[lane] = _power_of_two(power - whole)
            words[lane] = int32(whole) - floor
    else:
        for lane in range(len(values)):
            floats[lane], words[lane] = values[lane], -floor
    patterns, deepest = floats.view(int32), int32(depth)
    lowest, highest = deepest, int32(0)
    for lane in range(len(values)):
        pattern = patterns[lane]
        place = min(int32((pattern >> 23) - 126 + words[lane]), deepest)
        kept = (pattern > 0x7FFFFF) & (place >= 0)
        mantissas[lane] = (pattern & 0x7FFFFF) | 0x800000 if kept else 0
        lowest = min(lowest, place if kept else deepest)
        place = place if kept else int32(0)
        highest = max(highest, place)
        words[lane] = (place * _BANKS + (lane & (_BANKS - 1))) * 2
    return lowest, highest


@device
def _add_at(limbs: NDArray, value: int, shift: int, limb_bits: int) -> None:
    """Add value·2^shift to a long integer. Only its last limb may exceed `limb_bits` bits."""
    index, offset = divmod(shift, limb_bits)
    total = limbs[index] + ((value & ((1 << (limb_bits - offset)) - 1)) << offset)
    carry = value >> (limb_bits - offset)
    while index + 1 < len(limbs) and (carry or total >> limb_bits):
        limbs[index] = total & ((1 << limb_bits) - 1)
        index += 1
        total, carry = limbs[index] + carry + (total >> limb_bits), 0
    limbs[index] = total
