"""Say in plain sentences what was understood of a study, for `check`, the report and notebooks."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.budget import LOG_PER_DB, link_budget, log_snr_and_shot
from vlcnoma.model.grid import Point, columns
from vlcnoma.model.parameters import of_stage, of_topic, position_names
from vlcnoma.model.scene import Scene, is_possible, scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import preview, sentences
from vlcnoma.study.extent import Extent
from vlcnoma.study.study import Study
from vlcnoma.study.units import DECIBELS, UNITS, is_power

_RARELY = 0.05  # Below this share of scheduled slots, outages say little about a scheme.
_MOST_SETUPS = 13  # How many of a study's cases and schemes are described.
_MOST_PLACES = 45  # Along each side of a map.
BUDGET = *of_topic("budget"), "snr_db", "detector_area_cm2"  # All that the transmit SNR reads.
_RATES = {
    "imdd": "½·log₂(1 + SINR·e/2π)",
    "half_shannon": "½·log₂(1 + SINR)",
    "shannon": "log₂(1 + SINR)",
}


def _budget_line(extent: Extent) -> str:
    """The transmit SNR is monotone in each parameter, so the grid's corners give its range."""
    snr_db = log_snr_and_shot(extent.corners(BUDGET))[0] / LOG_PER_DB
    reach = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (snr_db.min(), snr_db.max())))
    shot = ", before the shot noise of the LEDs' own light"
    ending = shot if extent.grid["noise_model"] != ["density"] else ""
    return f"The link budget comes to a transmit SNR of {reach} dB{ending}."


def describe(study: Study) -> list[str]:
    """The set-up, one topic a line. It takes milliseconds, and runs no function of a user's."""
    (name, lines), *others = describe_setups(study).items()
    if others:
        lines = [f"For {name}:", *(f"  {line}" for line in lines)]
    for name, differences in others:
        lines += [f"What differs for {name}:", *(f"  {line}" for line in differences)]
    if (left := len(study.setups) - _MOST_SETUPS) > 0:
        lines.append(f"The other set-ups ({left}) are not described.")
    return lines


def describe_setups(study: Study) -> dict[str, list[str]]:
    """By the name of a case or scheme: all lines of the first, and of others those that differ."""
    found: dict[str, list[str]] = {}
    by_case: dict[str | None, list[str]] = {}  # The lines of each case's first scheme.
    for case, setup in study.setups[:_MOST_SETUPS]:
        name = ", ".join([f"the case {case}"] * bool(case) + setup.schemes * bool(study.by_scheme))
        said, lines = by_case.get(case) or next(iter(by_case.values()), []), _lines(setup)
        by_case.setdefault(case, lines)
        if new := [line for line in lines if line not in said]:
            found[name] = new
    return found


def _lines(study: Study) -> list[str]:
    extent = Extent(study)
    point = extent.middle()
    lines = [*sentences.goal_lines(study), *_chosen_point(study, point)]
    if is_possible(point):  # The middle of an optimiser's bounds need not be.
        scene = scene_at(point)
        by_height = not extent.is_set("room_height_m") and extent.led_z_m is None
        lines += sentences.room_lines(scene, point, by_height)
        lines += [
            *sentences.receiver_lines(scene, point),
            sentences.served_line(study, scene, point),
            *sentences.report_lines(scene, point),
        ]
        lines += _light_lines(study, scene, point)
        if study.metrics == ["illuminance"] and not scene.fixed_pose:
            lines.append(
                "The illuminance does not depend on how receivers are held, but the outage that "
                "comes with it does. With posture: flat, the study takes far less time."
            )
    if extent.is_set("led_power_w"):
        lines += [_detector_line(study, point), _budget_line(extent)]
        lines += _clipping_lines(extent, point)
    formula = point["rate_formula"]
    lines.append(f"A rate is {_RATES[formula]} bit/s/Hz (rate_formula: {formula}).")
    own = [name for name, each in study.table.items() if each.topic == "own"]
    if own := [name for name in own if name not in (*study.swept, *study.over)]:
        lines.append(f"Your functions get {_settings(study, point, own)}.")
    return [*lines, *_unit_lines(extent, point)]


