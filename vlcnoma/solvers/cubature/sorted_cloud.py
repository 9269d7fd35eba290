"""Pick users from a cloud by their quantile, so that a Sobol coordinate maps to a user.

Points are sorted by their kind, and within a kind from the weakest up. Near coordinates then give
like users, which is what makes Sobol points better than random ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.plain.light import Picks

_INDEX_BITS, _STRENGTH_BITS = 19, 25  # Of a sort key, whose other bits are the kind.


class SortedCloud(NamedTuple):
    cloud: Cloud
    order: NDArray  # The points' indices, by [place].
    kind: NDArray  # By [place], rising.
    reached: NDArray  # The weight below each place, and last of all places.
    first: NDArray  # The first place of each kind, and last the number of places.

    @property
    def mass(self) -> NDArray:
        """The weight of each kind."""
        return np.diff(self.reached[self.first])

    def spread(self, factor: NDArray, tails: NDArray) -> tuple[Cloud, NDArray]:
        """The points at these quantiles, once each weight is multiplied by its point's factor."""
        weights = self.cloud.weight[self.order] * factor[self.order]
        return self.cloud, self.order[choose_by_tail(weights, tails)]

    def only(self, chosen: NDArray) -> "SortedCloud":
        """The ordered of some of the cloud's points."""
        places = np.flatnonzero(chosen[self.order])
        return _sorted_cloud(self.cloud, self.order[places], self.kind[places], len(self.first) - 1)

    def point_at(self, kind: NDArray, share: NDArray) -> NDArray:
        """The index of the point at each quantile of a kind, which must have some."""
        low, high = self.first[kind], self.first[kind + 1]
        start = self.reached[low]
        place = np.searchsorted(self.reached, start + share * (self.reached[high] - start), "right")
        return self.order[np.clip(place - 1, low, high - 1)]


def sort_points(
    cloud: Cloud, kind: NDArray, kinds: int, wanted: NDArray, cells: bool
) -> SortedCloud:
    """Of the `wanted` points. In `cells`, strength is gain over interference, where that counts."""
    points = np.flatnonzero(wanted & (cloud.weight > 0))
    strength = cloud.gain[points].astype(float)
    lit = np.isfinite(strength)
    if lit.any():
        if cells:
            strength -= np.maximum(cloud.interference[points] / 2, strength[lit].mean() - 2)
        low, high = strength[lit].min(), strength[lit].max()
        strength = (strength - low) * ((2**_STRENGTH_BITS - 2) / max(high - low, 1e-9)) + 1
    keys = kind[points].astype(np.int64) << _STRENGTH_BITS | np.maximum(strength, 0).astype(int)
    keys = np.sort(keys << _INDEX_BITS | points)
    order = keys & ((1 << _INDEX_BITS) - 1)
    return _sorted_cloud(cloud, order, keys >> (_INDEX_BITS + _STRENGTH_BITS), kinds)


def _sorted_cloud(cloud: Cloud, order: NDArray, kind: NDArray, kinds: int) -> SortedCloud:
    reached = np.zeros(len(order) + 1)
    np.cumsum(cloud.weight[order], dtype=float, out=reached[1:])
    return SortedCloud(cloud, order, kind, reached, np.searchsorted(kind, np.arange(kinds + 1)))


def by_strength(ordered: SortedCloud, cells: bool) -> SortedCloud:
    """The same points, all of one kind."""
    if len(ordered.first) == 2:
        return ordered
    wanted = np.zeros(len(ordered.cloud.weight), bool)
    wanted[ordered.order] = True
    return sort_points(ordered.cloud, np.zeros(len(wanted), int), 1, wanted, cells)


def gather_picks(users: list[tuple[Cloud, NDArray]], cells: bool) -> Picks:
    """From each role's cloud and points."""
    names = Picks._fields if cells else Picks._fields[:1]
    return Picks(*(np.stack([getattr(cloud, n)[at] for cloud, at in users]) for n in names))


def choose(chances: NDArray, share: NDArray) -> NDArray:
    """The index at each quantile of a discrete distribution, which need not add up to 1."""
    reached = np.cumsum(chances)
    last = np.flatnonzero(chances)[-1]
    return np.minimum(np.searchsorted(reached, share * reached[-1], "right"), last)


def choose_by_tail(chances: NDArray, tails: NDArray) -> NDArray:
    """The same, where t > 0 leaves the probability t below it, and t < 0 leaves −t above it."""
    upper = tails < 0
    index = np.empty(len(tails), int)
    index[~upper] = choose(chances, tails[~upper])
    index[upper] = len(chances) - 1 - choose(chances[::-1], -tails[upper])
    return index
