"""Samples that are probably in another unit, or measured from another zero."""

import math
from collections.abc import Iterator

import numpy as np

from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution
from vlcnoma.study.samples.source import Measured

Laws = dict[str, list[Measured]]


def notes(laws: Laws) -> Iterator[Caution]:
    """What was noticed while they were read."""
    for name, each in laws.items():
        yield from ((name, f"{law.label} {note}") for law in each for note in law.notes)


def wrong_scales(extent: Extent, laws: Laws) -> Iterator[Caution]:
    for name, each in laws.items():
        for law in each:
            if name == "distance_samples":
                doubt = _not_metres(law, extent.high("distance_max_m"))
            else:
                doubt = _radians(name, law) or _from_flat(name, law) or _negative_pitch(name, law)
            if doubt:
                yield name, f"{law.label} {doubt}"


def _quantile(law: Measured, share: float) -> float:
    values, shares = np.array(law.record["knots"]).T
    return float(np.interp(share, shares, values))


def _cure(law: Measured, keys: dict[str, str | int]) -> str:
    if law.record["file"] is None:
        return "give {'values': …, " + ", ".join(f"{k!r}: {v!r}" for k, v in keys.items()) + "}"
    return "give {file: …, " + ", ".join(f"{k}: {v}" for k, v in keys.items()) + "}"


def _not_metres(law: Measured, farthest_m: float) -> str:
    """One LED serves a few metres: hundreds are centimetres, and thousands millimetres."""
    median, most = _quantile(law, 0.5), _quantile(law, 0.99)
    if law.reading.unit or law.reading.scale or median < 25 or _quantile(law, 1) <= farthest_m:
        return ""
    names = [("millimetres", "mm"), ("centimetres", "cm")]
    (likely, unit), (other, other_unit) = names if most > 1500 else names[::-1]
    cure = f"{_cure(law, {'unit': unit})} ({other_unit} for {other}, m if they are metres)"
    cure = "correct the unit in its column" if law.has_unit else cure
    return f"has a median of {median:.4g} m, which looks like {likely}; {cure}"


def _radians(name: str, law: Measured) -> str:
    offset = law.reading.offset or 0
    largest = max(abs(_quantile(law, share) - offset) for share in (0, 1))
    wide = name == "mean_angle_samples"
    small = largest < 3.2 if wide else largest < 1.6 and largest != 1
    if law.reading.unit or law.reading.scale or law.has_unit or not (largest and small):
        return ""
    tilt = wide and law.reading.offset is None and _is_tilt(law, 180 / math.pi)
    cure = _cure(law, {"unit": "rad", "offset": 90} if tilt else {"unit": "rad"})
    looks = f"looks like radians ({math.degrees(largest):.3g}°){' of tilt from flat' * tilt}"
    return f"reaches only {largest:.3g}, which {looks}; {cure}, or unit: deg if they are degrees"


def _is_tilt(law: Measured, scale: float = 1) -> bool:
    """A phone in the hand is tilted by about 30° to 40°. Its φ lies around or above 90°."""
    return scale * _quantile(law, 0.5) < 70 and scale * _quantile(law, 0.85) < 90


def _from_flat(name: str, law: Measured) -> str:
    if law.reading.offset is not None or law.reading.gravity:
        return ""
    median = _quantile(law, 0.5)
    if name == "mean_angle_samples" and _is_tilt(law):
        return (
            f"has a median of {median:.3g}°, which looks like tilt from flat, but φ is 90° when "
            f"flat; {_cure(law, {'offset': 90})}, or offset: 0 if they are φ"
        )
    if name == "deviation_samples" and median > 10 and _quantile(law, 0) >= 0:
        return (
            f"has a median of {median:.3g}°, which looks like tilt from flat, but a deviation "
            f"lies around 0; {_cure(law, {'offset': -round(median)})}, or offset: 0 if it is meant"
        )
    return ""


def _negative_pitch(name: str, law: Measured) -> str:
    """Android logs a raised top edge as negative, so an offset alone leans it the wrong way."""
    offset = law.reading.offset
    if name != "mean_angle_samples" or not offset or law.reading.scale or law.reading.gravity:
        return ""
    median = _quantile(law, 0.5)
    if median > min(offset, 90) - 5:
        return ""
    return (
        f"has a median of {median - offset:.3g}° before the offset, so φ is {median:.3g}° and "
        "phones lean away from their holders. Android logs a raised phone as a negative pitch: "
        f"{_cure(law, {'scale': -1, 'offset': round(offset)})}, or scale: 1 if the sign is right"
    )


def beyond_the_range(extent: Extent, laws: Laws) -> Iterator[Caution]:
    low, high = extent.low("distance_min_m"), extent.high("distance_max_m")
    grouped = any(SCHEMES[name].grouped for name in extent.study.schemes)
    distances = laws.get("distance_samples", [])
    if grouped and any(_quantile(law, 0) < low or _quantile(law, 1) > high for law in distances):
        message = (
            f"has distances outside {low:g} to {high:g} m. They are kept, but distance_threshold "
            "is a share of distance_min_m to distance_max_m"
        )
        yield "distance_samples", message
