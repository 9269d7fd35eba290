"""A scene: the LEDs and the laws of the users, which is all that a solver draws or integrates."""

import json
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from vlcnoma.model.grid import Arrays, Point
from vlcnoma.model.parameters import REFLECTIVITIES
from vlcnoma.model.room import Lighting, Room, room_at


@dataclass(frozen=True)
class Law:
    """The law of one quantity on [low, high], in metres or degrees. The range may be one point.

    `knots` are the (value, probability) corners of a measured law's piecewise-linear CDF.
    """

    kind: str
    low: float
    high: float
    center: float = 0.0
    std: float = 0.0
    knots: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Body:
    """The holder: an upright cylinder, `distance_m` from the receiver in the direction ω."""

    radius_m: float
    distance_m: float
    height_m: float  # Of its top, above the receiver.


def _posture(mean: float, deviation: Law) -> tuple[Law, Law, float]:
    return Law("uniform", mean, mean), deviation, 180.0


# The laws of φ̄ and of the deviation, and the heading spread, in degrees. `sitting` and `walking`
# are the phones measured by Soltani et al. (arXiv:1805.07999), cut where the screen lies flat.
POSTURES = {
    "flat": _posture(90.0, Law("uniform", 0.0, 0.0)),
    "sitting": _posture(131.39, Law("laplace", -41.39, 41.39, std=7.68)),
    "walking": _posture(119.67, Law("gaussian", -29.67, 29.67, std=7.78)),
}


@dataclass(frozen=True)
class Scene:
    """Each slot draws `users` independent poses.

    A receiver with vertical angle φ and heading ω has the normal
    n = (−cos φ·cos ω, −cos φ·sin ω, sin φ). Without a room, ω counts from the LED's direction. In
    a room it counts from +x, users are uniform over the floor, and `distance` is not used.
    """

    users: int
    height_m: float
    distance_range_m: tuple[float, float]  # What `distance_threshold` is a share of.
    order: float
    half_fov_deg: float
    distance: Law
    mean_angle: Law
    deviation: Law
    distance_noise_m: float
    angle_noise_deg: float
    heading_spread_deg: float = 0.0  # ω is uniform within ± this; 180 in a room.
    body: Body | None = None
    room: Room | None = None
    lighting: Lighting | None = None  # Set only where some light is reflected.
    # The table of that light. A task puts it here before it asks a solver.
    reflected: Arrays | None = field(default=None, compare=False, repr=False)

    @property
    def noisy(self) -> bool:
        return self.distance_noise_m > 0 or self.angle_noise_deg > 0

    @property
    def geometry(self) -> Literal["plane", "turned", "room"]:
        """The paper's single plane, one LED with receivers in three dimensions, or a room."""
        if self.room:
            return "room"
        return "turned" if self.heading_spread_deg > 0 or self.body else "plane"

    @property
    def cells(self) -> bool:
        return self.room is not None and self.room.cells

    def threshold_m(self, share: Any) -> Any:
        """d_th for a `distance_threshold`; exact at 0 and 1."""
        low, high = self.distance_range_m
        return low * (1 - share) + high * share


def lambertian_order(half_angle_deg: float) -> float:
    """m = −1/log₂ cos(half angle)."""
    return -1 / math.log2(math.cos(math.radians(half_angle_deg)))


def mean_angle_range(point: Point) -> tuple[float, float]:
    """The range of φ̄, whose unset ends follow Δφ."""
    low, high = point["mean_angle_min_deg"], point["mean_angle_max_deg"]
    deviation = point["deviation_deg"]
    return deviation if low is None else low, 180 - deviation if high is None else high


def half_fov_deg(point: Point) -> float:
    """Θ, from whichever of the two FOV parameters is set."""
    return point["fov_half_angle_deg"] or point["fov_deg"] / 2


def is_possible(point: Point) -> bool:
    """Whether a point's parameters make a scene. Only the optimiser tries those that do not."""
    low, high = mean_angle_range(point)
    body = point["body_radius_m"] < point["body_distance_m"]
    room = room_at(point)
    lit = not room or all(x <= room.length_m and y <= room.width_m for x, y in room.leds_m)
    return low <= high and point["distance_min_m"] < point["distance_max_m"] and body and lit


def scene_at(point: Point) -> Scene:
    """The scene of one grid point. A `_samples` value holds its law's knots as JSON."""
    room, distances = room_at(point), (point["distance_min_m"], point["distance_max_m"])
    mean_angle, deviation, spread = POSTURES.get(point["posture"]) or _custom_posture(point)
    body = Body(point["body_radius_m"], point["body_distance_m"], point["body_height_m"])
    return Scene(
        users=int(point["users"]),
        height_m=point["height_m"],
        distance_range_m=(0.0, room.half_diagonal_m) if room else distances,
        order=lambertian_order(point["led_half_angle_deg"]),
        half_fov_deg=half_fov_deg(point),
        distance=_law(point, "distance", *distances),
        mean_angle=mean_angle,
        deviation=deviation,
        distance_noise_m=point["distance_noise_m"],
        angle_noise_deg=point["angle_noise_deg"],
        heading_spread_deg=180.0 if room else spread,
        body=body if body.radius_m > 0 else None,
        room=room,
        lighting=lighting_at(point),
    )


# The parameters that `lighting_at` reads, besides those of the topic "room".
LIGHTING_ALSO = ("height_m", "led_half_angle_deg", "fov_deg", "fov_half_angle_deg")


def lighting_at(point: Point) -> Lighting | None:
    """What the reflected light of a grid point depends on, or None if it has none."""
    room, (wall, ceiling, floor) = room_at(point), (point[name] for name in REFLECTIVITIES)
    if room is None or not (wall or ceiling or floor) or point["bounces"] == 0:
        return None
    return Lighting(
        room=room,
        height_m=point["height_m"],
        receiver_height_m=point["receiver_height_m"],
        led_drop_m=point["led_drop_m"],
        order=lambertian_order(point["led_half_angle_deg"]),
        half_fov_deg=half_fov_deg(point),
        wall_reflectivity=wall,
        ceiling_reflectivity=ceiling,
        floor_reflectivity=floor,
        bounces=None if math.isinf(point["bounces"]) else int(point["bounces"]),
    )


def _custom_posture(point: Point) -> tuple[Law, Law, float]:
    deviation = point["deviation_deg"]
    return (
        _law(point, "mean_angle", *mean_angle_range(point)),
        _law(point, "deviation", -deviation, deviation),
        point["heading_spread_deg"],
    )


@lru_cache(maxsize=64)
def _knots(text: str) -> tuple[tuple[float, float], ...]:
    return tuple((value, probability) for value, probability in json.loads(text))


def _law(point: Point, name: str, low: float, high: float) -> Law:
    kind = point[f"{name}_law"]
    knots: Any = ()
    if kind == "measured":
        knots = _knots(point[f"{name}_samples"])
        low, high = knots[0][0], knots[-1][0]
    if low == high:
        return Law("uniform", low, high)
    if kind in ("gaussian", "laplace"):
        return Law(kind, low, high, point.get(f"{name}_center_deg", 0.0), point[f"{name}_std_deg"])
    return Law(kind, low, high, knots=knots)
