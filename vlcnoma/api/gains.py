"""The channel gain of given poses."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.errors import StudyError
from vlcnoma.model import channel
from vlcnoma.model.parameters import parameters as declared
from vlcnoma.model.scene import lambertian_order

_DEFAULT = {name: parameter.default for name, parameter in declared().items()}


def channel_gain(
    distance_m: ArrayLike,
    angle_deg: ArrayLike,
    fov_deg: ArrayLike = _DEFAULT["fov_deg"],
    height_m: ArrayLike = _DEFAULT["height_m"],
    *,
    led_half_angle_deg: ArrayLike = _DEFAULT["led_half_angle_deg"],
    detector_area_cm2: ArrayLike = _DEFAULT["detector_area_cm2"],
) -> NDArray:
    """The channel gain h, as a linear amplitude. Every argument broadcasts.

        h = (m + 1)·A·ℓ^m·cos θ / (2π·(ℓ² + d²)^((m + 2)/2))   if |θ| ≤ FOV/2, else 0

    d is the horizontal distance (m), ℓ the LED's height (m), A the detector's area,
    m = −1/log₂ cos(LED half angle), and θ = 180° − atan2(ℓ, d) − φ. The vertical angle φ is
    `angle_deg`: 90° faces the ceiling, and more leans toward the LED.
    """
    d, angle, fov, height, beam, area = (
        _array("distance_m", distance_m, "distance_min_m"),
        _array("angle_deg", angle_deg, "snr_db"),
        _array("fov_deg", fov_deg),
        _array("height_m", height_m),
        _array("led_half_angle_deg", led_half_angle_deg),
        _array("detector_area_cm2", detector_area_cm2),
    )
    try:
        np.broadcast(d, angle, fov, height, beam, area)
    except ValueError as error:
        raise StudyError(f"the arguments do not broadcast: {error}") from None
    order = np.vectorize(lambertian_order, otypes=[float])(beam)
    return channel.gain(d, angle, fov, height, order, area)[()]


def _array(name: str, given: ArrayLike, allowed_like: str = "") -> NDArray:
    parameter = declared()[allowed_like or name]
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise StudyError(f"{name}: must be a number or an array of numbers") from None
    for value in (array.min(), array.max()) if array.size else ():
        if not parameter.admits(value):
            raise StudyError(f"{name}: {value:g} is out of range; allowed: {parameter.allowed}")
    return array
