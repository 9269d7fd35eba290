"""Rough times: the kernels' as fitted to the benchmark machine, and the plain path's by trial."""

import math
from dataclasses import replace

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Angle
from vlcnoma.solvers.plain import fixed_poses
from vlcnoma.solvers.plain.rehearsal import time_path
from vlcnoma.solvers.protocol import Workload
from vlcnoma.solvers.simulation.shortcuts import DESIGNS_AT_ONCE, MAP_FROM, is_narrow


def seconds(work: Workload, slots: int) -> float:
    scene, placed = work.scene, "placed" in work.schemes
    if placed and scene.fixed_pose:
        rest = replace(work, schemes=tuple(set(work.schemes) - {"placed"}))
        return fixed_poses.seconds(scene, work.positions, work.cases) + seconds(rest, slots)
    total = 2e-3 + 4e-5 * work.positions * placed
    kernels, each = bool(work.served) and not scene.plain_gains, 0.0
    plainly = bool(work.metrics) or work.ruled
    if kernels:
        counting = _counting_in_cells(work) if scene.cells else _counting(work)
        each = 1e-9 * (counting + _picking(work) * plainly)
    for name in work.schemes if plainly or not kernels else ():
        path, designs = (
            time_path(scene, name, work.point, work.served, work.metrics),
            work.designs(name),
        )
        if work.needs_people or not kernels:
            each += path.users * (designs if SCHEMES[name].placed else 1)
        # Means at fixed shares come from histograms, in which more cases cost nothing.
        by_case = work.ruled or work.needs_people or scene.cells
        each += designs * (path.case * work.cases if by_case else 3e-8 * work.roles)
    return total + each * slots


def population_slot_seconds(scene: Scene) -> float:
    return 1e-9 * scene.users * (_draws(scene) + _view(scene) + 8)


# The functions below give nanoseconds for a slot, or for one user in it.


def _counting(work: Workload) -> float:
    """Counting the outages at fixed shares."""
    users, search = work.scene.users, 1.0 if work.cases < 3 else 2.5
    total = _geometry(work)
    for name in work.schemes:
        scheme, designs = SCHEMES[name], work.designs(name)
        if scheme.placed:
            # Roles that are swept one against another share their positions.
            positions = work.roles * designs ** (1 / work.roles)
            total += positions * (_placed(work.scene) + (0.2 if work.cases < 8 else search))
        elif scheme.ranked:
            total += _sorting(users) + sum(work.ranks) * (1 + search + users / 20)
        elif designs >= MAP_FROM:
            rows = designs / work.distance_thresholds
            total += users * (6 + 0.04 * work.distance_thresholds + 0.12 * rows) + 20 * rows
        else:
            total += designs * (2 * search + users / 6)
    return total


def _counting_in_cells(work: Workload) -> float:
    return _picking(work) + sum(map(work.designs, work.schemes)) * work.roles * work.cases


def _picking(work: Workload) -> float:
    """Picking the users whose gains the means and the power rules need."""
    scene, most = work.scene, max(map(work.designs, work.schemes), default=0)
    passes = math.ceil(most / DESIGNS_AT_ONCE)
    total = passes * _geometry(work)
    for name in work.schemes:
        scheme = SCHEMES[name]
        finding = _placed(scene) if scheme.placed else scene.users / 10
        total += work.designs(name) * work.roles * (finding + 3 + 5 * scene.cells)
        total += passes * _sorting(scene.users) * scheme.ranked
    return total


def _sorting(users: int) -> float:
    return users * (0.1 + 0.028 * math.log2(users) ** 2)


def _geometry(work: Workload) -> float:
    """For all schemes but `placed`."""
    scene = work.scene
    schemes = [SCHEMES[name] for name in work.schemes if not SCHEMES[name].placed]
    if not schemes:
        return 0.0
    reported: set[Angle] = {scheme.angle_in(scene) for scheme in schemes} - {"none"}
    views = 1 + len(reported if scene.noisy else reported - {"actual"})
    noise = scene.noisy * (3.0 if scene.room else 2.3)
    return scene.users * (_draws(scene) + noise + views * _view(scene))


def _placed(scene: Scene) -> float:
    return 0.6 + _view(scene)


def _draws(scene: Scene) -> float:
    """A user's pose, and what all views of it share."""
    distributions = scene.distance, scene.mean_angle, scene.deviation
    shared = {"plane": 1.1, "turned": 1.4, "room": 1.1}[scene.geometry]
    return shared + 0.7 * sum(each.kind != "uniform" for each in distributions)


def _view(scene: Scene) -> float:
    """A user's gain at one pose: the true one, or a reported one."""
    if not scene.room:
        return 0.45
    leds = len(scene.room.leds_m)
    each = 2.4 if is_narrow(scene) else 0.55 if math.isclose(scene.order, 1) else 1.3
    each = (each + 0.3 * bool(scene.body)) * (1.7 if scene.cells else 1)
    reflections = 20 + 6 * leds if scene.cells and leds > 1 else 6
    return 0.4 + scene.cells + leds * each + reflections * bool(scene.lighting)