def _chosen_point(study: Study, point: Point) -> Iterator[str]:
    """Of what is optimised, it names only the values that other lines may rest on."""
    starts = [
        name
        for name in study.over
        if study.table[name].stage != "design" and study.table[name].topic != "own"
        if not name.endswith("_share")
    ]
    unsaid = *position_names(study.roles), *study.limits
    if chosen := [name for name in [*study.swept, *starts] if name not in unsaid]:
        when = ", before optimising" * bool({*starts} & {*chosen})
        values = _settings(study, point, chosen)
        yield f"These lines describe one point of the study{when}: {values}."


def _settings(study: Study, point: Point, names: list[str]) -> str:
    """Such as "users = 5 and led_power_w = 1 W (30 dBm)"."""
    found = []
    for name in names:
        value, typed = point[name], study.typed_units.get(name, "")
        if study.table[name].numeric and value is not None and math.isfinite(value):
            text = sentences.with_unit(value, study.table[name].units)
            if typed.lower() in DECIBELS and value > 0:
                in_decibels = round(10 * math.log10(value) - DECIBELS[typed.lower()], 9) + 0.0
                text += f" ({in_decibels:.4g} {typed})"
        else:
            text = _label(study, name, value)
        found.append(f"{name} = {text}")
    return sentences.listed(found)


def _detector_line(study: Study, point: Point) -> str:
    noise = ["noise_density_a2_hz", "bandwidth_mhz"]
    if point["noise_model"] != "density":
        noise = ["noise_model", "bandwidth_mhz"]
    elif point["noise_variance_a2"] is not None:
        noise = ["noise_variance_a2"]
    names = ["led_power_w", "detector_area_cm2", "responsivity_a_w", *noise]
    return f"The link has {_settings(study, point, names)}."


def _label(study: Study, name: str, value: object) -> str:
    """A value of the grid as it was typed, such as a file's name for its samples."""
    label = study.labels(name)[study.grid[name].index(value)]
    return str(label).lower() if isinstance(label, bool) else str(label)


def _places(study: Study, scene: Scene, point: Point) -> NDArray | None:
    """All positions at which users are placed, by [place, 2]; None if they are drawn."""
    if study.schemes != ["placed"]:
        return np.array(scene.positions_m) if scene.positions_m else None

    def along(name: str) -> NDArray:
        values = np.sort([point[name]] if name in study.over else study.grid[name])
        return values[np.linspace(0, len(values) - 1, min(len(values), _MOST_PLACES), dtype=int)]

    if not scene.room:
        distances = np.concatenate([along(f"{role}_distance_m") for role in study.served])
        return np.column_stack([-distances, 0 * distances])
    grids = (np.meshgrid(along(f"{role}_x_m"), along(f"{role}_y_m")) for role in study.served)
    return np.concatenate([np.reshape(grid, (2, -1)).T for grid in grids]) + scene.room.origin_m


def _light_lines(study: Study, scene: Scene, point: Point) -> Iterator[str]:
    case = columns({name: [point[name]] for name in point}, of_stage("decoding", study.roles))
    budget, places = link_budget(scene, case), _places(study, scene, point)
    poses = preview.sample_poses(scene, places)
    light = preview.light_at(scene, poses, poses.angle_deg)
    snr = reach = preview.snr_db(light, budget)
    if places is None:
        edges = preview.sample_poses(scene, preview.extreme_places(scene), 512)
        reach = np.append(
            snr, preview.snr_db(preview.light_at(scene, edges, edges.angle_deg), budget)
        )
    left_out = ["reflected light"] * bool(scene.lighting)
    if scene.channel:
        left_out.append(f"your channel function `{_label(study, 'channel', point['channel'])}`")
    start = "By line of sight" + (f", without {' or '.join(left_out)}" if left_out else "")
    seen = f"{start}, {_percent(len(snr) / len(light.wanted))} of users have an LED in view"
    ratio = "SINR" if scene.cells and len(scene.leds_m) > 1 else "SNR"
    if not len(snr):
        yield f"{seen}. Check the FOV, and how receivers are held."
    elif np.ptp(reach) < 0.05:
        yield f"{seen}. Their received {ratio} is {np.median(snr):.1f} dB."
    else:
        yield (
            f"{seen}. Their received {ratio} is {reach.min():.1f} dB for the worst, "
            f"{np.median(snr):.1f} dB for the median and {reach.max():.1f} dB for the best."
        )
    if not study.served:
        yield "Every slot is scheduled, and a user without light counts as an outage."
    elif places is None:
        yield from _scheduling_lines(study, scene, point, poses, light)


