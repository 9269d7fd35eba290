"""The line-of-sight channel.

h = h₀·g, where h₀ = (m + 1)A/(2πℓ²) is the gain straight below the LED, facing it, and
g = cos θ·(1 + (d/ℓ)²)^(−(m + 2)/2) ≤ 1 is the relative gain of one LED. In a room, g is
the sum of such terms and of reflected light, so it may exceed 1. Solvers work with ln g,
which no beam makes underflow. Gains are linear amplitudes, not dB.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def log_peak_gain(order: ArrayLike, height_m: ArrayLike, area_cm2: ArrayLike) -> NDArray:
    """ln h₀ for Lambertian order m, height ℓ (m) and detector area A (cm²)."""
    return np.log(np.add(order, 1) * 1e-4 / (2 * np.pi)) + np.log(area_cm2) - 2 * np.log(height_m)


def log_optics_gain(index: ArrayLike, filter_gain: ArrayLike, half_fov_deg: ArrayLike) -> NDArray:
    """ln(T·n²/sin²Θ) for a filter of gain T and a concentrator of index n, which is NaN if none."""
    concentrator = 2 * (np.log(index) - np.log(np.sin(np.radians(half_fov_deg))))
    return np.log(filter_gain) + np.nan_to_num(concentrator)


def gain(
    distance_m: NDArray,
    angle_deg: NDArray,
    fov_deg: NDArray,
    height_m: NDArray,
    order: NDArray,
    area_cm2: NDArray,
) -> NDArray:
    """h, which is 0 where the incidence angle θ = 180° − atan2(ℓ, d) − φ exceeds FOV/2."""
    incidence = np.abs(180 - np.degrees(np.arctan2(height_m, distance_m)) - angle_deg)
    log_path = -(order + 2) / 2 * np.log1p((distance_m / height_m) ** 2)
    facing = np.exp(log_peak_gain(order, height_m, area_cm2) + log_path)
    return np.where(incidence > fov_deg / 2, 0.0, facing * np.sin(np.radians(90 - incidence)))
