"""Links on which a message cannot get through, and optics that papers mean otherwise."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import LOG_PER_DB, Budget, log_snr_and_shot
from vlcnoma.model.constellation import find_overlap, overlaps
from vlcnoma.model.decoding import Messages, build_messages, log_needed, log_sinr, margin
from vlcnoma.model.grid import columns, grid_size
from vlcnoma.model.parameters import REFLECTIVITIES, of_stage, position_names
from vlcnoma.model.scene import lambertian_order
from vlcnoma.physics.channel import log_optics_gain, log_peak_gain
from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Caution
from vlcnoma.study.summary import BUDGET

_OF_MESSAGES = "target_rate", "_power_share", "sic_residual", "rate_formula"


def half_angle(extent: Extent) -> Iterator[Caution]:
    """Papers that give watts or a concentrator mostly quote Θ, and call it the FOV."""
    fov = extent.high("fov_deg") if "fov_deg" in extent.study.over else extent.low("fov_deg")
    if fov <= 90 and any(
        map(extent.is_set, ["concentrator_index", "concentrator_gain", "led_power_w"])
    ):
        message = (
            f"is the full angle, so {fov:g}° is ±{fov / 2:g}°. Most papers' FOV is the half "
            "angle: give that as fov_half_angle_deg"
        )
        yield "fov_deg", message


def _messages(extent: Extent) -> Messages:
    """The messages over the sweep, or over its corners if it is large."""
    grid = {name: values for name, values in extent.grid.items() if name.endswith(_OF_MESSAGES)}
    if grid_size(grid) > 10**5:
        grid = {name: v if len(v) < 4 else [min(v), max(v)] for name, v in grid.items()}
    cases = columns(grid, list(grid))
    if not extent.study.served:  # One user stands for all.
        return build_messages(cases | {"user_target_rate": cases["target_rate"]}, ("user",))
    return build_messages(cases, extent.study.roles)


def _about_share(extent: Extent, role: int, message: str) -> Caution:
    """With two roles, the share that was typed may be the weaker one's."""
    name, weakest = (f"{extent.study.served[index]}_power_share" for index in (role, 0))
    if len(extent.study.served) == 2 and extent.is_set(weakest):
        return weakest, f"leaves {name} {message.replace(', ', ', and then ', 1)}"
    return name, message


def _is_chosen(extent: Extent, *endings: str) -> bool:
    return any(name.endswith(endings) for name in extent.study.over)


def undecodable(extent: Extent) -> Iterator[Caution]:
    study = extent.study
    if "fixed" not in extent.grid["power_rule"] or _is_chosen(extent, *_OF_MESSAGES):
        return
    messages = _messages(extent)
    shares, residual = messages.power_share, messages.residual
    hopeless = np.argwhere(margin(messages) <= 0)
    if not len(hopeless):
        return
    case, index = hopeless[0]
    role, sinr = study.served[index], math.exp(min(log_sinr(messages)[case, index].item(), 700))
    start = f"the {role} message can never be decoded under NOMA"
    aside = f". That is at {role}_target_rate, which metrics do not need" * bool(study.metrics)
    stronger, weaker = shares[case, index + 1 :].sum(), shares[case, :index].sum()
    own = shares[case, index]
    if own > sinr * stronger:
        most = (own / sinr - stronger) / weaker
        yield "sic_residual", f"at {residual[case]:g}, {start}; it must be below {most:.4g}{aside}"
        return
    most = (own + stronger) / (1 + sinr)
    what = "the share" if index == len(study.served) - 2 else "the stronger roles' total share"
    message = f"at {stronger:.4g}, {start}; the largest that works for {what} is just below"
    yield _about_share(extent, index + 1, f"{message} {most:.4g}{aside}")


def overlapping(extent: Extent) -> Iterator[Caution]:
    """More bits always bring the symbols closer, so only each role's most are tried."""
    study = extent.study
    fixed = "fixed" in extent.grid["power_rule"] and not _is_chosen(extent, "_power_share")
    if not extent.counts_errors or not fixed or len(study.served) < 2:
        return
    names = extent.bits
    bits = [int((extent.low if name in study.over else extent.high)(name)) for name in names]
    shares = _messages(extent).power_share
    failing = shares[overlaps(shares, bits)]
    if not len(failing) or not (overlap := find_overlap(failing[0], bits)):
        return
    cure = f"the largest share that works is just below {overlap.largest_share:.4g}"
    if not overlap.largest_share:
        cure = "each role needs far less power than the one before it"
        if overlap.scale:
            most = ", ".join(f"{share * overlap.scale:.4g}" for share in failing[0, 1:])
            cure = f"the largest shares that work in these ratios are just below {most}"
    message = (
        f"at {failing[0, overlap.role]:.4g}, the constellations of {' + '.join(map(str, bits))} "
        f"bits overlap, so ber has a floor that no power removes; {cure}"
    )
    yield _about_share(extent, overlap.role, message)


