"""A receiver in three dimensions: where its detectors face, and how their signals are combined."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = tuple[Any, Any, Any]  # x, y and z, each a number or an array.


class Detector(NamedTuple):
    normal: Vector
    offset_m: Vector  # From the receiver's centre.


def to_room(own: Vector, tilt: tuple[Any, Any], heading: tuple[Any, Any]) -> Vector:
    """Turn a vector from the receiver's own axes (e₁, e₂, n) to those of the room.

    `tilt` is the sine and the cosine of φ − 90°, and `heading` those of ω. It is plain arithmetic,
    so that Numba can compile it for one pose as NumPy runs it for many.
    """
    ahead = own[0] * tilt[1] + own[2] * tilt[0]
    return (
        ahead * heading[1] - own[1] * heading[0],
        ahead * heading[0] + own[1] * heading[1],
        own[2] * tilt[1] - own[0] * tilt[0],
    )


def detector_layout(
    ring_detectors: int = 0,
    ring_tilt_deg: float = 0.0,
    ring_radius_m: float = 0.0,
    center_detector: bool = True,
) -> NDArray:
    """Each detector's normal and offset along the receiver's own axes, by [detector, 2, 3]."""
    lean, found = np.radians(ring_tilt_deg), [[(0.0, 0.0, 1.0), (0.0, 0.0, 0.0)]] * center_detector
    for number in range(ring_detectors):
        turn = 2 * np.pi * number / ring_detectors
        x, y = np.cos(turn), np.sin(turn)
        normal = np.sin(lean) * x, np.sin(lean) * y, np.cos(lean)
        found.append([normal, (ring_radius_m * x, ring_radius_m * y, 0.0)])
    return np.array(found)


def detectors(
    angle_deg: ArrayLike,
    heading_deg: ArrayLike,
    *,
    ring_detectors: int = 0,
    ring_tilt_deg: float = 0.0,
    ring_radius_m: float = 0.0,
    center_detector: bool = True,
) -> list[Detector]:
    """Where each detector of a receiver faces, and where it lies.

    The receiver's normal is n = (−cos φ·cos ω, −cos φ·sin ω, sin φ). Its plane is spanned by
    e₁ = (sin φ·cos ω, sin φ·sin ω, cos φ) and e₂ = (−sin ω, cos ω, 0). Detector j of a ring of N,
    the usual angle-diversity receiver, lies toward o_j = cos(2πj/N)·e₁ + sin(2πj/N)·e₂ and has the
    normal cos δ·n + sin δ·o_j.

    Parameters
    ----------
    angle_deg : φ, the vertical angle. 90 faces the ceiling, and more leans toward the heading.
    heading_deg : ω, which is 0 along +x and 90 along +y.
    ring_detectors : N.
    ring_tilt_deg : δ, how far each detector of the ring leans outward.
    ring_radius_m : how far each lies from the centre.
    center_detector : whether one more detector, which comes first, faces along n.

    Returns
    -------
    For each detector its `normal` and its `offset_m` from the centre, both as (x, y, z).

    >>> np.round(detectors(120, 0)[0].normal, 3)
    array([0.5  , 0.   , 0.866])
    """
    tilt = np.radians(np.fmod(angle_deg, 360, dtype=float) - 90)
    heading = np.radians(np.fmod(heading_deg, 360, dtype=float))
    turns = (np.sin(tilt), np.cos(tilt)), (np.sin(heading), np.cos(heading))
    layout = detector_layout(ring_detectors, ring_tilt_deg, ring_radius_m, center_detector)
    return [Detector(to_room(normal, *turns), to_room(offset, *turns)) for normal, offset in layout]


def combining_weights(gain: ArrayLike, combining: str = "best") -> NDArray:
    """The unit vector w by which a receiver weighs its detectors, so that h = Σ_j w_j·h_j.

    These are the three classic combiners (Brennan 1959): `best` takes the detector with the
    largest gain, `equal_gain` has w_j = 1/√(number of detectors), and `max_ratio` has w = g/‖g‖.

    Parameters
    ----------
    gain : g, the wanted signal's channel gain, with the detectors along the last axis.
    combining : `best`, `equal_gain` or `max_ratio`.

    Returns
    -------
    w, in the shape of `gain`. Without any light, `max_ratio` weighs all detectors alike.

    >>> combining_weights([3.0, 4.0], "max_ratio")
    array([0.6, 0.8])
    """
    gain = np.asarray(gain, float)
    count = gain.shape[-1]
    if combining == "best":
        return (np.arange(count) == gain.argmax(axis=-1)[..., None]).astype(float)
    if combining == "equal_gain":
        return np.full_like(gain, 1 / np.sqrt(count))
    if combining == "max_ratio":
        most = gain.max(axis=-1, keepdims=True)  # Dividing by it keeps the squares in range.
        scaled = np.divide(gain, most, out=np.ones_like(gain), where=most > 0)
        return scaled / np.sqrt((scaled * scaled).sum(axis=-1, keepdims=True))
    raise ValueError(f"{combining!r} is no way to combine; valid: best, equal_gain, max_ratio")


def combined_gain(gain: NDArray, combining: str) -> NDArray:
    """Σ_j w_j·g_j with the weights of `combining_weights`, for gains by [detector, …]."""
    if len(gain) == 1:
        return gain[0]
    if combining == "equal_gain":
        return gain.sum(axis=0) / np.sqrt(len(gain))
    most = gain.max(axis=0)
    if combining == "best":
        return most
    return most * np.sqrt(np.square(gain / (most + (most == 0))).sum(axis=0))


def tilt_correlation(feedback_delay_ms: ArrayLike, coherence_time_ms: ArrayLike) -> Any:
    """How much a receiver's tilt now has in common with its tilt when it reported: 0.05^(t/T_c).

    Soltani et al. (arXiv:1805.07999) measured T_c = 130 ms for people who walk.

    Parameters
    ----------
    feedback_delay_ms : t, the age of the report.
    coherence_time_ms : T_c, after which the correlation has fallen to 0.05.

    Returns
    -------
    The correlation of the two standard normal numbers behind the two tilts.

    >>> print(tilt_correlation(65, 130).round(3))
    0.224
    """
    return 0.05 ** np.divide(feedback_delay_ms, coherence_time_ms, dtype=float)
