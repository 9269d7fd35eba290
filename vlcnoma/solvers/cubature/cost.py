"""Rough times of the cubature, fitted to the benchmark machine."""

from vlcnoma.model.scene import Scene
from vlcnoma.solvers.protocol import Workload


def seconds(work: Workload, rough: bool) -> float:
    return (0.002 if rough else 0.2) * len(work.schemes)


def links_seconds(work: Workload, rough: bool) -> float:
    return (0.002 if rough else 0.3) * len(work.schemes) * work.linked


def population_seconds(scene: Scene) -> float:
    return 0.2
