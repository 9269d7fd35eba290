"""The values at which a study's distributions are taken. By default they cover all that occur."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.budget import LOG_PER_DB, Budget, link_budget
from vlcnoma.model.grid import Point, columns, grid_size, points
from vlcnoma.model.parameters import of_stage, of_topic
from vlcnoma.model.scene import Scene, scene_at
from vlcnoma.physics.channel import least_cosine
from vlcnoma.study import values
from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import Distributions
from vlcnoma.study.study import MAX_POINTS, Study

USUAL_GAIN_DB = -180.0, -100.0, 0.5  # Start, stop and step.
USUAL_SINR_DB = -20.0, 40.0, 0.5
_MOST_DECADES = 5  # Of the rates.
_MOST_ADDED = 200  # Values beyond either end of a usual grid. Where more are needed, steps grow.
_LEAST_COSINE = 0.03  # Of the angle of incidence. Hardly any user is lit from closer to the side.
_OWN_CHANNEL_DB = 20.0  # How far an own channel is taken to move a gain, either way.
_MOST_CORNERS = 256
_LINK = (*of_topic("budget"), "snr_db", "received_snr_db", "distortion", "rate_formula")


def distribution_axes(
    keys: Distributions, study: Study, problems: Problems
) -> dict[str, list[Any]]:
    """The dimensions that the distributions add. The study must have passed its checks."""
    axes: dict[str, list[Any]] = {"users_in_view": list(range(study.most_users + 1))}
    most = min(10**4, math.ceil(MAX_POINTS / grid_size(study.grid) / max(len(study.cases), 1)))
    usual = {
        "gain_db": lambda: covering(USUAL_GAIN_DB, gain_reach_db(study), most),
        "sinr_db": lambda: _thinned(covering(USUAL_SINR_DB, snr_reach_db(study), most), most),
        "rate": lambda: _thinned(usual_rates(study), most),
    }
    named = {"angle_deg": "degree", "gain_db": "dB", "sinr_db": "dB"}
    if not study.served:
        named["rate"] = "bit/s/Hz"
        if "rate" in (*study.table, *study.metrics):
            message = "need the name rate for an axis; rename your metric or argument"
            problems.error(("distributions",), message)
    elif keys.rate is not None:
        problems.error(("distributions", "rate"), "needs served: all, where every user has a rate")
    for name, units in named.items():
        axes[name], given = [0.0], getattr(keys, name)
        try:
            if given is None and name in usual:
                given = usual[name]()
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


def _thinned(grid: NDArray, most: int) -> NDArray:
    """At most so many of the values, with both ends."""
    return grid[np.linspace(len(grid) - 1, 0, min(len(grid), most)).round().astype(int)]


def usual_rates(study: Study) -> NDArray:
    """From well below an equal share of the best rate, up to the rate of a user alone."""
    best = [
        physics.achievable_rate(10 ** (_snr_reach_db(point, ())[1] / 10), point["rate_formula"])
        for point in corners(study, _LINK)
    ]
    lowest, highest = np.maximum([np.min(best), np.max(best)], 1e-12).tolist()
    last = math.floor(math.log10(highest))
    first = math.floor(math.log10(lowest / study.most_users / 30))
    decades = range(max(first, last + 1 - _MOST_DECADES), last + 2)
    rates = np.array([0, *(float(f"{x}e{power - 1}") for power in decades for x in range(10, 100))])
    return rates[: rates.searchsorted(highest) + 1]


def snr_reach_db(study: Study) -> tuple[float, float]:
    """As `gain_reach_db`, for the SNR without interference."""
    ends = np.array([_snr_reach_db(point, study.roles) for point in corners(study, _LINK)])
    return ends[:, 0].min(), ends[:, 1].max()


def _snr_reach_db(point: Point, served: tuple[str, ...]) -> NDArray:
    """Shot noise lowers the least SNR. A combiner may take in little, so the greatest has none."""
    log_snr, log_shot, _, amplitude, distortion = _budget(point, served).case(0)
    log_gain = np.array(_gain_reach_db(point, served)) * LOG_PER_DB / 2
    log_clean = log_snr + 2 * log_gain - [np.logaddexp(0, log_shot + log_gain[0]), 0]
    clean = np.exp(log_clean.clip(-600, 600))
    return 10 * np.log10(amplitude**2 * clean / (1 + distortion * clean))


def _budget(point: Point, served: tuple[str, ...]) -> Budget:
    case = columns({name: [value] for name, value in point.items()}, of_stage("decoding", served))
    return link_budget(scene_at(point), case)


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
    low, high = _log_reach(scene)
    low += math.log(max(least_cosine(scene.half_fov_deg), _LEAST_COSINE))
    if scene.ring and scene.ring.combining != "best":
        high += math.log(scene.ring.count + scene.ring.center)
    peak = _budget(point, served).log_peak.item()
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
