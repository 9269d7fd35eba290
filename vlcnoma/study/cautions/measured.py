"""Samples that are probably in another unit, or measured from another zero."""

import math
from collections.abc import Iterator

import numpy as np

from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution
from vlcnoma.study.samples.source import Measured

Findings = dict[str, list[Measured]]


def notes(distributions: Findings) -> Iterator[Caution]:
    """What was noticed while they were read."""
    for name, each in distributions.items():
        yield from (
            (name, f"{distribution.label} {note}")
            for distribution in each
            for note in distribution.notes
        )


def wrong_scales(extent: Extent, distributions: Findings) -> Iterator[Caution]:
    for name, each in distributions.items():
        for distribution in each:
            if name == "distance_samples":
                doubt = _not_metres(distribution, extent.high("distance_max_m"))
            else:
                doubt = (
                    _radians(name, distribution)
                    or _from_flat(name, distribution)
                    or _negative_pitch(name, distribution)
                )
            if doubt:
                yield name, f"{distribution.label} {doubt}"


def _quantile(distribution: Measured, share: float) -> float:
    values, shares = np.array(distribution.record["knots"]).T
    return float(np.interp(share, shares, values))


def _cure(distribution: Measured, keys: dict[str, str | int]) -> str:
    if distribution.record["file"] is None:
        return "give {'values': …, " + ", ".join(f"{k!r}: {v!r}" for k, v in keys.items()) + "}"
    return "give {file: …, " + ", ".join(f"{k}: {v}" for k, v in keys.items()) + "}"


def _not_metres(distribution: Measured, farthest_m: float) -> str:
    """One LED serves a few metres: hundreds are centimetres, and thousands millimetres."""
    median, most = _quantile(distribution, 0.5), _quantile(distribution, 0.99)
    if (
        distribution.reading.unit
        or distribution.reading.scale
        or median < 25
        or _quantile(distribution, 1) <= farthest_m
    ):
        return ""
    names = [("millimetres", "mm"), ("centimetres", "cm")]
    (likely, unit), (other, other_unit) = names if most > 1500 else names[::-1]
    cure = f"{_cure(distribution, {'unit': unit})} ({other_unit} for {other}, m if they are metres)"
    cure = "correct the unit in its column" if distribution.has_unit else cure
    return f"has a median of {median:.4g} m, which looks like {likely}; {cure}"


def _radians(name: str, distribution: Measured) -> str:
    offset = distribution.reading.offset or 0
    largest = max(abs(_quantile(distribution, share) - offset) for share in (0, 1))
    wide = name == "mean_angle_samples"
    small = largest < 3.2 if wide else largest < 1.6 and largest != 1
    if (
        distribution.reading.unit
        or distribution.reading.scale
        or distribution.has_unit
        or not (largest and small)
    ):
        return ""
    tilt = wide and distribution.reading.offset is None and _is_tilt(distribution, 180 / math.pi)
    cure = _cure(distribution, {"unit": "rad", "offset": 90} if tilt else {"unit": "rad"})
    looks = f"looks like radians ({math.degrees(largest):.3g}°){' of tilt from flat' * tilt}"
    return f"reaches only {largest:.3g}, which {looks}; {cure}, or unit: deg if they are degrees"


def _is_tilt(distribution: Measured, scale: float = 1) -> bool:
    """A phone in the hand is tilted by about 30° to 40°. Its φ lies around or above 90°."""
    return scale * _quantile(distribution, 0.5) < 70 and scale * _quantile(distribution, 0.85) < 90


def _from_flat(name: str, distribution: Measured) -> str:
    if distribution.reading.offset is not None or distribution.reading.gravity:
        return ""
    median = _quantile(distribution, 0.5)
    if name == "mean_angle_samples" and _is_tilt(distribution):
        return (
            f"has a median of {median:.3g}°, which looks like tilt from flat, but φ is 90° when "
            f"flat; {_cure(distribution, {'offset': 90})}, or offset: 0 if they are φ"
        )
    if name == "deviation_samples" and median > 10 and _quantile(distribution, 0) >= 0:
        return (
            f"has a median of {median:.3g}°, which looks like tilt from flat, but a deviation "
            f"lies around 0; {_cure(distribution, {'offset': -round(median)})}, "
            "or offset: 0 if it is meant"
        )
    return ""


def _negative_pitch(name: str, distribution: Measured) -> str:
    """Android logs a raised top edge as negative, so an offset alone leans it the wrong way."""
    offset = distribution.reading.offset
    if (
        name != "mean_angle_samples"
        or not offset
        or distribution.reading.scale
        or distribution.reading.gravity
    ):
        return ""
    median = _quantile(distribution, 0.5)
    if median > min(offset, 90) - 5:
        return ""
    return (
        f"has a median of {median - offset:.3g}° before the offset, so φ is {median:.3g}° and "
        "phones lean away from their holders. Android logs a raised phone as a negative pitch: "
        f"{_cure(distribution, {'scale': -1, 'offset': round(offset)})}, "
        "or scale: 1 if the sign is right"
    )


def beyond_the_range(extent: Extent, distributions: Findings) -> Iterator[Caution]:
    low, high = extent.low("distance_min_m"), extent.high("distance_max_m")
    grouped = any(SCHEMES[name].grouped for name in extent.study.schemes)
    distances = distributions.get("distance_samples", [])
    if grouped and any(
        _quantile(distribution, 0) < low or _quantile(distribution, 1) > high
        for distribution in distances
    ):
        message = (
            f"has distances outside {low:g} to {high:g} m. They are kept, but distance_threshold "
            "is a share of distance_min_m to distance_max_m"
        )
        yield "distance_samples", message
