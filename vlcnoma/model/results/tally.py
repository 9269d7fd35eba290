"""Sums of real values as whole numbers, which come out the same however the slots are cut.

Floats round differently in each order of adding. So each value is split at fixed powers of two,
2^(40·k), into whole numbers, and those add exactly (Demmel and Nguyen's reproducible summation). A
*tally* keeps the two bins that hold the largest value's leading 40 to 80 bits, for Σx and for Σx².
Values may have any sign and size. NaN is left out, and infinities are counted.

`simulation/sums.py` fills tallies. This module, which needs no compiler, joins and reads them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

BIN_BITS = 40
TOP_OFFSET = 64  # Added to a bin's number k, so that a tally of zeros is an empty one.
# A tally's words. The first four add, and the next two are floats' bits: the larger counts.
SIZE, WEIGHT, PLUS_INF, MINUS_INF, LARGEST, BOUND = range(6)
# Σx and Σx² each have the number of their top bin, and then a high and a low word for each bin.
SUM, SQUARES = 6, 11
WORDS = 16
TALLY = np.dtype([("words", np.int64, WORDS)])


class Sample(NamedTuple):
    """What is known of the values behind a mean. It is NaN where there were none."""

    size: NDArray
    mean: NDArray
    deviation: NDArray  # The standard deviation about the sample's own mean.
    bound: NDArray  # All values lie between 0 and this; or it is 0, and they may lie anywhere.
    largest: NDArray  # The largest finite magnitude among them.


def join(first: NDArray, second: NDArray) -> NDArray:
    """The tallies of two sets of slots together."""
    one, other = first["words"], second["words"]
    joined = np.zeros(first.shape, TALLY)
    words = joined["words"]
    words[..., :LARGEST] = one[..., :LARGEST] + other[..., :LARGEST]
    words[..., LARGEST:SUM] = np.maximum(one[..., LARGEST:SUM], other[..., LARGEST:SUM])
    for at in (SUM, SQUARES):
        words[..., at] = top = np.maximum(one[..., at], other[..., at])
        for each in (one, other):
            below = (top - each[..., at])[..., None]
            words[..., at + 1 : at + 5] += each[..., at + 1 : at + 5] * (below == 0)
            words[..., at + 3 : at + 5] += each[..., at + 1 : at + 3] * (below == 1)
    return joined


def read_tally(tally: NDArray) -> Sample:
    words = tally["words"]
    weight = np.where(words[..., WEIGHT] > 0, words[..., WEIGHT], np.nan)
    (total, place), (squares, square_place) = (_read_sum(words, at) for at in (SUM, SQUARES))
    mean, root_place = np.ldexp(total / weight, place), square_place // 2
    variance = squares / weight - np.square(np.ldexp(mean, -root_place))
    deviation = np.ldexp(np.sqrt(np.maximum(variance, 0)), root_place)
    plus, minus = words[..., PLUS_INF] > 0, words[..., MINUS_INF] > 0
    mean = np.select([plus & minus, plus, minus], [np.nan, np.inf, -np.inf], mean)
    bound, largest = (words[..., at].copy().view(float) for at in (BOUND, LARGEST))
    return Sample(words[..., SIZE], mean, deviation, bound, largest)


def _read_sum(words: NDArray, at: int) -> tuple[NDArray, NDArray]:
    """A sum as x·2^place. Low words' carries are passed on first, so equal sums give equal bits."""
    bins = [
        (words[..., high] + (words[..., high + 1] >> BIN_BITS)) * 2.0**BIN_BITS
        + words[..., high + 1] % (1 << BIN_BITS)
        for high in (at + 1, at + 3)
    ]
    return bins[0] + bins[1] / 2.0**BIN_BITS, BIN_BITS * (words[..., at] - TOP_OFFSET)
