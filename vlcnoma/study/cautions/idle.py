"""Parameters that were written, but have no effect."""

from collections.abc import Iterator

from vlcnoma.model.parameters import NOISES, REFLECTIVITIES, of_stage, of_topic
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.checks.distributions import LAW_NEEDS
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution
from vlcnoma.study.unused import WITHOUT_A_ROOM, unread_by_rules, unread_heights

Reasons = Iterator[tuple[tuple[str, ...], str]]  # Some parameters, and why they play no part.


def without_effect(extent: Extent, written: set[str]) -> list[Caution]:
    reasons = {
        name: reason
        for source in (_laws, _schemes, _geometry, _devices, _link)
        for names, reason in source(extent)
        for name in names
    }
    named = written & set(reasons)
    return [(name, f"has no effect {reasons[name]}") for name in extent.grid if name in named]


def _read_by_schemes(extent: Extent) -> set[str]:
    study = extent.study
    return {name for scheme in study.schemes for name in SCHEMES[scheme].design(study.roles)}


def _schemes(extent: Extent) -> Reasons:
    study = extent.study
    idle = set(of_stage("design", study.roles)) - _read_by_schemes(extent)
    if all(SCHEMES[name].angle == "none" for name in study.schemes):
        idle.add("angle_noise_deg")
    if len(study.served) == 1:
        idle.add("sic_residual")
    if study.schemes == ["placed"]:  # The distributions still describe all users.
        idle |= {*NOISES, *(() if study.distributions else ("users", *WITHOUT_A_ROOM))}
    yield tuple(idle), f"on {', '.join(study.schemes)}"


def _laws(extent: Extent) -> Reasons:
    grid = extent.grid
    for distribution in ("distance_law", "mean_angle_law", "deviation_law"):
        needs = {
            kind: set(names) for (owner, kind), names in LAW_NEEDS.items() if owner == distribution
        }
        read = set().union(*(needs.get(kind, set()) for kind in grid[distribution]))
        yield (
            tuple(set().union(*needs.values()) - read),
            f"while {distribution} is {' or '.join(grid[distribution])}",
        )
    if grid["mean_angle_law"] == ["measured"]:
        yield ("mean_angle_min_deg", "mean_angle_max_deg"), "while mean_angle_law is measured"
        if grid["deviation_law"] == ["measured"]:
            yield ("deviation_deg",), "while both angles have measured distributions"
    if grid["distance_law"] == ["measured"] and "distance_threshold" not in _read_by_schemes(
        extent
    ):
        yield ("distance_min_m", "distance_max_m"), "while distance_law is measured"
    if not extent.is_above_zero("deviation_deg") and "measured" not in grid["deviation_law"]:
        yield ("deviation_law", "deviation_std_deg"), "while deviation_deg is 0"


def _geometry(extent: Extent) -> Reasons:
    if not extent.is_above_zero("body_radius_m"):
        yield ("body_distance_m", "body_height_m"), "without a body; set body_radius_m"
    if not extent.has_room:
        yield ("association",), "without a room"
        return
    if extent.ends("heading_spread_deg") != (180, 180):
        yield ("heading_spread_deg",), "in a room, where every heading is equally likely"
    if extent.most_leds == 1 and "cells" in extent.grid["led_mode"]:
        yield ("led_mode",), "with one LED"
    if extent.most_leds == 1 or "cells" not in extent.grid["led_mode"]:
        yield ("association",), "unless there are several LEDs, with led_mode: cells"
    if not extent.reflects:
        reason = "while all reflectivities are 0"
        if extent.led_z_m is None:
            reason += (
                "; height_m is the LEDs' height above the receivers. For the height from the floor "
                "to the ceiling, give room_height_m in its place"
            )
        # Where the heights add up to a usual ceiling, they were understood, and are no slip.
        ceiling = extent.high("height_m") + extent.high("receiver_height_m")
        understood = extent.high("height_m") % 0.5 and not round(ceiling, 9) % 0.25
        idle = set(unread_heights(extent)) - ({"receiver_height_m"} if understood else set())
        yield tuple(idle), reason
        if extent.is_above_zero("bounces"):
            yield ("bounces",), "while all reflectivities are 0"
    elif not extent.is_above_zero("bounces"):
        yield tuple(filter(extent.is_above_zero, REFLECTIVITIES)), "while bounces is 0"


def _devices(extent: Extent) -> Reasons:
    schemes = extent.study.schemes
    if not extent.is_above_zero("ring_detectors"):
        yield (
            tuple(set(of_topic("detectors")) - {"ring_detectors", "fixed_heading_deg"}),
            "without a ring; set ring_detectors",
        )
    if not extent.is_above_zero("feedback_delay_ms"):
        yield ("coherence_time_ms", "speed_m_s"), "while feedback_delay_ms is 0"
        return
    turns = extent.wobbles and any(SCHEMES[name].angle == "actual" for name in schemes)
    walks = extent.is_above_zero("speed_m_s") and schemes != ["placed"]
    if not (turns or walks):
        cause = (
            "a report ages only if it holds the true angle of a receiver that strays from its mean "
            "angle, or the position of a user who walks (speed_m_s)"
        )
        yield ("feedback_delay_ms",), f"on {', '.join(schemes)}: {cause}"
    elif not turns:
        yield ("coherence_time_ms",), "unless a scheme reports an angle that changes"


def _link(extent: Extent) -> Reasons:
    study = extent.study
    if not extent.counts_errors:
        yield tuple(extent.bits), "unless metrics has ber or ser"
    if len(study.served) == 1:
        rules = "power_rule", "time_rule"
        yield tuple(rule for rule in rules if not extent.is_default(rule)), "with one role"
    for name, rule in unread_by_rules(extent):
        yield (name,), f"without {rule}"
    if "clipped" not in extent.grid["led_model"]:
        yield ("led_peak_ratio",), "without led_model: clipped"
    if not extent.uses_lumens:
        yield ("luminous_efficacy_lm_w",), "unless metrics has illuminance, or the power is in lm"
    if not extent.is_set("led_power_w") and "bandwidth_mhz" in study.over:
        yield ("bandwidth_mhz",), "beside snr_db, but for rates in Mbit/s"
