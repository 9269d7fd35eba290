"""A scene: the room and the laws of its users, which is all that a solver draws or integrates."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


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
class Scene:
    users: int
    height_m: float
    distance_range_m: tuple[float, float]
    order: float
    half_fov_deg: float
    distance: Law
    mean_angle: Law
    deviation: Law
    distance_noise_m: float
    angle_noise_deg: float

    @property
    def noisy(self) -> bool:
        return self.distance_noise_m > 0 or self.angle_noise_deg > 0

    def threshold_m(self, share: Any) -> Any:
        """d_th for a `distance_threshold`; exact at 0 and 1."""
        low, high = self.distance_range_m
        return low * (1 - share) + high * share


def lambertian_order(half_angle_deg: float) -> float:
    """m = −1/log₂ cos(half angle)."""
    return -1 / math.log2(math.cos(math.radians(half_angle_deg)))


def mean_angle_range(point: Mapping[str, Any]) -> tuple[float, float]:
    """The range of φ̄, whose unset ends follow Δφ."""
    low, high = point["mean_angle_min_deg"], point["mean_angle_max_deg"]
    deviation = point["deviation_deg"]
    return deviation if low is None else low, 180 - deviation if high is None else high


def scene_at(point: Mapping[str, Any]) -> Scene:
    """The scene of one grid point. A `_samples` value holds its law's knots as JSON."""
    distances = point["distance_min_m"], point["distance_max_m"]
    deviation = point["deviation_deg"]
    return Scene(
        users=int(point["users"]),
        height_m=point["height_m"],
        distance_range_m=distances,
        order=lambertian_order(point["led_half_angle_deg"]),
        half_fov_deg=point["fov_deg"] / 2,
        distance=_law(point, "distance", *distances),
        mean_angle=_law(point, "mean_angle", *mean_angle_range(point)),
        deviation=_law(point, "deviation", -deviation, deviation),
        distance_noise_m=point["distance_noise_m"],
        angle_noise_deg=point["angle_noise_deg"],
    )


def _law(point: Mapping[str, Any], name: str, low: float, high: float) -> Law:
    kind = point[f"{name}_law"]
    knots: Any = ()
    if kind == "measured":
        knots = tuple(map(tuple, json.loads(point[f"{name}_samples"])))
        low, high = knots[0][0], knots[-1][0]
    if low == high:
        return Law("uniform", low, high)
    if kind in ("gaussian", "laplace"):
        return Law(kind, low, high, point.get(f"{name}_center_deg", 0.0), point[f"{name}_std_deg"])
    return Law(kind, low, high, knots=knots)
