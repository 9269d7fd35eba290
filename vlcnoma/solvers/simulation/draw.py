"""Stage 1: turn random words into draws from a law, by its quantile function."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Law
from vlcnoma.solvers.engine.arrays import interpolated, rows_in
from vlcnoma.solvers.engine.lanes import Lanes, count, fma, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation.random import Stream, random_words
from vlcnoma.solvers.simulation.vector import log

# A quantile table has 2^9 linear steps in each octave of the nearer tail's probability, from
# 2^-33 to 1/2. The float32 bits of that probability index it.
_STEP_BITS = 9
_SHIFT = 23 - _STEP_BITS
_FIRST = int(float32(0.5).view(int32)) >> _SHIFT
_STEPS = (32 << _STEP_BITS) + 2
NOISE_LAW = Law("gaussian", -40.0, 40.0, std=1.0)


class Uniform(NamedTuple):
    middle: float32
    width: float32

    def value(self, word: Lanes) -> Lanes:
        """The draw for a random int32. It rises with the word."""
        return fma(word.astype(float32), self.width * 2.0**-32, self.middle)


class Tabulated(NamedTuple):
    table: NDArray  # The quantiles of the lower tail, and then those of the upper.

    def value(self, word: Lanes) -> Lanes:
        """As `Uniform.value`."""
        upper, place = word >= 0, (_tail(word).astype(float32) + 0.5).view(int32)
        index = (place >> _SHIFT) + where(upper, int32(_STEPS - _FIRST), int32(-_FIRST))
        part = (place & ((1 << _SHIFT) - 1)).astype(float32) * 2.0**-_SHIFT
        return interpolated(self.table, index, [part])


class Laplace(NamedTuple):
    """A Laplace law of scale b, cut at ±w from its middle.

    The chance of a distance above x from the middle is p = (e^(−x/b) − c)/(1 − c), c = e^(−w/b).
    """

    middle: float32
    scale: float32  # b
    cut: float32  # c

    def value(self, word: Lanes) -> Lanes:
        """As `Uniform.value`."""
        chance = (_tail(word).astype(float32) + 0.5) * 2.0**-31
        toward_middle = where(word >= 0, -self.scale, self.scale)
        return fma(log(fma(chance, 1 - self.cut, self.cut)), toward_middle, self.middle)


class Fixed(NamedTuple):
    """One value, which takes no word."""

    value: float32


Sampler = Uniform | Tabulated | Laplace | Fixed


def _tail(word: Lanes) -> Lanes:
    """How many int32s lie beyond a word, on its own side of 0."""
    return where(word >= 0, ~word, word) & 0x7FFFFFFF


def fast_sampler(law: Law, origin: float, scale: float) -> Sampler:
    """As `sampler`, without a table where a formula is as precise."""
    size, half_width = law.std / np.sqrt(2), (law.high - law.low) / 2
    if law.kind != "laplace" or law.low + law.high != 2 * law.center or half_width < size:
        return sampler(law, origin, scale)
    numbers = (law.center - origin) * scale, size * scale, np.exp(-half_width / size)
    return Laplace(*map(float32, numbers))


@lru_cache(maxsize=64)
def sampler(law: Law, origin: float, scale: float) -> Uniform | Tabulated:
    """A sampler of (value − origin)·scale."""
    if law.kind == "uniform":
        middle = ((law.low + law.high) / 2 - origin) * scale
        return Uniform(float32(middle), float32((law.high - law.low) * scale))
    counts = ((_FIRST + np.arange(_STEPS, dtype=int32)) << _SHIFT).view(float32)
    tail = counts.astype(float) / 2**32
    table = np.concatenate([quantile(law, tail, False), quantile(law, tail, True)])
    return Tabulated(((np.clip(table, law.low, law.high) - origin) * scale).astype(float32))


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


def draw(
    program: Program,
    stream: Stream,
    laws: Sequence[Sampler],
    users: int,
    last_words: NDArray | None = None,
) -> tuple[NDArray, ...]:
    """Each law's draws by [user, lane]. `last_words` keeps the words behind the last law's."""
    drawn = tuple(rows(users) for _ in laws)
    program.add(_draw, stream, tuple(laws), drawn, last_words)
    return drawn


@Step
def _draw(
    stream: Stream,
    laws: tuple[Sampler, ...],
    drawn: tuple[NDArray, ...],
    last_words: NDArray | None,
) -> None:
    with random_words(stream) as words:
        for user in count(rows_in(drawn[0])):
            for law, values in zip(laws, drawn, strict=True):
                if isinstance(law, Fixed):
                    values[user] = law.value
                    continue
                word = next(words).view(int32)
                values[user] = law.value(word)
            if last_words is not None:
                last_words[user] = word
