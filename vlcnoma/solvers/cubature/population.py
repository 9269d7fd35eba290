"""The laws of the users before any is scheduled, as far as they depend on the light."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.cubature.bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.cloud import Users
from vlcnoma.solvers.cubature.demands import EVERY_WAY, Counted, Levels
from vlcnoma.solvers.cubature.effort import SCRAMBLES, population_points
from vlcnoma.solvers.cubature.estimate import Estimate, divided, nudged
from vlcnoma.solvers.cubature.orders import log_counts
from vlcnoma.solvers.cubature.source import Source
from vlcnoma.solvers.cubature.tally import mass_by


def in_view(scene: Scene, levels: NDArray, advance: Advance) -> dict[str, Estimate]:
    """`in_view_pmf` and `gain_cdf`, as in `Population`."""
    users = Users(replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0), "actual", True)
    source, count = Source(users), population_points(scene)
    demands = Levels(np.append(levels, np.inf)[:, None, None])
    chances, failing = [], []
    for scramble in range(SCRAMBLES):
        cloud = source.cloud(scramble, count)
        lit = np.isfinite(cloud.gain).astype(np.int32)
        mass = mass_by((cloud.cell + 1) * lit, cloud.weight, users.cells + 1)
        chances.append(mass[1:] / mass.sum())
        counted = Counted(cloud.weight, lit, np.full(2, 1 / count), np.arange(2), 2)
        failing.append(demands.failing(demands.prepare(cloud), counted, 0, EVERY_WAY)[0][1, :, 0])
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
    gain = Estimate.zeros((len(levels),), SCRAMBLES, float)
    doubt = demands.in_doubt(0, least_gain(users), most_gain(scene))[:-1, 0]
    cdf = below[:, :-1] / np.where(below[:, -1:] > 0, below[:, -1:], np.nan)
    gain.put((), cdf, divided(unseen, below[0, -1]) * doubt)
    return {"in_view_pmf": number, "gain_cdf": gain}
