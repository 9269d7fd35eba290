"""Rough times of the kernels, fitted to the benchmark machine."""

import math

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.protocol import Workload

MAP_FROM = 48  # Threshold pairs from which filling a whole map is faster than scanning each.


def slot_seconds(work: Workload) -> float:
    scene, users = work.scene, work.scene.users
    laws = scene.distance, scene.mean_angle, scene.deviation
    nanoseconds = users * (3.3 + 12 * scene.noisy + 2.3 * sum(x.kind != "uniform" for x in laws))
    for name in work.schemes:
        if SCHEMES[name].ranked:
            sorting = users * (0.5 + 0.03 * math.log2(users) ** 2)
            nanoseconds += sorting + sum(work.ranks) * (6 + users / 8)
        elif work.distance_thresholds * work.angle_thresholds >= MAP_FROM:
            nanoseconds += 40 * users + 45 * work.designs(name) / work.distance_thresholds
        else:
            nanoseconds += work.designs(name) * (6 + users / 3)
    return nanoseconds * 1e-9


def population_slot_seconds(scene: Scene) -> float:
    return 6e-8 * scene.users
