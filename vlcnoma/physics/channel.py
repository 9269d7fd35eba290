"""The line of sight from an LED that points straight down to a tilted detector.

The solvers work with the *relative* gain g = h/h₀, where h₀ is the gain of a detector that lies
flat, straight below one LED. A narrow beam makes g too small for a float, so users are ranked by
its logarithm.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.physics.receiver import Vector, detectors

LEAST_GAIN = 1e-300  # A detector that sees an LED has at least this gain.
EDGE_RAD = 1e-9  # An LED on the very edge of the field of view is in view, however that rounds.
TIE = 1e-9  # Gains or distances this close, relatively, are equal.


def lambertian_order(half_angle_deg: ArrayLike) -> Any:
    """The order of a Lambertian beam: m = −1/log₂ cos Φ½ (Kahn and Barry 1997).

    Parameters
    ----------
    half_angle_deg : Φ½, the angle from the LED's axis at which its intensity has halved.

    Returns
    -------
    m, without a unit. It is 1 at 60°.

    >>> print(lambertian_order(30).round(2))
    4.82
    """
    return -1 / np.log2(np.cos(np.radians(half_angle_deg, dtype=float)))


def half_angle_deg(order: ArrayLike) -> Any:
    """The inverse of `lambertian_order`: Φ½ = arccos 2^(−1/m), in degrees."""
    return np.degrees(np.arccos(np.exp2(-1 / np.asarray(order, float))))


def optics_gain(
    fov_half_angle_deg: ArrayLike,
    concentrator_index: ArrayLike | None = None,
    filter_gain: ArrayLike = 1.0,
) -> Any:
    """The gain of a filter and an ideal concentrator: T·n²/sin²Θ (Kahn and Barry 1997).

    Parameters
    ----------
    fov_half_angle_deg : Θ, half of the field of view.
    concentrator_index : n, the refractive index. None or NaN means no concentrator.
    filter_gain : T, the share of the light that the filter passes.

    Returns
    -------
    The linear factor on every channel gain.

    >>> print(optics_gain(60, 1.5).round(6))
    3.0
    """
    index = np.nan if concentrator_index is None else concentrator_index
    return np.exp(log_optics_gain(index, filter_gain, fov_half_angle_deg))


def log_optics_gain(index: ArrayLike, filter_gain: ArrayLike, half_fov_deg: ArrayLike) -> NDArray:
    """The logarithm of `optics_gain`, where an index of NaN means no concentrator."""
    sine = np.sin(np.radians(half_fov_deg, dtype=float))
    concentrator = 2 * (np.log(index, dtype=float) - np.log(sine))
    return np.log(filter_gain, dtype=float) + np.nan_to_num(concentrator)


def log_peak_gain(order: ArrayLike, height_m: ArrayLike, area_cm2: ArrayLike) -> NDArray:
    """ln h₀ = ln((m + 1)·A/(2πℓ²)), for the order m, the height ℓ and the detector's area A."""
    return np.log(np.add(order, 1) * 1e-4 / (2 * np.pi)) + np.log(area_cm2) - 2 * np.log(height_m)


def least_cosine(fov_half_angle_deg: ArrayLike) -> Any:
    """The least cos θ at which a detector sees an LED. Light that only grazes it does not count."""
    return np.maximum(np.cos(np.radians(fov_half_angle_deg) + EDGE_RAD), 1e-15)


def link_geometry(to_led: Vector, normal: Vector) -> tuple[Any, Any, Any]:
    """cos θ at the detector, cos ψ at the LED, and 1/r², for the way (x, y, z) to the LED.

    It is plain arithmetic, so that Numba can compile it for one pose as NumPy runs it for many.
    """
    x, y, z = to_led
    per_length = 1 / np.sqrt(x * x + y * y + z * z)
    incidence = (normal[0] * x + normal[1] * y + normal[2] * z) * per_length
    return incidence, z * per_length, per_length * per_length


def in_shadow(
    ahead_m: Any, distance_m2: Any, radius_m: float, body_distance_m: float, height_share: float
) -> Any:
    """Whether the holder's body, an upright cylinder, blocks the line of sight to an LED.

    Seen from above, the share u of the way to the LED lies on the cylinder's wall where

        u²·d² − 2u·D·a + D² − R² = 0

    The line is blocked if it gets there before it has risen above the cylinder's top.

    Parameters
    ----------
    ahead_m : a, how far the LED lies from the receiver in the direction of its heading.
    distance_m2 : d², the square of the LED's horizontal distance.
    radius_m : R, the body's radius.
    body_distance_m : D, from the receiver to the body's axis, along the heading.
    height_share : the height of the body's top over that of the LED, both above the receiver.

    Returns
    -------
    True where the body is in the way.

    >>> in_shadow(np.array([2.0, -2.0]), 4.0, 0.15, 0.3, 0.75 / 2)
    array([ True, False])
    """
    toward = body_distance_m * ahead_m
    clearance = body_distance_m * body_distance_m - radius_m * radius_m
    discriminant = toward * toward - distance_m2 * clearance
    entry = toward - np.sqrt(np.maximum(discriminant, 0.0))  # This is u·d².
    return (toward > 0) & (discriminant > 0) & (entry < distance_m2 * min(height_share, 1.0))