def _scheduling_lines(
    study: Study, scene: Scene, point: Point, poses: preview.Poses, light: preview.Light
) -> Iterator[str]:
    schemes = {name: SCHEMES[name] for name in study.schemes if name != "placed"}
    if chosen := [n for n, each in schemes.items() if study.over.keys() & each.design(study.roles)]:
        yield f"For {sentences.listed(chosen)}, the optimiser decides how many slots are scheduled."
    if not (schemes := {name: each for name, each in schemes.items() if name not in chosen}):
        return
    by_angle = dict.fromkeys(("actual", "none"), light)
    if any(scheme.angle == "mean" for scheme in schemes.values()):
        by_angle["mean"] = preview.light_at(scene, poses, poses.mean_angle_deg)
    shares = {
        name: preview.scheduled_share(each, scene, point, study.roles, poses, by_angle[each.angle])
        for name, each in schemes.items()
    }
    each = sentences.listed(f"{_percent(share)} for {name}" for name, share in shares.items())
    then = " then" * bool(scene.lighting or scene.channel)
    yield f"The share of slots that are scheduled is{then} about {each}."
    if rare := [name for name, share in shares.items() if share < _RARELY]:
        yield (
            f"Outage and sum_rate count scheduled slots only, so for {sentences.listed(rare)} they "
            "rest on few slots or none; throughput counts all slots."
        )
    if grouped := [name for name in rare if schemes[name].grouped]:
        yield f"{sentences.threshold_advice(grouped, study.over)}."


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0.0005 < min(share, 1 - share) < 0.01 else f"{share:.0%}"


def _unit_lines(extent: Extent, point: Point) -> Iterator[str]:
    for name in ("noise_density_a2_hz", "noise_variance_a2"):
        if is_power(unit := extent.study.typed_units.get(name, "")):
            yield f"The noise in {unit} is taken into 1 Ω, so {name} is {point[name]:.4g}."
    for name in ("led_power_w", *extent.target_rates):
        unit = extent.study.typed_units.get(name, "").lower()
        if unit in UNITS["lm"]:
            yield f"Lumens are turned into watts at {point['luminous_efficacy_lm_w']:g} lm/W."
        elif unit in UNITS["Mbit/s"]:
            yield f"Over {point['bandwidth_mhz']:g} MHz, {name} is {point[name]:.4g} bit/s/Hz."


def _clipping_lines(extent: Extent, point: Point) -> Iterator[str]:
    """A linear LED is held against a real one at the study's highest modulation index."""
    if extent.grid["led_model"] == ["linear"]:
        index = extent.high("modulation_index")
        yield (
            "The LEDs are ideal (led_model: linear), so your results are not clipped or capped. "
            f"At a modulation_index of {index:g}, a real LED with a peak of twice its mean would "
            f"clip {_clipped(index, 2.0)}; to include that, set led_model: clipped."
        )
    elif point["led_model"] == "clipped":
        yield f"The LEDs clip {_clipped(point['modulation_index'], point['led_peak_ratio'])}."


def _clipped(modulation_index: float, peak_ratio: float) -> str:
    amplitude, error = physics.clipping(modulation_index, peak_ratio)
    if amplitude > 1 - 1e-8:
        return "next to nothing"
    cap_db = 10 * math.log10(amplitude**2 / error)
    return f"{100 * (1 - amplitude):.2g}% of the time, which caps the SNR at {cap_db:.1f} dB"
