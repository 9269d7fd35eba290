"""Rough times of the cubature, fitted to the benchmark machine."""

import math

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature import effort
from vlcnoma.solvers.plain.rehearsal import time_path
from vlcnoma.solvers.protocol import Workload

_TYPICAL_POINTS = {1: 13, 2: 14, 3: 16.5, 4: 18.3}  # log₂, by the number of random quantities.


def _angles(scene: Scene) -> int:
    """How many of a user's two angles are random, and matter. A random channel counts as three."""
    low = scene.mean_angle.low + scene.deviation.low
    high = scene.mean_angle.high + scene.deviation.high
    turns = scene.heading_spread_deg > 0 and scene.fixed_heading_deg is None
    matters = bool(scene.body or scene.ring or scene.channel) or not low == high == 90
    return (low < high) + (turns and matters) + 3 * effort.draws_numbers(scene)


def _dimensions(scene: Scene, scheme: Scheme) -> int:
    angle, place = scheme.angle_in(scene), 2 if scene.room else 1
    late = angle == "actual" and scene.delay is not None
    split = (late or angle == "mean") and scene.mean_angle.low < scene.mean_angle.high
    noises = place * (scene.distance_noise_m > 0) + (angle != "none" and scene.angle_noise_deg > 0)
    return place + _angles(scene) + late + split + noises


def _true_reports(scene: Scene, scheme: Scheme) -> bool:
    return not (scene.noisy or scene.delay or scheme.angle_in(scene) == "mean")


def _by_gain(scene: Scene, scheme: Scheme) -> bool:
    """Whether ranks follow the true gain."""
    return _true_reports(scene, scheme) and scheme.angle == "actual" and not scene.cells


def _light_seconds(scene: Scene) -> float:
    """For one pose."""
    leds, gains = effort.count_leds(scene), effort.count_gains(scene)
    reflected = (20 + 3 * leds * scene.cells) * gains / leds if scene.lighting else 0
    each = (3 if math.isclose(scene.order, 1) else 6) + 4 * scene.cells
    return 1e-9 * (10 + gains * each + reflected)


def _pose_seconds(work: Workload, name: str) -> float:
    """The same, with the time that a trial shows a user's own channel to take."""
    scene, total = work.scene, _light_seconds(work.scene)
    if scene.channel:
        users = work.roles if SCHEMES[name].placed else scene.users
        total += time_path(scene, name, work.point, work.served, work.metrics).users / users
    return total


def _point_seconds(work: Workload, name: str) -> float:
    scene, scheme = work.scene, SCHEMES[name]
    home = 1e-8 * (effort.count_leds(scene) - 1) * (scheme.grouped or scene.cells)
    views = 1 if _true_reports(scene, scheme) else 2
    return 1e-9 * (8 + 3 * _dimensions(scene, scheme)) + home + views * _pose_seconds(work, name)


def _sources(work: Workload, scheme: Scheme, rough: bool) -> float:
    """How many differently focused clouds a group scheme takes."""
    across = (work.distance_thresholds, 1 if scheme.angle == "none" else work.angle_thresholds)
    weak, strong = (math.prod(min(n**0.4, most) for n in across) for most in (3, 5))
    return min(0.75 * (weak + strong), 5 if rough else math.inf)  # Some are focused alike.


def _by_thresholds(work: Workload, name: str, rough: bool) -> float:
    scene, scheme, designs = work.scene, SCHEMES[name], work.designs(name)
    scrambles = 1 if rough else effort.SCRAMBLES
    # Adding a point to one role's requirements. With interference, each is tested by itself.
    tally = 1e-9 * (6 + 0.5 * work.cases if scene.cells else 2)
    stored = 4e-8 * scrambles * designs * work.cases * work.roles
    if scheme.placed:
        poses = scrambles * effort.pose_points(_angles(scene), rough) if _angles(scene) else 1
        positions = designs * work.roles * (8 if scene.cells and work.roles > 1 else 1)
        return 2e-3 + positions * poses * (_pose_seconds(work, name) + tally + 5e-9) + stored
    fewest, most = effort.point_range(scene, scheme.ranked)
    typical = _TYPICAL_POINTS.get(_dimensions(scene, scheme), 19) - (scheme.angle == "none")
    points = min(max(2**typical * max(scene.users / 50, 1) ** scheme.ranked, fewest), most)
    points = effort.ROUGH_POINTS if rough else scrambles * points
    cloud = 0 if rough and work.known_scene else 3e-3 + points * _point_seconds(work, name)
    if scheme.grouped:
        return _sources(work, scheme, rough) * (6e-4 * scrambles + cloud + points * tally) + stored
    windows = 2 * work.roles if designs == 1 else designs
    ranking = 1e-4 + 2e-7 * scene.users**1.5
    each = 2e-4 if _by_gain(scene, scheme) else scrambles * ranking + points * tally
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
            by_snrs = _by_gain(scene, scheme) and not (work.needs_people or scene.positions_m)
            users = work.roles if scheme.placed else scene.users
            slots = effort.whole_slot_points(users, by_snrs, rough)
            drawing = 3e-8 * users if by_snrs else path.users + 2e-8 * users * _angles(scene)
            calls = 5e-4 * designs * work.cases  # NumPy's own time, since the blocks are short.
            total += scrambles * (2e-3 + calls + slots * (drawing + designs * slot))
            continue
        if scheme.placed:
            points = effort.mean_pose_points(_angles(scene), work.roles, ruled, rough)
            poses = scrambles * points if _angles(scene) else 10
            total += 2e-3 + designs * poses * (2e-8 + slot + work.roles * _pose_seconds(work, name))
            continue
        points = effort.sorted_cloud_points(scene, _dimensions(scene, scheme), ruled, rough)
        clouds = _sources(work, scheme, rough) if scheme.grouped else 1
        design = 4e-4 * (1 + len(work.metrics)) + 2e-8 * points
        picking = 2 if scheme.grouped else 1 + work.roles * (1 if _by_gain(scene, scheme) else 2)
        design += effort.slot_points(picking, ruled, rough) * (slot + 1e-7 * work.roles)
        cloud = clouds * points * (_point_seconds(work, name) + 3e-8)
        total += scrambles * (cloud * (not (rough and work.known_scene)) + designs * design)
    return total


def population_seconds(scene: Scene) -> float:
    points = effort.SCRAMBLES * effort.population_points(scene)
    return 0.02 + points * (1.5e-8 + _light_seconds(scene))
