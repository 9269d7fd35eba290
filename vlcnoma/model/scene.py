"""A scene: the LEDs and the users' distributions, which is all that a solver needs of them."""

import json
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal

from vlcnoma import physics
from vlcnoma.model.functions import Call
from vlcnoma.model.grid import Arrays, Point
from vlcnoma.model.parameters import REFLECTIVITIES
from vlcnoma.model.room import Lighting, Room, led_drop_m, led_height_m, room_at


@dataclass(frozen=True)
class Distribution:
    """Of one quantity on [low, high], in metres or degrees. The range may be one point.

    `knots` are the (value, probability) corners of a measured distribution's piecewise-linear CDF.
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


@dataclass(frozen=True)
class Ring:
    """The detectors of an angle-diversity receiver, as `physics.detectors` places them."""

    count: int
    tilt_deg: float
    radius_m: float
    center: bool
    combining: str


@dataclass(frozen=True)
class Delay:
    """How a user has changed since it reported."""

    correlation: float  # Of the normal numbers behind the deviation now and then; 1 if no change.
    walk_m: float  # It was this far away in the direction ω, as far as the walls allow.


def _posture(mean: float, deviation: Distribution) -> tuple[Distribution, Distribution, float]:
    return Distribution("uniform", mean, mean), deviation, 180.0


# The distributions of φ̄ and of the deviation, and the heading spread, in degrees. `sitting` and
# `walking` are the phones measured by Soltani et al. (arXiv:1805.07999), cut where the screen lies
# flat.
POSTURES = {
    "flat": _posture(90.0, Distribution("uniform", 0.0, 0.0)),
    "sitting": _posture(131.39, Distribution("laplace", -41.39, 41.39, std=7.68)),
    "walking": _posture(119.67, Distribution("gaussian", -29.67, 29.67, std=7.78)),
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
    distance: Distribution
    mean_angle: Distribution
    deviation: Distribution
    distance_noise_m: float
    angle_noise_deg: float
    heading_spread_deg: float = 0.0  # ω is uniform within ± this; 180 in a room.
    body: Body | None = None
    room: Room | None = None
    lighting: Lighting | None = None  # Set only where some light is reflected.
    ring: Ring | None = None
    delay: Delay | None = None
    fixed_heading_deg: float | None = None  # In a room, in place of a random ω.
    positions_m: tuple[tuple[float, float], ...] = ()  # Of all users, from the room's corner.
    # These two are set by `model.questions.ready_scene`. A channel function, and a ring's choice of
    # detector, can depend on the link budget. The scene then has its one case, as in `Budget`.
    channel: Call | None = None
    budget: tuple[float, ...] = ()
    # The table of the reflected light. A task puts it here before it asks a solver.
    reflected: Arrays | None = field(default=None, compare=False, repr=False)

    @property
    def noisy(self) -> bool:
        return self.distance_noise_m > 0 or self.angle_noise_deg > 0

    @property
    def plain_gains(self) -> bool:
        """Whether only `solvers.plain` knows its gains: no exact form or vector kernel does."""
        return bool(self.ring or self.delay or self.channel) or self.fixed_heading_deg is not None

    @property
    def fixed_pose(self) -> bool:
        """Whether a placed user has the same gains in every slot."""
        if self.channel or any(
            distribution.low < distribution.high
            for distribution in (self.mean_angle, self.deviation)
        ):
            return False
        flat = self.mean_angle.low + self.deviation.low == 90 and not (self.body or self.ring)
        return flat or self.heading_spread_deg == 0 or self.fixed_heading_deg is not None

    @property
    def leds_m(self) -> tuple[tuple[float, float], ...]:
        """Without a room, the one LED is at the origin, and a user at (d, 0)."""
        return self.room.leds_m if self.room else ((0.0, 0.0),)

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
    return float(physics.lambertian_order(half_angle_deg))


def beam_order(point: Point) -> float:
    """m, from whichever of the two parameters of the beam is set."""
    return point["lambertian_order"] or lambertian_order(point["led_half_angle_deg"])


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
    inside = not room or all(
        0 <= x <= room.length_m and 0 <= y <= room.width_m
        for x, y in (*room.leds_m, *_positions(point, room))
    )
    ring = point["ring_radius_m"] * bool(point["ring_detectors"]) < led_height_m(point)
    detectors = ring and bool(point["ring_detectors"] or point["center_detector"])
    distances = point["distance_min_m"] < point["distance_max_m"]
    return low <= high and distances and body and inside and detectors


def _positions(point: Point, room: Room | None) -> tuple[tuple[float, float], ...]:
    if not (room and point.get("user_positions_m")):
        return ()
    return room.from_corner(json.loads(point["user_positions_m"]))


def scene_at(point: Point) -> Scene:
    """The scene of one grid point. A `_samples` value holds its distribution's knots as JSON."""
    room, distances = room_at(point), (point["distance_min_m"], point["distance_max_m"])
    mean_angle, deviation, spread = POSTURES.get(point["posture"]) or _custom_posture(point)
    if point["tilt_deg"] is not None:
        mean_angle, deviation, spread = _posture(
            90 + point["tilt_deg"], Distribution("uniform", 0.0, 0.0)
        )
    positions = _positions(point, room)
    body = Body(point["body_radius_m"], point["body_distance_m"], point["body_height_m"])
    return Scene(
        users=len(positions) or int(point["users"]),
        height_m=led_height_m(point),
        distance_range_m=(0.0, room.half_diagonal_m) if room else distances,
        order=beam_order(point),
        half_fov_deg=half_fov_deg(point),
        distance=_distribution(point, "distance", *distances),
        mean_angle=mean_angle,
        deviation=deviation,
        distance_noise_m=point["distance_noise_m"],
        angle_noise_deg=point["angle_noise_deg"],
        heading_spread_deg=180.0 if room else spread,
        body=body if body.radius_m > 0 else None,
        room=room,
        lighting=lighting_at(point),
        ring=_ring(point),
        delay=_delay(point, deviation, room),
        fixed_heading_deg=point["fixed_heading_deg"] if room else None,
        positions_m=positions,
        channel=None if point["channel"] == "lambertian" else Call("channel", point["channel"]),
    )


