"""Geometries that are possible, but unlikely to be meant, or that `rare_events` cannot serve."""

from collections import Counter
from collections.abc import Iterator

from vlcnoma.model.parameters import NOISES, REFLECTIVITIES
from vlcnoma.model.rare import RARE_SCHEMES, rare_events_apply
from vlcnoma.model.scene import scene_at
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution

# The larger each of these is, the farther a scene is from one that `rare_events` covers.
_GROWING = (
    *(*NOISES, *REFLECTIVITIES, "bounces", "led_columns", "led_rows", "body_radius_m"),
    *("ring_detectors", "feedback_delay_ms", "speed_m_s"),
)
_FINE = 25_000  # LEDs × floor area / height², up to which reflected light keeps its accuracy.


def body_in_the_way(extent: Extent) -> Iterator[Caution]:
    postures = extent.grid["posture"]
    if extent.has_room or not extent.reads_angles or not extent.is_above_zero("body_radius_m"):
        return
    least, most = extent.ends("heading_spread_deg")
    if "heading_spread_deg" in extent.study.over:
        least = most
    # A comparison of postures, each with and without a body, cannot avoid that corner.
    comparison = extent.low("body_radius_m") == 0 and (most > 0 or len(postures) > 1)
    if least == 0 and not comparison:
        message = (
            "where heading_spread_deg is 0, the body always stands toward the LED and blocks "
            "nearly everyone; set heading_spread_deg: 180, or a posture such as sitting"
        )
        yield "body_radius_m", message


def doubled_leds(extent: Extent) -> Iterator[Caution]:
    for (x, y, *_), count in Counter(map(tuple, extent.leds or ())).most_common(1):
        if count > 1:
            yield "led_positions_m", f"has {count} LEDs at the same place, [{x:g}, {y:g}]"


def pointless_ring(extent: Extent) -> Iterator[Caution]:
    apart = extent.is_above_zero("ring_tilt_deg") or extent.is_above_zero("ring_radius_m")
    if extent.is_above_zero("ring_detectors") and not apart:
        message = (
            "all detectors face the same way and share a place, so they see the same light; "
            "set ring_tilt_deg or ring_radius_m"
        )
        yield "ring_detectors", message


def coarse_reflections(extent: Extent) -> Iterator[Caution]:
    """In `cells` each LED has a table of its own, and all must fit in memory together."""
    reflects = extent.reflects and extent.is_above_zero("bounces")
    if not (extent.has_room and reflects and "cells" in extent.grid["led_mode"]):
        return
    floor = extent.high("room_length_m") * extent.high("room_width_m")
    if extent.most_leds > 1 and extent.most_leds * floor > _FINE * extent.led_heights_m[0] ** 2:
        message = (
            f"with {extent.most_leds} LEDs in cells, so large a room has a coarse table of "
            "reflected light, which may be off by more than 2%; model a part of the room"
        )
        yield "room_length_m", message


def rare_events_uncovered(extent: Extent) -> Iterator[str]:
    study, grid = extent.study, extent.grid
    if not study.rare_events:
        return
    if not study.served:
        yield "does not apply to served: all, where plain trials are used"
        return
    first = {name: values[0] for name, values in grid.items()}
    scenes = [
        scene_at(first | {name: end(name) for name in _GROWING} | {"channel": channel})
        for end in (extent.low, extent.high)
        for channel in grid["channel"]
    ]
    covered = {
        scheme: [
            rare_events_apply(scheme, scene, rule) and time_rule == "fixed"
            for scene in scenes
            for rule in grid["power_rule"]
            for time_rule in grid["time_rule"]
        ]
        for scheme in study.schemes
    }
    left = [
        f"{scheme}{' at some points' * any(where)}"
        for scheme, where in covered.items()
        if not all(where)
    ]
    if left:
        yield (
            f"does not apply to {', '.join(left)}, where plain trials are used. It covers "
            f"{', '.join(RARE_SCHEMES)}, with one LED, one detector and fixed shares, without "
            "reflections, noisy or late reports, a fixed heading or a channel of your own"
        )
