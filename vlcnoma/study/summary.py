"""Say in plain sentences what was understood of a study, for `check`, the report and notebooks."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.budget import LOG_PER_DB, link_budget, log_snr_and_shot
from vlcnoma.model.grid import Point, columns
from vlcnoma.model.parameters import of_stage, of_topic, spot_names
from vlcnoma.model.scene import Scene, is_possible, scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study import preview, sentences
from vlcnoma.study.extent import Extent
from vlcnoma.study.study import Study
from vlcnoma.study.units import UNITS

_RARELY = 0.05  # Below this share of scheduled slots, outages say little about a scheme.
_MOST_PLACES = 45  # Along each side of a map.
BUDGET = *of_topic("budget"), "snr_db", "detector_area_cm2"  # All that the transmit SNR reads.


def budget_line(study: Study) -> str | None:
    """A sentence with the transmit SNR that the link budget comes to; None if `snr_db` is used.

    That SNR is monotone in each parameter, so its range is found at the corners of the grid.
    """
    extent = Extent(study)
    if not extent.is_set("led_power_w"):
        return None
    snr_db = log_snr_and_shot(extent.corners(BUDGET))[0] / LOG_PER_DB
    reach = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (snr_db.min(), snr_db.max())))
    shot = ", before the shot noise of the LEDs' own light"
    ending = shot if study.grid["noise_model"] != ["density"] else ""
    return f"The link budget comes to a transmit SNR of {reach} dB{ending}."


def describe(study: Study) -> list[str]:
    """The set-up, one topic a line. It takes milliseconds, and runs no function of a user's."""
    (case, study), *others = study.setups
    extent = Extent(study)
    point = extent.middle()
    lines = [*_chosen_point(study, point, case, bool(others))]
    if is_possible(point):  # The middle of an optimiser's bounds need not be.
        scene = scene_at(point)
        by_height = not extent.is_set("room_height_m") and extent.led_z_m is None
        lines += sentences.room_lines(scene, point, by_height)
        lines += [
            *sentences.receiver_lines(scene, point),
            sentences.served_line(study, scene, point),
        ]
        lines += _light_lines(study, scene, point)
    return [*lines, *filter(None, [budget_line(study)]), *_remarks(extent, point)]


def _chosen_point(study: Study, point: Point, case: str | None, varies: bool) -> Iterator[str]:
    chosen = [f"the case {case}"] if case else [f"the scheme {study.schemes[0]}"] * varies
    for name in [*study.swept, *study.over]:
        if name not in (*spot_names(study.roles), *study.limits):
            value = study.labels(name)[0] if isinstance(point[name], str) else f"{point[name]:.4g}"
            chosen.append(f"{name} = {value}")
    if chosen:
        yield f"These lines describe one point of the study: {sentences.listed(chosen)}."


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
    left_out = ["reflected light"] * bool(scene.lighting) + ["your channel"] * bool(scene.channel)
    start = "By line of sight" + (f", without {' or '.join(left_out)}" if left_out else "")
    seen = f"{start}, {_percent(len(snr) / len(light.wanted))} of users have an LED in view"
    if not len(snr):
        yield f"{seen}. Check the FOV, and how receivers are held."
    elif np.ptp(reach) < 0.05:
        yield f"{seen}. Their received SNR is {np.median(snr):.1f} dB."
    else:
        yield (
            f"{seen}. Their received SNR is {reach.min():.1f} dB for the worst, "
            f"{np.median(snr):.1f} dB for the median and {reach.max():.1f} dB for the best."
        )
    if study.served and places is None:
        yield from _scheduling_lines(study, scene, point, poses, light)


def _scheduling_lines(
    study: Study, scene: Scene, point: Point, poses: preview.Poses, light: preview.Light
) -> Iterator[str]:
    schemes = {name: SCHEMES[name] for name in study.schemes if name != "placed"}
    by_angle = dict.fromkeys(("actual", "none"), light)
    if any(scheme.angle == "mean" for scheme in schemes.values()):
        by_angle["mean"] = preview.light_at(scene, poses, poses.mean_angle_deg)
    shares = {
        name: preview.scheduled_share(each, scene, point, study.roles, poses, by_angle[each.angle])
        for name, each in schemes.items()
    }
    each = sentences.listed(f"{_percent(share)} for {name}" for name, share in shares.items())
    yield f"The share of slots that are scheduled is{' then' * bool(scene.lighting)} about {each}."
    if rare := [name for name, share in shares.items() if share < _RARELY]:
        yield (
            f"Outage and sum_rate count scheduled slots only, so for {sentences.listed(rare)} they "
            "rest on few slots or none; throughput counts all slots."
        )


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0.0005 < min(share, 1 - share) < 0.01 else f"{share:.0%}"


def _remarks(extent: Extent, point: Point) -> Iterator[str]:
    for name in ("noise_density_a2_hz", "noise_variance_a2"):
        if {"W", "B"} & {*(unit := extent.study.typed_units.get(name, ""))}:
            yield f"The noise in {unit} is taken into 1 Ω, so {name} is {point[name]:.4g}."
    for name in ("led_power_w", *extent.target_rates):
        unit = extent.study.typed_units.get(name, "").lower()
        if unit in UNITS["lm"]:
            yield f"Lumens are turned into watts at {point['luminous_efficacy_lm_w']:g} lm/W."
        elif unit in UNITS["Mbit/s"]:
            yield f"Over {point['bandwidth_mhz']:g} MHz, {name} is {point[name]:.4g} bit/s/Hz."
    if extent.is_set("led_power_w") and extent.grid["led_model"] == ["linear"]:
        index = extent.high("modulation_index")
        amplitude, error = physics.clipping(index, 2.0)
        cap = (
            f", which caps the SNR at {10 * math.log10(amplitude**2 / error):.1f} dB"
            if error
            else ""
        )
        yield (
            f"At a modulation_index of {index:g}, a real LED with a peak of twice its mean would "
            f"clip {100 * (1 - amplitude):.2g}% of the time{cap}; led_model: clipped includes that."
        )
