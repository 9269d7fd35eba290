"""From how seldom one user fails to each role's outage, with an interval."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammaln, softmax, stdtrit, xlog1py, xlogy

from vlcnoma.model.question import Question, users_needed
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.simulation.rare.splitting import Replicate, Score, estimate_by_splitting
from vlcnoma.solvers.simulation.rare.users import Poses

DESCENTS = 20  # Independent replicates, whose scatter gives the interval.
_STREAM = 2  # Sets these draws apart from those of plain trials.
# Student's t at 99%, as the replicates are not quite normal and 95% must hold.
_WIDTH = float(stdtrit(DESCENTS - 1, 0.995))
_UNSEEN = 5.3  # So many events can be expected where none is seen, at the same confidence.


class Estimate(NamedTuple):
    value: NDArray
    low: NDArray
    high: NDArray


# From P(a user counts), and P(it fails | it counts) by threshold, to a role's outage by threshold.
Outage = Callable[[float, NDArray], NDArray]


class _Region(NamedTuple):
    """The users whose distance (m) and θ/Θ each lie above one bound and up to the other."""

    metres: tuple[float, float]
    shares: tuple[float, float]

    def _cosines(self, poses: Poses) -> NDArray:
        return np.cos(np.radians(np.multiply(self.shares, poses.scene.half_fov_deg)))

    def gain(self, poses: Poses, values: NDArray) -> NDArray:
        """The score: ln g in the region, and +inf outside it."""
        link, scene = poses.line_of_sight(values), poses.scene
        gain = link.log_gain(scene.order, self.shares[1] * scene.half_fov_deg)
        counts = (link.distance_m > self.metres[0]) & (link.distance_m <= self.metres[1])
        counts = counts & (gain > -np.inf)
        if self.shares[0] > 0:
            counts &= link.cosine() < self._cosines(poses)[0]
        return np.where(counts, gain, np.inf)

    def least_gain(self, poses: Poses) -> float:
        """No member is farther away, nor more turned away, than this ln g says."""
        room = poses.scene.room
        farthest = 2 * room.half_diagonal_m if room else poses.scene.distance.high
        path = poses.log_path(min(self.metres[1], farthest))
        return float(np.log(self._cosines(poses)[1]) + path)


def small_outages(
    scene: Scene, scheme: Scheme, question: Question, seed: int, tick: Callable[[], None]
) -> Estimate:
    """By [design, case, role, access]; NaN where there is nothing to estimate from."""
    thresholds, roles = question.thresholds, range(question.thresholds.shape[1])

    def replicate(poses: Poses, score: Score, wanted: NDArray, floor: float) -> list[Replicate]:
        """Estimates at the `wanted` thresholds, in their shape."""
        distinct, index = np.unique(wanted, return_inverse=True)
        found = []
        for number in range(DESCENTS):
            random = np.random.Generator(np.random.SFC64([seed, _STREAM, number]))
            counted, below, step = estimate_by_splitting(
                poses.draws, score, distinct, random, floor
            )
            found.append(
                Replicate(counted, *(x[index].reshape(wanted.shape) for x in (below, step)))
            )
            tick()
        return found

    def in_region(poses: Poses, region: _Region, wanted: NDArray) -> list[Replicate]:
        return replicate(poses, partial(region.gain, poses), wanted, region.least_gain(poses))

    by_design = []
    if scheme.ranked:
        poses = Poses(scene)
        every = in_region(poses, _Region((-1, np.inf), (0, 1)), thresholds)
        for ranks in question.ranks:
            outages = [
                partial(_outage_at_rank, scene.users, rank, int(users_needed(ranks)))
                for rank in ranks
            ]
            own = ([Replicate(c, b[:, k], s[:, k]) for c, b, s in every] for k in roles)
            by_design.append(list(map(_estimate, own, outages)))
    elif scheme.grouped:
        poses = Poses(scene)
        for metres in scene.threshold_m(question.distance_thresholds):
            for share in question.angle_thresholds:
                groups = _Region((metres, np.inf), (share, 1)), _Region((-1, metres), (0, share))
                found = [in_region(poses, groups[k], thresholds[:, k]) for k in roles]
                by_design.append([_estimate(each, _outage_of_any_member) for each in found])
    else:
        for positions in question.positions:
            placed = [Poses(scene, position) for position in positions]
            by_design.append([_placed(placed[k], thresholds[:, k], replicate) for k in roles])
    # From [design, role, part of the estimate, case, access].
    return Estimate(*np.array(by_design).transpose(2, 0, 3, 1, 4))


def _placed(
    poses: Poses,
    thresholds: NDArray,
    replicate: Callable[[Poses, Score, NDArray, float], list[Replicate]],
) -> Estimate:
    """At one position the gain falls with θ, so the score is cos θ, which goes on past the FOV."""
    if not poses.draws:
        return Estimate(*np.full((3, *thresholds.shape), np.nan))
    path = poses.log_path(math.hypot(*poses.fixed[:2]))
    cosines = np.maximum(np.exp(np.minimum(thresholds - path, 1)), poses.least_cosine)
    found = replicate(poses, lambda values: poses.line_of_sight(values).cosine(), cosines, -np.inf)
    return _estimate(found, _outage_of_any_member)


def _outage_of_any_member(counted: float, failing: NDArray) -> NDArray:
    """A role that takes any one user who counts fails as often as that user."""
    return failing


def _outage_at_rank(
    users: int, rank: int, needed: int, eligible: float, failing: NDArray
) -> NDArray:
    """Among n eligible users, the r-th weakest fails if r or more do: I_q(r, n − r + 1).

    n is binomial, given that it is at least `needed`. q is `failing`, and I is a beta CDF.
    """
    n = np.arange(needed, users + 1)
    odds = xlogy(n, eligible) + xlog1py(users - n, -min(eligible, 1 - 1e-16))
    chance = softmax(odds - gammaln(n + 1) - gammaln(users - n + 1))
    likely = chance > 1e-30
    n, chance = n[likely], chance[likely]
    place = rank if rank > 0 else n + rank + 1
    return (betainc(place, n - place + 1, np.minimum(failing, 1)[..., None]) * chance).sum(axis=-1)


def _estimate(replicates: list[Replicate], outage: Outage) -> Estimate:
    """The outage at the replicates' means. Leaving out one at a time gives its log's error."""
    counted, below, step = (np.array(part) for part in zip(*replicates, strict=True))
    if not counted.all():
        return Estimate(*np.full((3, *below.shape[1:]), np.nan))
    share, failing = counted.mean(), np.asarray(sum(below)) / DESCENTS
    value = outage(share, failing)
    others = DESCENTS - 1
    without = [
        outage((DESCENTS * share - one) / others, np.maximum(DESCENTS * failing - its, 0) / others)
        for one, its in zip(counted, below, strict=True)
    ]
    relative = sum((each / np.maximum(value, 1e-300) - 1) ** 2 for each in without)
    spread = np.exp(np.minimum(_WIDTH * np.sqrt(relative * others / DESCENTS), 50) * (value > 0))
    unseen = _UNSEEN * step.max(axis=0) / DESCENTS
    low = np.minimum(value / spread, outage(share, np.maximum(failing - unseen, 0)))
    high = np.maximum(value * spread, outage(share, failing + unseen))
    return Estimate(value, low, np.clip(high, 1e-300, 1))
