"""The distributions of the users before any is scheduled, as far as they depend on the light."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.cubature.cloud_source import CloudSource
from vlcnoma.solvers.cubature.effort import SCRAMBLES, UNSEEN, population_points, whole_slot_points
from vlcnoma.solvers.cubature.estimate import Estimate, divided, nudged
from vlcnoma.solvers.cubature.gain_bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.histograms import mass_by
from vlcnoma.solvers.cubature.order_statistics import log_counts
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.requirements import EVERY_WAY, Counted, GainThresholds
from vlcnoma.solvers.cubature.whole_slots import sobol_draws
from vlcnoma.solvers.plain.distributions import Counter, count_population
from vlcnoma.solvers.plain.path import block_slots

_ONE_USER_POINTS = 1 << 15  # Of a scramble, where a slot has only one user.


def mean_over_slots(scene: Scene, counter: Counter, advance: Advance) -> dict[str, Estimate]:
    """What the plain path counts in a mean slot, from points that each give all its users."""
    size = _ONE_USER_POINTS if scene.users == 1 else whole_slot_points(scene.users, False, False)
    step, sums = min(block_slots(scene, scene.users), size), dict[str, NDArray]()
    for scramble in range(SCRAMBLES):
        for start in range(0, size, step):
            draws = sobol_draws(
                scene, scene.users, False, scramble, range(start, start + step), size
            )
            for name, counts in counter(draws, slice(None)).items():
                sums.setdefault(name, np.zeros((SCRAMBLES, *counts.shape)))[scramble] += counts
            advance(step / size / SCRAMBLES)
    found = {name: Estimate.zeros(each.shape[1:], SCRAMBLES, float) for name, each in sums.items()}
    for name, each in sums.items():
        most = 1 if name == "in_view_pmf" else scene.users  # What one slot can add.
        found[name].put((), nudged(each / size), UNSEEN * most / size / SCRAMBLES)
    return found


def in_view_at_positions(
    scene: Scene, thresholds: NDArray, advance: Advance
) -> dict[str, Estimate]:
    """As `in_view`, for users at given positions, who each have a distribution of their own."""
    counter = partial(count_population, scene, np.zeros(0), np.append(thresholds, np.inf))
    found = mean_over_slots(scene, counter, advance)
    below, shifts, floor = found["gain_cdf"]
    counts = np.vstack([below, below + shifts])
    cdf = counts[:, :-1] / np.where(counts[:, -1:] > 0, counts[:, -1:], np.nan)
    gain = Estimate.zeros((len(thresholds),), SCRAMBLES, float)
    gain.put((), cdf, divided(floor[:-1], below[-1]))
    return {"in_view_pmf": found["in_view_pmf"], "gain_cdf": gain}


def in_view(scene: Scene, thresholds: NDArray, advance: Advance) -> dict[str, Estimate]:
    """`in_view_pmf` and `gain_cdf`, as in `Population`. The scene has no noise and no delay."""
    users = Users(scene, SCHEMES["full_csi"])
    source, count = CloudSource(users), population_points(scene)
    requirements = GainThresholds(np.append(thresholds, np.inf)[:, None, None])
    chances, failing = [], []
    for scramble in range(SCRAMBLES):
        cloud = source.cloud(scramble, count)
        lit = np.isfinite(cloud.gain).astype(np.int32)
        mass = mass_by((cloud.cell + 1) * lit, cloud.weight, users.cells + 1)
        chances.append(mass[1:] / mass.sum())
        counted = Counted(cloud.weight, lit, np.full(2, 1 / count), np.arange(2), 2)
        failing.append(
            requirements.failing(requirements.prepare(cloud), counted, 0, EVERY_WAY)[0][1, :, 0]
        )
        advance(1 / SCRAMBLES)

    def pmf(by_cell: NDArray) -> NDArray:
        return np.exp(log_counts(scene.users, by_cell)).mean(axis=0)

    chance, below, unseen = (
        nudged(np.array(chances)),
        nudged(np.array(failing)),
        source.unseen(count),
    )
    counts = np.array([pmf(each) for each in chance])
    moved = [np.abs(pmf(chance[0] + sign * unseen / users.cells) - counts[0]) for sign in (1, -1)]
    number = Estimate.zeros((scene.users + 1,), SCRAMBLES, float)
    number.put((), counts, np.maximum(*moved))
    gain = Estimate.zeros((len(thresholds),), SCRAMBLES, float)
    doubt = requirements.in_doubt(0, least_gain(users), most_gain(scene))[:-1, 0]
    cdf = below[:, :-1] / np.where(below[:, -1:] > 0, below[:, -1:], np.nan)
    gain.put((), cdf, divided(unseen, below[0, -1]) * doubt)
    return {"in_view_pmf": number, "gain_cdf": gain}
