"""Rough times of the exact forms, fitted to the benchmark machine."""

import math

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.protocol import Workload

_SLOWDOWN = {"uniform": 1, "disc": 1, "gaussian": 4, "laplace": 4, "measured": 8}


def _slowdown(scene: Scene) -> float:
    laws = scene.distance, scene.mean_angle, scene.deviation
    return math.prod(_SLOWDOWN[law.kind] for law in laws)


def seconds(work: Workload) -> float:
    users, total = work.scene.users, 0.0
    for name in work.schemes:
        scheme = SCHEMES[name]
        if scheme.ranked:
            level = 1e-5 * (sum(work.ranks) if name == "distance" else 1) + 1e-9 * users**2
            level += 5e-3 * (scheme.angle_in(work.scene) == "mean") * (1 + users / 300)
        else:
            bands = work.designs(name) / work.distance_thresholds
            level = bands * (10 + 1.2 * work.distance_thresholds) * 1e-6
        total += 4e-4 + level * (2 * work.roles * work.cases + 1)
    return total * _slowdown(work.scene)


def population_seconds(scene: Scene, levels: int) -> float:
    return 1e-5 * levels * _slowdown(scene)
