"""A quick look at a scene, from a fixed sample of users and the line of sight alone.

It serves the description of a set-up, to two or three digits. No result comes from here.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.budget import Budget
from vlcnoma.model.grid import Point
from vlcnoma.model.question import users_needed
from vlcnoma.model.scene import Distribution, Ring, Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.physics.channel import home_led, linear_gain, link_geometry, log_relative_gain


class Poses(NamedTuple):
    """By [user]. Without a room the LED is at (0, 0), and a user at (−d, 0)."""

    x_m: NDArray
    y_m: NDArray
    mean_angle_deg: NDArray
    angle_deg: NDArray
    heading_deg: NDArray


class Light(NamedTuple):
    """By [user]. Gains are relative to that of a flat detector straight below one LED."""

    wanted: NDArray  # From the LEDs that serve the user; 0 if none is in view.
    total: NDArray  # From all LEDs.
    interference: NDArray  # The sum of the other LEDs' squared gains.
    home: NDArray  # The number of the user's LED,
    distance_m: NDArray  # its horizontal distance,
    incidence_deg: NDArray  # and the angle θ of its light; 180 if it is not in view.


@cache
def _halton(count: int) -> NDArray:
    """Halton's evenly spread points by [5, point]: each index's digits, mirrored at the point."""
    found = np.full((5, count), 0.5 / count)
    for row, base in zip(found, (2, 3, 5, 7, 11), strict=True):
        index, place = np.arange(count), 1.0
        while index.any():
            (index, digit), place = np.divmod(index, base), place / base
            row += digit * place
    return found % 1


def _quantiles(distribution: Distribution, shares: NDArray) -> NDArray:
    if distribution.kind == "measured":
        values, cumulative = np.array(distribution.knots).T
        return np.interp(shares, cumulative, values)
    if distribution.kind == "disc":
        return np.sqrt(distribution.low**2 + shares * (distribution.high**2 - distribution.low**2))
    if distribution.kind == "uniform":
        return distribution.low + shares * (distribution.high - distribution.low)
    peak = min(max(distribution.center, distribution.low), distribution.high)
    values = np.linspace(
        max(distribution.low, peak - 8 * distribution.std),
        min(distribution.high, peak + 8 * distribution.std),
        513,
    )
    away = np.abs((values[1:] + values[:-1]) / 2 - distribution.center) / distribution.std
    log_density = -(away**2) / 2 if distribution.kind == "gaussian" else -np.sqrt(2) * away
    cumulative = np.cumsum([0, *np.exp(log_density - log_density.max())])
    return np.interp(shares * cumulative[-1], cumulative, values)


def sample_poses(scene: Scene, places_m: NDArray | None = None, most: int = 4096) -> Poses:
    """Users all over the scene, or evenly shared among `places_m`, which is by [place, 2]."""
    links = len(scene.leds_m) * (scene.ring.count + 1 if scene.ring else 1)
    along, mean, across, deviation, turn = _halton(min(most, max(2**16 // links, 256)))
    if places_m is not None:
        x, y = places_m[np.linspace(0, len(places_m), len(along), endpoint=False).astype(int)].T
    elif scene.room:
        x, y = along * scene.room.length_m, across * scene.room.width_m
    else:
        x, y = -_quantiles(scene.distance, along), np.zeros_like(along)
    heading = (2 * turn - 1) * scene.heading_spread_deg
    if scene.fixed_heading_deg is not None:
        heading = np.full_like(turn, scene.fixed_heading_deg)
    mean_angle = _quantiles(scene.mean_angle, mean)
    return Poses(x, y, mean_angle, mean_angle + _quantiles(scene.deviation, deviation), heading)


def extreme_places(scene: Scene) -> NDArray:
    """Where the best and the worst users mostly are, which an even sample would just miss."""
    if not scene.room:
        return np.array([(-scene.distance.low, 0.0), (-scene.distance.high, 0.0)])
    corners = [(x, y) for x in (0, scene.room.length_m) for y in (0, scene.room.width_m)]
    return np.array([*corners, *scene.room.leds_m])


def light_at(scene: Scene, poses: Poses, angle_deg: NDArray) -> Light:
    led_x, led_y = np.array(scene.leds_m).T[..., None]
    x, y = led_x - poses.x_m, led_y - poses.y_m  # By [LED, user].
    squared, free = x * x + y * y, np.ones(x.shape, bool)
    if body := scene.body:
        heading = np.radians(poses.heading_deg)
        ahead, top = x * np.cos(heading) + y * np.sin(heading), body.height_m / scene.height_m
        free = ~physics.in_shadow(ahead, squared, body.radius_m, body.distance_m, top)
    gains, cosines = [], []
    ring = scene.ring or Ring(0, 0.0, 0.0, True, "best")
    for normal, offset in physics.detectors(
        angle_deg,
        poses.heading_deg,
        ring_detectors=ring.count,
        ring_tilt_deg=ring.tilt_deg,
        ring_radius_m=ring.radius_m,
        center_detector=ring.center,
    ):
        way = (x - offset[0], y - offset[1], scene.height_m - offset[2])
        to_led = way[0] / scene.height_m, way[1] / scene.height_m, way[2] / scene.height_m
        log_gain = log_relative_gain(to_led, normal, scene.order, scene.half_fov_deg)
        gains.append(linear_gain(log_gain) * free)
        cosines.append(link_geometry(to_led, normal)[0])
    gain = np.stack(gains, axis=-1)  # By [LED, user, detector].
    home = home_led(gain.max(axis=-1), squared)
    own = home, np.arange(len(home))
    signal = gain[own] if scene.cells else gain.sum(axis=0)
    each = (gain * physics.combining_weights(signal, ring.combining)).sum(axis=-1)
    total = each.sum(axis=0)
    others = np.maximum((each * each).sum(axis=0) - each[own] ** 2, 0) * scene.cells
    cosine = np.where(gain[own].any(axis=-1), np.max(cosines, axis=0)[own], -1)
    incidence = np.degrees(np.arccos(np.minimum(cosine, 1)))
    wanted = each[own] if scene.cells else total
    return Light(wanted, total, others, home, np.sqrt(squared[own]), incidence)


def snr_db(light: Light, budget: Budget) -> NDArray:
    """The received SNR of the users who are in view, for a budget with one case."""
    log_snr, log_shot, log_peak, amplitude, distortion = budget.case(0)
    seen = light.wanted > 0
    peak_snr, shot = np.exp(np.clip([log_snr + 2 * log_peak, log_shot + log_peak], -600, 600))
    snr = physics.received_snr(
        light.wanted[seen],
        peak_snr / (1 + shot * light.total[seen]),
        interference=light.interference[seen],
        amplitude=amplitude,
        distortion=distortion,
    )
    return 10 * np.log10(snr)


def _nearest_led(scene: Scene, poses: Poses) -> tuple[NDArray, NDArray]:
    """Its number and its horizontal distance, for schemes whose users report no angle."""
    led_x, led_y = np.array(scene.leds_m).T[..., None]
    distances = np.hypot(led_x - poses.x_m, led_y - poses.y_m)
    return distances.argmin(axis=0), distances.min(axis=0)


def scheduled_share(
    scheme: Scheme, scene: Scene, point: Point, served: tuple[str, ...], poses: Poses, light: Light
) -> float:
    """The share of slots in which every role is filled. `light` is at the reported angle."""
    home, distance, seen = light.home, light.distance_m, light.wanted > 0
    if scheme.angle == "none":
        (home, distance), seen = _nearest_led(scene, poses), np.ones_like(seen)
    cells = len(scene.leds_m) if scene.cells else 1

    def share(members: NDArray) -> NDArray:
        """The chance that a user is one of these, and in a given cell, by [cell]."""
        return np.bincount(home[members] * scene.cells, minlength=cells) / len(members)

    if scheme.ranked:
        needed = users_needed(np.array([point[f"{role}_rank"] for role in served]))
        return float(_at_least(int(needed), scene.users, share(seen)).mean())
    strong = seen & (distance <= scene.threshold_m(point["distance_threshold"]))
    weak = seen & ~strong
    if scheme.angle != "none":
        narrow = light.incidence_deg <= point["angle_threshold"] * scene.half_fov_deg
        strong, weak = strong & narrow, weak & ~narrow
    no_weak, no_strong, neither = (
        (1 - share(x)) ** scene.users for x in (weak, strong, weak | strong)
    )
    return float(np.clip(1 - no_weak - no_strong + neither, 0, 1).mean())


def _at_least(needed: int, users: int, chance: NDArray) -> NDArray:
    """The binomial probability of `needed` or more among `users`, for each chance."""
    counts, chance = np.arange(users + 1), np.clip(chance, 1e-300, 1 - 1e-16)[:, None]
    log_ways = np.cumsum([0, *np.log((users - counts[:-1]) / counts[1:])])
    terms = np.exp(log_ways + counts * np.log(chance) + (users - counts) * np.log1p(-chance))
    return terms[:, needed:].sum(axis=-1)
