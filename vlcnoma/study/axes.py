"""The values at which a study's distributions are taken. By default they cover all that occur."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import LOG_PER_DB, link_budget
from vlcnoma.model.grid import Point, columns, grid_size, points
from vlcnoma.model.parameters import of_stage, of_topic
from vlcnoma.model.scene import Scene, scene_at
from vlcnoma.physics.channel import least_cosine
from vlcnoma.study import values
from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import Distributions
from vlcnoma.study.study import MAX_POINTS, Study

USUAL_GAIN_DB = -180.0, -100.0, 0.5  # Start, stop and step.
_MOST_ADDED = 200  # Values beyond either end of a usual grid. Where more are needed, steps grow.
_LEAST_COSINE = 0.03  # Of the angle of incidence. Hardly any user is lit from closer to the side.
_OWN_CHANNEL_DB = 20.0  # How far an own channel is taken to move a gain, either way.
_MOST_CORNERS = 256


def distribution_axes(
    keys: Distributions, study: Study, problems: Problems
) -> dict[str, list[Any]]:
    """The dimensions that the distributions add. The study must have passed its checks."""
    axes: dict[str, list[Any]] = {"users_in_view": list(range(study.most_users + 1))}
    most = min(10**4, math.ceil(MAX_POINTS / grid_size(study.grid) / max(len(study.cases), 1)))
    for name, units in (("angle_deg", "degree"), ("gain_db", "dB")):
        axes[name], given = [0.0], getattr(keys, name)
        try:
            if given is None and name == "gain_db":
                given = covering(USUAL_GAIN_DB, gain_reach_db(study), most)
            parts = values.read_sweep(given, units)
            if not parts or values.count_values(parts) > most:
                raise ValueError(f"must be a list or range of at most {most:,} values")
            axes[name] = sorted(set(values.expand(parts)))
        except ValueError as error:
            problems.error(("distributions", name), str(error))
    return axes


def covering(usual: tuple[float, float, float], reach: tuple[float, float], most: int) -> NDArray:
    """The usual grid, continued at either end as far as the reach goes beyond it."""
    start, stop, step = usual
    grid = np.linspace(start, stop, round((stop - start) / step) + 1)
    room = min(_MOST_ADDED, max((most - len(grid)) // 2, 1))

    def beyond(distance: float) -> NDArray:
        wide = step * max(math.ceil(distance / step / room), 1)
        return wide * np.arange(1, math.ceil(distance / wide) + 1)

    return np.hstack([start - beyond(start - reach[0])[::-1], grid, stop + beyond(reach[1] - stop)])


def gain_reach_db(study: Study) -> tuple[float, float]:
    """Roughly, the least and the greatest 10·log₁₀ h² of a user in view, at any point."""
    ends = np.array([_gain_reach_db(point, study.roles) for point in corners(study)])
    return ends[:, 0].min(), ends[:, 1].max()


def corners(study: Study, also: tuple[str, ...] = ()) -> Iterator[Point]:
    """The points at the ends of each sweep that moves the gains, and of those in `also`."""
    moving = {*also, "height_m", "distance_min_m", "distance_max_m", "distance_law"}
    moving |= {"distance_samples", "channel", "ring_detectors", "combining"}
    moving |= {*of_topic("room", study.roles), *of_topic("optics", study.roles)}
    for _, setup in study.setups:
        ends = {name: each[:1] for name, each in setup.grid.items()}
        for name in moving & set(setup.swept):
            each = setup.grid[name]
            ends[name] = [min(each), max(each)] if setup.table[name].numeric else each
        stride = (grid_size(ends) // _MOST_CORNERS) | 1
        yield from (point for index, point in enumerate(points(ends)) if index % stride == 0)


def _gain_reach_db(point: Point, served: tuple[str, ...]) -> tuple[float, float]:
    scene = scene_at(point)
    case = columns({name: [value] for name, value in point.items()}, of_stage("decoding", served))
    low, high = _log_reach(scene)
    low += math.log(max(least_cosine(scene.half_fov_deg), _LEAST_COSINE))
    if scene.ring and scene.ring.combining != "best":
        high += math.log(scene.ring.count + scene.ring.center)
    peak = link_budget(scene, case).log_peak.item()
    margin = _OWN_CHANNEL_DB * (point["channel"] != "lambertian")
    return 2 * (low + peak) / LOG_PER_DB - margin, 2 * (high + peak) / LOG_PER_DB + margin


def _log_reach(scene: Scene) -> tuple[float, float]:
    """ln h/h₀ of a receiver that faces the light, at the darkest and the brightest position."""
    leds = np.array(scene.leds_m)
    places = np.array([[scene.distance.low, 0], [scene.distance.high, 0]])
    if room := scene.room:
        floor = np.meshgrid(np.linspace(0, room.length_m, 21), np.linspace(0, room.width_m, 21))
        places = np.vstack([np.reshape(floor, (2, -1)).T, leds])
    across = (leds - places[:, None]) / scene.height_m  # By [position, LED, 2].
    cosine = (1 + (across**2).sum(axis=-1)) ** -0.5
    log_light = (scene.order + 2) * np.log(cosine)
    brightest = np.exp(log_light).max()
    if not scene.cells:  # The LEDs' light adds up as vectors do.
        toward = np.dstack([across, np.ones_like(cosine)]) * (cosine * np.exp(log_light))[..., None]
        brightest = np.linalg.norm(toward.sum(axis=1), axis=-1).max()
    brightest += _diffuse(scene) * (1 if scene.cells else len(leds))
    # A tilted receiver may see only the farthest LED.
    darkest = log_light.min() if scene.half_fov_deg < 90 else log_light.max(axis=1).min()
    return darkest, math.log(max(brightest, 1e-300))


def _diffuse(scene: Scene) -> float:
    """Twice one LED's reflected h/h₀ if its light were spread evenly over the room's surfaces."""
    if not (lit := scene.lighting):
        return 0.0
    room, height = lit.room, lit.receiver_height_m + lit.height_m + lit.led_drop_m
    floor, walls = room.length_m * room.width_m, 2 * (room.length_m + room.width_m) * height
    reflected = (
        floor * (lit.floor_reflectivity + lit.ceiling_reflectivity) + walls * lit.wall_reflectivity
    )
    area = 2 * floor + walls
    peak = (scene.order + 1) / (2 * math.pi * scene.height_m**2)
    first = max(lit.floor_reflectivity, lit.wall_reflectivity)
    return 2 * first / (area - reflected) / peak
