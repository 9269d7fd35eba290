"""Rough times of the cubature, fitted to the benchmark machine."""

import math

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature import effort
from vlcnoma.solvers.plain.rehearsal import time_path
from vlcnoma.solvers.protocol import Workload

_TYPICAL_POINTS = {1: 13, 2: 14, 3: 16.5, 4: 18.3}  # log₂, by the number of random quantities.


def _angles(scene: Scene) -> int:
    """How many of a user's two angles are random, and matter."""
    low = scene.mean_angle.low + scene.deviation.low
    high = scene.mean_angle.high + scene.deviation.high
    turns = scene.heading_spread_deg > 0 and (scene.body is not None or not low == high == 90)
    return (low < high) + turns


def _dimensions(scene: Scene, scheme: Scheme) -> int:
    angle, place = scheme.angle_in(scene), 2 if scene.room else 1
    split = angle == "mean" and scene.mean_angle.low < scene.mean_angle.high
    noises = place * (scene.distance_noise_m > 0) + (angle != "none" and scene.angle_noise_deg > 0)
    return place + _angles(scene) + split + noises


def _light_seconds(scene: Scene) -> float:
    """For one pose."""
    leds = effort.count_leds(scene)
    reflected = (14 + 1.5 * leds * scene.cells) if scene.lighting else 0
    return 1e-9 * (4 + leds * (2 if math.isclose(scene.order, 1) else 3) + reflected)


def _point_seconds(scene: Scene, scheme: Scheme) -> float:
    twice = scene.noisy or scheme.angle_in(scene) == "mean"
    return 1e-9 * (8 + 2 * _dimensions(scene, scheme)) + (1 + twice) * _light_seconds(scene)


def _sources(work: Workload, scheme: Scheme, rough: bool) -> float:
    """How many differently focused clouds a group scheme takes."""
    across = (work.distance_thresholds, 1 if scheme.angle == "none" else work.angle_thresholds)
    weak, strong = (math.prod(min(n**0.4, most) for n in across) for most in (3, 5))
    return min(weak + strong, 5 if rough else math.inf)


def _by_thresholds(work: Workload, name: str, rough: bool) -> float:
    scene, scheme, designs = work.scene, SCHEMES[name], work.designs(name)
    scrambles = 1 if rough else effort.SCRAMBLES
    # Adding a point to one role's requirements. With interference, each is tested by itself.
    tally = 1e-9 * (6 + 0.5 * work.cases if scene.cells else 2)
    stored = 4e-8 * scrambles * designs * work.cases * work.roles
    if scheme.placed:
        poses = scrambles * effort.pose_points(_angles(scene), rough) if _angles(scene) else 1
        positions = designs * work.roles * (8 if scene.cells and work.roles > 1 else 1)
        return 2e-3 + positions * poses * (_light_seconds(scene) + tally + 3e-9) + stored
    fewest, most = effort.point_range(scene, scheme.ranked)
    typical = _TYPICAL_POINTS.get(_dimensions(scene, scheme), 19) - (scheme.angle == "none")
    points = min(max(2**typical * max(scene.users / 50, 1) ** scheme.ranked, fewest), most)
    points = effort.ROUGH_POINTS if rough else scrambles * points
    cloud = 0 if rough and work.known_scene else 3e-3 + points * _point_seconds(scene, scheme)
    if scheme.grouped:
        return _sources(work, scheme, rough) * (6e-4 * scrambles + cloud + points * tally) + stored
    by_gain = scheme.angle_in(scene) == "actual" and not (scene.noisy or scene.cells)
    windows = 2 * work.roles if designs == 1 else designs
    ranking = 1e-4 + 2e-7 * scene.users**1.5
    each = 2e-4 if by_gain else scrambles * ranking + points * tally
    return 6e-4 * scrambles + cloud + windows * each + stored


def seconds(work: Workload, rough: bool) -> float:
    """The first question. In `cells` it gives the outage at fixed shares too."""
    return sum(_by_thresholds(work, name, rough) for name in work.schemes)


def links_seconds(work: Workload, rough: bool) -> float:
    """The second question."""
    scene, ruled = work.scene, work.ruled
    scrambles, total = 1 if rough else effort.SCRAMBLES, 0.0
    for name in work.schemes if work.metrics or ruled else ():
        scheme, designs = SCHEMES[name], work.designs(name)
        path = time_path(scene, name, work.point, work.served, work.metrics)
        slot = work.cases * path.case
        if work.needs_people or not work.served:
            slots = scrambles * effort.whole_slot_points(rough)
            total += 5e-3 + slots * (2 * path.users + designs * slot)
            continue
        if scheme.placed:
            points = effort.mean_pose_points(_angles(scene), work.roles, ruled, rough)
            poses = scrambles * points if _angles(scene) else 10
            total += 2e-3 + designs * poses * (2e-8 + slot + work.roles * _light_seconds(scene))
            continue
        points = effort.sorted_cloud_points(scene, _dimensions(scene, scheme), ruled, rough)
        clouds = _sources(work, scheme, rough) if scheme.grouped else 1
        design = 4e-4 * (1 + len(work.metrics)) + 2e-8 * points
        design += effort.slot_points(ruled, rough) * (slot + 1e-7 * work.roles)
        cloud = clouds * points * (_point_seconds(scene, scheme) + 3e-8)
        total += scrambles * (cloud * (not (rough and work.known_scene)) + designs * design)
    return total


def population_seconds(scene: Scene) -> float:
    points = effort.SCRAMBLES * effort.population_points(scene)
    return 0.02 + points * (1.5e-8 + _light_seconds(scene))