def low_snr(extent: Extent, has_targets: bool) -> Iterator[Caution]:
    """Warn if not even the best-placed user, served alone, reaches the lowest rate, or 0 dB."""
    study = extent.study
    if set(study.over) - set(of_stage("design", study.roles)):
        return
    if extent.is_set("received_snr_db") or not extent.is_default("channel"):
        return
    messages, cases = _messages(extent), extent.corners(BUDGET)
    least = log_sinr(messages).min()
    if study.metrics:  # Rates and errors need no target.
        least = min(least, 0.0) if has_targets else 0.0
    near, far = _log_gains(extent, cases["detector_area_cm2"])
    budget = Budget(*log_snr_and_shot(cases), near)
    if (budget.level(np.full(len(near), least)) <= 0).any():
        return
    with np.errstate(invalid="ignore"):
        needed = log_needed("noma", messages)
    most = np.where(np.isfinite(needed), needed, log_sinr(messages)).max()
    loss, snr = -2 * near.max() / LOG_PER_DB, budget.log_snr.max() / LOG_PER_DB
    first, last = least / LOG_PER_DB + loss, (most - 2 * far.max()) / LOG_PER_DB
    fault, path = "every user's SNR is below 0 dB", f"the path loss is {loss:.0f} dB or more"
    if has_targets:
        fault = "everything is in outage"
        path += f": the transition lies between about {first:.0f} and {last:.0f} dB"
    if extent.is_set("led_power_w"):
        power = f"{extent.high('led_power_w'):.4g} W, a transmit SNR of {snr:.0f} dB"
        cure = "Check the units of the power, the noise, the bandwidth and the detector's area"
        yield "led_power_w", f"{fault} up to {power}, and {path}. {cure}"
    else:
        start = f"{fault} up to {extent.high('snr_db'):g} dB"
        cure = "For the SNR at a receiver below the LED, give received_snr_db in its place"
        yield "snr_db", f"{start}. This is transmit SNR, and {path}. {cure}"


def _log_gains(extent: Extent, area_cm2: NDArray) -> tuple[NDArray, NDArray]:
    """ln h of a user who faces the LED at the nearest and the farthest distance, by [area].

    Each is the most over the beams, heights and optics. In a room the first is an upper bound.
    """
    distances, height = _distances(extent), np.geomspace(*extent.led_heights_m, 33)
    orders = set(
        map(lambertian_order, np.unique(np.linspace(*extent.ends("led_half_angle_deg"), 85)))
    )
    if extent.is_set("lambertian_order"):
        orders = set(np.geomspace(*extent.ends("lambertian_order"), 85))
    half_fov = extent.low("fov_deg") / 2
    if extent.is_set("fov_half_angle_deg"):
        half_fov = extent.low("fov_half_angle_deg")
    index = extent.high("concentrator_index") if extent.is_set("concentrator_index") else np.nan
    optics = log_optics_gain(index, extent.high("filter_gain"), half_fov) + np.log(area_cm2)
    if extent.is_set("concentrator_gain"):
        optics += math.log(extent.high("concentrator_gain"))
    optics += math.log(extent.high("ring_detectors") + 1) / 2
    near, far = (
        max(
            (log_peak_gain(m, height, 1) - (m + 2) * np.log(np.hypot(1, d / height))).max()
            for m in orders
        )
        for d in (min(distances), max(distances))
    )
    if extent.has_room:  # At most, every LED is overhead, and all reflected light comes back.
        summed = extent.most_leds if "joint" in extent.grid["led_mode"] else 1
        near += math.log(summed / (1 - max(map(extent.high, REFLECTIVITIES))))
    return near + optics, far + optics


def _distances(extent: Extent) -> list[float]:
    """Horizontal distances from an LED, among which are the least and the greatest."""
    study = extent.study
    if extent.has_room:
        sides = extent.high("room_length_m"), extent.high("room_width_m")
        return [0.0, math.hypot(*sides) / 2 / math.sqrt(extent.most_leds)]
    positions = filter(
        extent.is_set, position_names(study.roles) if "placed" in study.schemes else ()
    )
    found = [*itertools.chain.from_iterable(map(extent.ends, positions))]
    if study.schemes == ["placed"]:
        return found
    if "measured" in extent.grid["distance_law"]:
        distributions = study.samples["distance_samples"].values()
        found += [
            distribution["knots"][end][0] for distribution in distributions for end in (0, -1)
        ]
    if extent.grid["distance_law"] != ["measured"]:
        found += [extent.low("distance_min_m"), extent.high("distance_max_m")]
    return found
