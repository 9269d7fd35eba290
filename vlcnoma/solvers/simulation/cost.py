"""Rough times of the kernels, fitted to the benchmark machine."""

import math
from collections.abc import Sequence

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


def is_still(scene: Scene) -> bool:
    """Whether a placed user has the same gain in every slot."""
    if any(law.low < law.high for law in (scene.mean_angle, scene.deviation)) or scene.body:
        return False
    return scene.heading_spread_deg == 0 or scene.mean_angle.low + scene.deviation.low == 90


def has_one_outcome(scene: Scene, schemes: Sequence[str]) -> bool:
    """Whether all slots are alike, so that one of them is enough."""
    return is_still(scene) and all(SCHEMES[name].placed for name in schemes)
