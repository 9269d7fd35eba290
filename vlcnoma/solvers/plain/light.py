"""What a user receives, in the few numbers from which its SNR follows under any link budget."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.physics.channel import linear_gain

Seed = tuple[int, ...]  # Names a block of slots, for the functions that ask for `rng`.
OneBudget = tuple[Any, ...]  # As `Budget.case` gives it, or arrays that broadcast with gains.


def generator(seed: Seed, use: str, *more: int) -> np.random.Generator:
    """Random numbers that depend on the block and their use alone, so all cases get the same."""
    return np.random.default_rng([*seed, zlib.crc32(use.encode()), *more])


def peak_snr(budget: OneBudget) -> Any:
    """γh₀²: the s of a user with g = 1, before shot noise and distortion."""
    return np.exp(np.minimum(np.maximum(budget[0] + 2 * budget[2], -700), 680))


def shot_factor(budget: OneBudget) -> Any:
    """κh₀: the shot noise of the light g = 1, over the noise without it."""
    return np.exp(np.minimum(budget[1] + budget[2], 300))


class Light(NamedTuple):
    """Relative gains g = h/h₀, all of one shape. The last two are None outside `cells`."""

    gain: NDArray  # From the LEDs that serve.
    interference: NDArray | None = None  # Σg² over the other LEDs.
    total: NDArray | None = None  # Σg over all LEDs, which makes the shot noise.

    def map(self, change: Callable[[NDArray], NDArray]) -> "Light":
        return Light(*(change(each) for each in self if each is not None))

    def snr(self, budget: OneBudget) -> NDArray:
        transmit, shot = peak_snr(budget), shot_factor(budget)
        if shot.any():
            transmit = transmit / (1 + shot * (self.gain if self.total is None else self.total))
        others = 0.0 if self.interference is None else self.interference
        return physics.received_snr(
            self.gain, transmit, interference=others, amplitude=budget[3], distortion=budget[4]
        )

    def logarithms(self) -> "Picks":
        with np.errstate(divide="ignore"):
            return Picks(*(np.log(each) for each in self if each is not None))


class Picks(NamedTuple):
    """The natural logarithms of `Light`, by [role, slot], and −inf for no light.

    The vector kernels and the cubature hand over their picked users so, often in float32.
    """

    gain: NDArray
    interference: NDArray | None = None
    total: NDArray | None = None

    def at(self, slots: slice | NDArray, roles: slice = slice(None)) -> "Picks":
        """Some of the slots: a view by a slice, or a copy by their indices."""
        known = (each[roles] for each in self if each is not None)
        if isinstance(slots, slice):
            return Picks(*(each[:, slots] for each in known))
        return Picks(*(each.take(slots, axis=1) for each in known))

    def linear(self) -> Light:
        return Light(*(linear_gain(each.astype(float)) for each in self if each is not None))
