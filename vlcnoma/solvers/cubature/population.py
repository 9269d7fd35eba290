"""The distributions of the users before any is scheduled, as far as they depend on the light."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.cubature.cloud_source import CloudSource
from vlcnoma.solvers.cubature.effort import SCRAMBLES, population_points
from vlcnoma.solvers.cubature.estimate import Estimate, divided, nudged
from vlcnoma.solvers.cubature.gain_bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.histograms import mass_by
from vlcnoma.solvers.cubature.order_statistics import log_counts
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.requirements import EVERY_WAY, Counted, GainThresholds


def in_view(scene: Scene, thresholds: NDArray, advance: Advance) -> dict[str, Estimate]:
    """`in_view_pmf` and `gain_cdf`, as in `Population`."""
    users = Users(
        replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0, delay=None), SCHEMES["full_csi"]
    )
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
