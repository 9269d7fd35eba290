"""Where a solve gets its clouds: made anew for an answer, and kept for a search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.solvers.cubature.cache import cached
from vlcnoma.solvers.cubature.cloud import Cloud, build_cloud, cloud_batches, most_off_axis
from vlcnoma.solvers.cubature.effort import SCRAMBLES, UNSEEN
from vlcnoma.solvers.cubature.histograms import Bins
from vlcnoma.solvers.cubature.importance import Survey, quantiles, survey
from vlcnoma.solvers.cubature.poses import Users

PointArrays = tuple[NDArray, ...]
WEAK, STRONG = 0, 1
# How far a region reaches, as a share of each threshold's range. Groups in one share its points.
REACHES = {WEAK: (1.0, 0.25, 0.06), STRONG: (1.0, 0.4, 0.125, 0.04, 0.01)}
ROUGH_REACHES = {WEAK: (1.0,), STRONG: (1.0, 0.125)}


class Region(NamedTuple):
    """The reports that a role's group can hold, while its thresholds are within these reaches.

    A strong group reaches from thresholds of 0, and a weak one from 1.
    """

    role: int
    distance: float
    angle: float


EVERYONE = Region(STRONG, 1.0, 1.0)


def group_limits(users: Users, distance: NDArray, angle: NDArray) -> tuple[NDArray, NDArray]:
    """d_th − d_min and 1 − cos θ_th, as in a `Cloud`. A clipped report on d_th itself is near."""
    scene = users.scene
    distance_m = (scene.threshold_m(distance) - scene.distance_range_m[0]) * (1 + 5e-7)
    return np.asarray(distance_m, float), most_off_axis(angle * scene.half_fov_deg)


def members(users: Users, cloud: Cloud, role: int, distance_m: float, off_axis: float) -> NDArray:
    """Which points are in a role's group."""
    near, narrow = cloud.distance_m <= np.float64(distance_m), cloud.off_axis <= off_axis
    if role == STRONG:
        return near & narrow
    return ~near if users.angle == "none" else ~near & ~narrow & np.isfinite(cloud.off_axis)


@dataclass(frozen=True)
class CloudSource:
    """The clouds that are focused on a region, or on the eligible users of a ranked scheme."""

    users: Users
    region: Region = EVERYONE
    rough: bool = False

    @property
    def scrambles(self) -> int:
        return 1 if self.rough else SCRAMBLES

    @cached_property
    def survey(self) -> Survey:
        return _survey(self.users, self.region)

    def cloud(self, scramble: int, count: int) -> Cloud:
        if self.rough and count <= _MOST_CACHED:
            return _cached_cloud(self, count)
        return build_cloud(self.users, self.survey.axes, scramble, count)

    def scan(self, count: int, read: Callable[[Cloud], PointArrays]) -> Iterator[PointArrays]:
        """For each scramble, what `read` keeps of its points, in arrays that the next reuses.

        Only that leaves the cache. The last axis of each array runs over the points.
        """
        if self.rough:
            yield read(self.cloud(0, count))
            return
        kept: PointArrays = ()
        for scramble in range(self.scrambles):
            for index, batch in enumerate(
                cloud_batches(self.users, self.survey.axes, scramble, count)
            ):
                size, found = len(batch.weight), read(batch)
                kept = kept or tuple(np.empty((*x.shape[:-1], count), x.dtype) for x in found)
                for whole, part in zip(kept, found, strict=True):
                    whole[..., index * size : (index + 1) * size] = part
            yield kept

    def unseen(self, count: int | NDArray) -> NDArray:
        """The probability of a set of poses that all scrambles of `count` points may miss."""
        return np.asarray(UNSEEN * self.survey.grain / (self.scrambles * count))


_MOST_CACHED = 1 << 17  # Points, of 32 bytes each.


@cached(16)
def _cached_cloud(source: CloudSource, count: int) -> Cloud:
    return build_cloud(source.users, source.survey.axes, 0, count)


@cached(64)
def _survey(users: Users, region: Region) -> Survey:
    if users.scheme.ranked:
        return survey(users, lambda cloud: _rank_interest(users, cloud))
    if region == EVERYONE:
        return survey(users, lambda cloud: np.isfinite(cloud.off_axis))
    role, *reaches = region
    shares = np.array(reaches) if role == STRONG else 1 - np.array(reaches)
    distance_m, off_axis = map(float, group_limits(users, shares[0], shares[1]))
    wider = [min(r for r in REACHES[role] if r > reach or r == 1) for reach in reaches]
    start = _survey(users, Region(role, *wider) if min(wider) < 1 else EVERYONE)
    return survey(users, lambda cloud: members(users, cloud, role, distance_m, off_axis), start)


def _rank_interest(users: Users, cloud: Cloud) -> NDArray:
    """The outermost ranks take their users from the narrowest ranges of the keys' quantile u."""
    weight = np.where(np.isfinite(cloud.key), cloud.weight, 0).astype(float)
    order, share = np.argsort(cloud.key), np.empty(len(weight))
    share[order] = np.cumsum(weight[order]) / max(weight.sum(), 1e-300)
    return (weight > 0) / np.sqrt(np.abs(share * (1 - share)) + users.cells / users.scene.users)


@cached(16)
def key_classes(users: Users) -> Bins:
    """Narrow classes of keys, within which users count as tied. Class 0 is the ineligible.

    They are even in asin √u, in which every rank's distribution is about 1/√K wide. That keeps the
    bias near 1e-5. An atom of the keys' distribution gets a class to itself.
    """
    cloud = CloudSource(users).cloud(SCRAMBLES, 1 << 15)
    cloud = cloud.part(np.isfinite(cloud.key))
    if not len(cloud.key):
        return Bins(np.array([-np.inf]))
    count = int(np.clip(256 * np.sqrt(users.scene.users / users.cells), 256, 4096))
    shares = np.sin(np.linspace(0, np.pi / 2, count)[1:-1]) ** 2
    edges, repeats = np.unique(quantiles(cloud.key, cloud.weight, shares), return_counts=True)
    below_atoms = np.nextafter(edges[repeats > 1], -np.inf)
    return Bins(np.sort(np.concatenate([[-np.inf], edges, below_atoms])))
