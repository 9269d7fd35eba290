"""Turn random words into draws from a distribution, by its quantile function."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.scene import Distribution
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
NOISE_DISTRIBUTION = Distribution("gaussian", -40.0, 40.0, std=1.0)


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
    """A Laplace distribution of scale b, cut at ±w from its middle.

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


def fast_sampler(distribution: Distribution, origin: float, scale: float) -> Sampler:
    """As `sampler`, without a table where a formula is as precise."""
    size, half_width = distribution.std / np.sqrt(2), (distribution.high - distribution.low) / 2
    if (
        distribution.kind != "laplace"
        or distribution.low + distribution.high != 2 * distribution.center
        or half_width < size
    ):
        return sampler(distribution, origin, scale)
    numbers = (distribution.center - origin) * scale, size * scale, np.exp(-half_width / size)
    return Laplace(*map(float32, numbers))


@lru_cache(maxsize=64)
def sampler(distribution: Distribution, origin: float, scale: float) -> Uniform | Tabulated:
    """A sampler of (value − origin)·scale."""
    if distribution.kind == "uniform":
        middle = ((distribution.low + distribution.high) / 2 - origin) * scale
        return Uniform(float32(middle), float32((distribution.high - distribution.low) * scale))
    counts = ((_FIRST + np.arange(_STEPS, dtype=int32)) << _SHIFT).view(float32)
    tail = counts.astype(float) / 2**32
    table = np.concatenate(
        [quantile(distribution, tail, False), quantile(distribution, tail, True)]
    )
    return Tabulated(
        ((np.clip(table, distribution.low, distribution.high) - origin) * scale).astype(float32)
    )


def quantile(distribution: Distribution, tail: NDArray, upper: bool) -> NDArray:
    """The values with probability `tail` below them, or above them if `upper`."""
    below = 1 - tail if upper else tail
    if distribution.kind == "disc":
        return np.sqrt(distribution.low**2 + below * (distribution.high**2 - distribution.low**2))
    if distribution.kind == "measured":
        values, probabilities = zip(*distribution.knots, strict=True)
        return np.interp(below, probabilities, values)
    # Mirror it so that its range lies mostly below the centre, where logs keep precision.
    mirrored = distribution.low + distribution.high > 2 * distribution.center
    scale = (
        (-1 if mirrored else 1)
        * distribution.std
        / (np.sqrt(2) if distribution.kind == "laplace" else 1)
    )
    ends = np.sort((np.array([distribution.low, distribution.high]) - distribution.center) / scale)
    share = 1 - below if mirrored else below
    if distribution.kind == "gaussian":
        from scipy.special import log_ndtr, ndtri_exp

        low, high = log_ndtr(ends)
    else:
        low, high = np.minimum(ends, 0) + np.log(1 - np.exp(-np.maximum(ends, 0)) / 2)
    log_cdf = np.logaddexp(low + np.log1p(-share), high + np.log(share))
    if distribution.kind == "gaussian":
        return distribution.center + scale * ndtri_exp(log_cdf)
    left = log_cdf + np.log(2)
    return distribution.center + scale * np.where(left < 0, left, -np.log(-2 * np.expm1(log_cdf)))


def draw(
    program: Program,
    stream: Stream,
    samplers: Sequence[Sampler],
    users: int,
    last_words: NDArray | None = None,
) -> tuple[NDArray, ...]:
    """Each sampler's draws by [user, lane]. `last_words` keeps the words behind the last one's."""
    drawn = tuple(rows(users) for _ in samplers)
    program.add(_draw, stream, tuple(samplers), drawn, last_words)
    return drawn


@Step
def _draw(
    stream: Stream,
    samplers: tuple[Sampler, ...],
    drawn: tuple[NDArray, ...],
    last_words: NDArray | None,
) -> None:
    with random_words(stream) as words:
        for user in count(rows_in(drawn[0])):
            for each, values in zip(samplers, drawn, strict=True):
                if isinstance(each, Fixed):
                    values[user] = each.value
                    continue
                word = next(words).view(int32)
                values[user] = each.value(word)
            if last_words is not None:
                last_words[user] = word