def _ring(point: Point) -> Ring | None:
    if not point["ring_detectors"]:
        return None
    sizes = int(point["ring_detectors"]), point["ring_tilt_deg"], point["ring_radius_m"]
    return Ring(*sizes, bool(point["center_detector"]), point["combining"])


def _delay(point: Point, deviation: Distribution, room: Room | None) -> Delay | None:
    age_ms, turning = point["feedback_delay_ms"], deviation.low < deviation.high
    correlation = float(physics.tilt_correlation(age_ms * turning, point["coherence_time_ms"]))
    walk_m = point["speed_m_s"] * age_ms / 1000 if room else 0.0
    return Delay(correlation, walk_m) if correlation < 1 or walk_m else None


# The parameters that `lighting_at` reads, besides those of the topic "room".
LIGHTING_ALSO = (
    *("height_m", "led_half_angle_deg", "lambertian_order"),
    *("fov_deg", "fov_half_angle_deg", "channel"),
)


def lighting_at(point: Point) -> Lighting | None:
    """What the reflected light of a grid point depends on, or None if it has none."""
    room, (wall, ceiling, floor) = room_at(point), (point[name] for name in REFLECTIVITIES)
    if room is None or not (wall or ceiling or floor) or point["bounces"] == 0:
        return None
    return Lighting(
        # A channel function is given each LED's light apart, which is how `cells` keeps it.
        room=replace(room, cells=room.cells or point["channel"] != "lambertian", centered=False),
        height_m=led_height_m(point),
        receiver_height_m=point["receiver_height_m"],
        led_drop_m=led_drop_m(point),
        order=beam_order(point),
        half_fov_deg=half_fov_deg(point),
        wall_reflectivity=wall,
        ceiling_reflectivity=ceiling,
        floor_reflectivity=floor,
        bounces=None if math.isinf(point["bounces"]) else int(point["bounces"]),
    )


def _custom_posture(point: Point) -> tuple[Distribution, Distribution, float]:
    deviation = point["deviation_deg"]
    return (
        _distribution(point, "mean_angle", *mean_angle_range(point)),
        _distribution(point, "deviation", -deviation, deviation),
        point["heading_spread_deg"],
    )


@lru_cache(maxsize=64)
def _knots(text: str) -> tuple[tuple[float, float], ...]:
    return tuple((value, probability) for value, probability in json.loads(text))


def _distribution(point: Point, name: str, low: float, high: float) -> Distribution:
    kind = point[f"{name}_law"]
    knots: Any = ()
    if kind == "measured":
        knots = _knots(point[f"{name}_samples"])
        low, high = knots[0][0], knots[-1][0]
    if low == high:
        return Distribution("uniform", low, high)
    if kind in ("gaussian", "laplace"):
        return Distribution(
            kind, low, high, point.get(f"{name}_center_deg", 0.0), point[f"{name}_std_deg"]
        )
    return Distribution(kind, low, high, knots=knots)
