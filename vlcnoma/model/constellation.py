"""The superposed PAM constellations of `ber`, and whether a power split keeps them apart.

Role k sends one of M_k = 2^bits levels, spaced 2·d_k·√a_k, where a_k is its power share and d_k
gives a mean square of 1. Its message can be decided without noise only if all stronger roles'
signals together stay within half that spacing:

    Σ_{l>k} (M_l − 1)·d_l·√a_l < d_k·√a_k

Otherwise the constellations overlap, and the bit error rate has a floor that no power removes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.physics.error_rates import half_spacing

MAX_OMA_BITS = 16  # In the symbol of one user under OMA: the number of roles times its bits.


class Overlap(NamedTuple):
    """Where a split fails, and its cure."""

    role: int  # The index of a role, never 0, whose share is too large.
    largest_share: float  # Below it the split works; 0 if changing this share alone cannot do it.
    scale: float  # The split also works with all shares but the weakest's times less than this.


def overlaps(shares: ArrayLike, bits: Sequence[int]) -> NDArray:
    """Whether constellations overlap or touch, for shares by […, role], weakest role first."""
    return np.asarray((_clearances(np.asarray(shares, float), bits) <= 0).any(axis=-1))


def find_overlap(shares: Sequence[float], bits: Sequence[int]) -> Overlap | None:
    """None if this one split works. The weakest role takes what a lowered share gives up.

    It names the strongest role whose share alone can be lowered to a cure, or else the role after
    the last message that is overrun.
    """
    split = np.array(shares, float)
    overrun = np.flatnonzero(_clearances(split, bits) <= 0)
    if not len(overrun):
        return None
    roles = np.arange(len(split))
    scale = _largest_factor(split, bits, roles > 0)
    for role in roles[:0:-1]:
        if factor := _largest_factor(split, bits, roles == role):
            return Overlap(int(role), factor * float(split[role]), scale)
    return Overlap(int(overrun[-1]) + 1, 0.0, scale)


def _clearances(shares: NDArray, bits: Sequence[int]) -> NDArray:
    """Half the spacing of each message but the last, less the reach of those after it."""
    spacing = np.sqrt(np.maximum(shares, 0)) * [half_spacing(each) for each in bits]
    reach = spacing * [2**each - 1 for each in bits]
    return spacing[..., :-1] - np.cumsum(reach[..., :0:-1], axis=-1)[..., ::-1] * (1 + 1e-12)


def _largest_factor(split: NDArray, bits: Sequence[int], lowered: NDArray) -> float:
    """The factor on the `lowered` shares just below which the split works, or 0 if none does."""

    def clearances(factor: float) -> NDArray:
        shares = np.where(lowered, factor * split, split)
        shares[0] = 1 - shares[1:].sum()
        return _clearances(shares, bits)

    low, high, weaker = 0.0, 1.0, int(lowered.argmax())
    for _ in range(60):  # Lowering helps the weaker roles' messages, so bisect on those.
        middle = (low + high) / 2
        low, high = (middle, high) if (clearances(middle)[:weaker] > 0).all() else (low, middle)
    return low if low < 1 and (clearances(low) > 0).all() else 0.0