def log_relative_gain(
    to_led: Vector, normal: Vector, order: ArrayLike, fov_half_angle_deg: ArrayLike
) -> NDArray:
    """ln g = ln(cos θ·cosᵐψ/r²), with lengths in units of the LED's height; −inf out of view."""
    incidence, emission, per_area = link_geometry(to_led, normal)
    seen = (incidence >= least_cosine(fov_half_angle_deg)) & (emission > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.log(incidence * per_area) + np.multiply(order, np.log(emission))
    return np.where(seen, found, -np.inf)


def log_line_of_sight(
    x_m: ArrayLike,
    y_m: ArrayLike,
    angle_deg: ArrayLike,
    heading_deg: ArrayLike,
    led_xy_m: ArrayLike,
    *,
    height_m: ArrayLike = 2.0,
    lambertian_order: ArrayLike = 1.0,
    fov_half_angle_deg: ArrayLike = 90.0,
    detector_area_cm2: ArrayLike = 1.0,
) -> NDArray:
    """The natural logarithm of `line_of_sight`, which no beam is narrow enough to underflow.

    Parameters
    ----------
    The same as those of `line_of_sight`.

    Returns
    -------
    ln h by [pose, LED], and −inf where the LED is out of view.

    >>> log_line_of_sight(100.0, 0.0, 90.0, 0.0, [[0.0, 0.0]], lambertian_order=200).round()
    array([-801.])
    """
    x, y, angle, heading = (
        np.asarray(each, float)[..., None] for each in (x_m, y_m, angle_deg, heading_deg)
    )
    led_x, led_y = np.asarray(led_xy_m, float).reshape(-1, 2).T
    ((normal, _),) = detectors(angle, heading)
    to_led = (led_x - x) / height_m, (led_y - y) / height_m, 1.0
    relative = log_relative_gain(to_led, normal, lambertian_order, fov_half_angle_deg)
    return relative + log_peak_gain(lambertian_order, height_m, detector_area_cm2)


def line_of_sight(
    x_m: ArrayLike,
    y_m: ArrayLike,
    angle_deg: ArrayLike,
    heading_deg: ArrayLike,
    led_xy_m: ArrayLike,
    *,
    height_m: ArrayLike = 2.0,
    lambertian_order: ArrayLike = 1.0,
    fov_half_angle_deg: ArrayLike = 90.0,
    detector_area_cm2: ArrayLike = 1.0,
) -> NDArray:
    """The Lambertian channel gain of each pose from each LED (Kahn and Barry 1997).

        h = (m + 1)·A/(2πr²)·cosᵐψ·cos θ   if θ ≤ Θ, and else 0

    r is the distance to the LED, ψ the angle at which the light leaves it, and θ the angle at which
    the light meets the detector. Multiply h by `optics_gain` for a filter or a concentrator.

    Parameters
    ----------
    x_m, y_m : where the receiver is. These and the two angles broadcast to the poses' shape.
    angle_deg : φ, its vertical angle. 90 faces the ceiling, and more leans toward the heading.
    heading_deg : ω, which is 0 along +x and 90 along +y.
    led_xy_m : the LEDs' positions, by [LED, 2]. They may lie anywhere, such as behind a mirror.
    height_m : ℓ, the LEDs' height above the receiver.
    lambertian_order : m, as the function of that name gives it.
    fov_half_angle_deg : Θ, half of the field of view.
    detector_area_cm2 : A.

    Returns
    -------
    h by [pose, LED], as a linear amplitude. An LED in view gives at least 1e-300.

    >>> (1e6 * line_of_sight(0.0, 0.0, 90.0, 0.0, [[0, 0], [2, 0]], height_m=2)).round(2)
    array([7.96, 1.99])
    """
    log_gain = log_line_of_sight(
        x_m,
        y_m,
        angle_deg,
        heading_deg,
        led_xy_m,
        height_m=height_m,
        lambertian_order=lambertian_order,
        fov_half_angle_deg=fov_half_angle_deg,
        detector_area_cm2=detector_area_cm2,
    )
    return linear_gain(log_gain)


def linear_gain(log_gain: NDArray) -> NDArray:
    """A gain from its logarithm. Light, however faint, never rounds to no light."""
    return np.where(log_gain > -np.inf, np.maximum(np.exp(log_gain), LEAST_GAIN), 0.0)


def first_best(values: NDArray) -> NDArray:
    """The index of the largest value along the first axis; of equal ones, the first."""
    best = values.max(axis=0)
    enough, passed = best - TIE * np.abs(best), np.ones(best.shape, bool)
    index = np.zeros(best.shape, np.int16)
    for each in values[:-1]:
        passed &= each < enough
        index += passed
    return index.astype(np.intp)


def home_led(gain: NDArray, distance_m2: NDArray) -> NDArray:
    """The LED with the best line of sight, or the nearest if none is in view.

    The line-of-sight gains and the squared horizontal distances are by [LED, …].
    """
    home, dark = first_best(gain), ~(gain.max(axis=0) > 0)
    home[dark] = first_best(-distance_m2[:, dark])
    return home
