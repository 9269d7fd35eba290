"""Stage 1: turn random bits into draws from a law, by its quantile function."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.model.scene import Law
from vlcnoma.solvers.simulation.random import fill, load, step, store
from vlcnoma.solvers.simulation.vector import LANES, bits_of, fma

# A quantile table has 2^9 linear steps in each octave of the nearer tail's probability, from
# 2^-33 to 1/2. The float32 bits of that probability index it.
_STEP_BITS = 9
_SHIFT = 23 - _STEP_BITS
_FIRST = int(float32(0.5).view(int32)) >> _SHIFT
_STEPS = (32 << _STEP_BITS) + 2
NOISE_LAW = Law("gaussian", -40.0, 40.0, std=1.0)


class Sampler(NamedTuple):
    """A uniform law by its middle and width, or any other by a table."""

    middle: float32
    width: float32
    table: NDArray


@lru_cache(maxsize=64)
def sampler(law: Law, origin: float, scale: float) -> Sampler:
    """A sampler of (value − origin)·scale."""
    table = np.empty(0)
    if law.kind != "uniform":
        counts = ((_FIRST + np.arange(_STEPS, dtype=int32)) << _SHIFT).view(float32)
        tail = counts.astype(float) / 2**32
        table = np.concatenate([quantile(law, tail, False), quantile(law, tail, True)])
        table = (np.clip(table, law.low, law.high) - origin) * scale
    middle = ((law.low + law.high) / 2 - origin) * scale
    return Sampler(float32(middle), float32((law.high - law.low) * scale), table.astype(float32))


def quantile(law: Law, tail: NDArray, upper: bool) -> NDArray:
    """The values with probability `tail` below them, or above them if `upper`."""
    below = 1 - tail if upper else tail
    if law.kind == "disc":
        return np.sqrt(law.low**2 + below * (law.high**2 - law.low**2))
    if law.kind == "measured":
        values, probabilities = zip(*law.knots, strict=True)
        return np.interp(below, probabilities, values)
    # Mirror the law so that its range lies mostly below the centre, where logs keep precision.
    mirrored = law.low + law.high > 2 * law.center
    scale = (-1 if mirrored else 1) * law.std / (np.sqrt(2) if law.kind == "laplace" else 1)
    ends = np.sort((np.array([law.low, law.high]) - law.center) / scale)
    share = 1 - below if mirrored else below
    if law.kind == "gaussian":
        from scipy.special import log_ndtr, ndtri_exp

        low, high = log_ndtr(ends)
    else:
        low, high = np.minimum(ends, 0) + np.log(1 - np.exp(-np.maximum(ends, 0)) / 2)
    log_cdf = np.logaddexp(low + np.log1p(-share), high + np.log(share))
    if law.kind == "gaussian":
        return law.center + scale * ndtri_exp(log_cdf)
    left = log_cdf + np.log(2)
    return law.center + scale * np.where(left < 0, left, -np.log(-2 * np.expm1(log_cdf)))


@inline
def _uniform(law: Sampler, word: Any) -> Any:
    return fma(float32(int32(word)), law.width * float32(2.0**-32), law.middle)


@device
def convert(law: Sampler, words: NDArray, values: NDArray) -> None:
    """One draw for each lane's random word."""
    table = law.table
    if len(table) == 0:
        for lane in range(LANES):
            values[lane] = _uniform(law, words[lane])
        return
    for lane in range(LANES):
        word = int32(words[lane])  # Rises with the value, as in `_uniform`.
        upper = word >= 0
        tail = int32((~word if upper else word) & 0x7FFFFFFF)
        place = bits_of(float32(tail) + float32(0.5))
        index = uint32((place >> _SHIFT) - _FIRST + (_STEPS if upper else 0))
        part = float32(int32(place & ((1 << _SHIFT) - 1))) * float32(2.0**-_SHIFT)
        values[lane] = fma(part, table[index + uint32(1)] - table[index], table[index])


@device
def draw_three(state: NDArray, laws: tuple, bits: NDArray, out: tuple) -> None:
    """One user's draws from three laws. `bits[2]` keeps the words behind the last."""
    (one, two, three), (first, second, third), last = laws, out, bits[2]
    if len(one.table) or len(two.table) or len(three.table):
        fill(state, bits)
        for index in range(3):
            convert(laws[index], bits[index], out[index])
        return
    for lane in range(LANES):  # The same draws, with the state kept in registers.
        word, words = step(load(state, lane))
        first[lane] = _uniform(one, word)
        word, words = step(words)
        second[lane] = _uniform(two, word)
        word, words = step(words)
        third[lane], last[lane] = _uniform(three, word), word
        store(state, lane, words)
