"""Warnings about studies that are valid, but probably not what was meant."""

import math

import numpy as np

from vlcnoma.model.channel import log_peak_gain
from vlcnoma.model.decoding import Messages, log_needed, log_sinr, margin, messages_of
from vlcnoma.model.grid import columns
from vlcnoma.model.parameters import of_stage, parameters
from vlcnoma.model.scene import lambertian_order
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.consistency import LAW_NEEDS
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import Study

RARELY_SCHEDULED = (
    "sum_rate counts scheduled slots only, so maximising it over thresholds or ranks rewards "
    "designs that almost never transmit; set min_schedule_probability, or maximise throughput"
)
_DB = 10 / math.log(10)


def warn_of_slips(study: Study, given: set[str], problems: Problems) -> None:
    found = _radians(study, given) + _no_effect(study, given) + _sample_ranges(study)
    fixed = "fixed" in study.grid["power_rule"]
    if fixed and not any(name.endswith(("_rate", "_share", "_residual")) for name in study.over):
        found += _power_split(study)
    in_db = study.parameters["snr_db"] is not None and study.grid["room_length_m"] == [None]
    if in_db and not set(study.over) - set(of_stage("design", study.roles)):
        found += _low_snr(study)
    for name, message in found:
        problems.warn(("parameters", name.lower()), message)
    goal = study.optimize or {}
    designs = set(study.over) & set(of_stage("design", study.roles))
    if designs and goal["maximize"] == "sum_rate" and not goal["min_schedule_probability"]:
        problems.warn(("optimize", "maximize"), RARELY_SCHEDULED)


def _radians(study: Study, given: set[str]) -> list[tuple[str, str]]:
    found = []
    for name, parameter in parameters(study.roles).items():
        if name not in given or parameter.units != "degree" or study.grid[name] == [None]:
            continue
        if name in study.samples:
            largest = max(abs(x) for law in study.samples[name].values() for x, _ in law["knots"])
        else:
            largest = max(study.grid[name])
        if name == "angle_noise_deg":
            suspect = largest < 0.1
        elif name.startswith(("fov", "mean_angle_max", "mean_angle_center", "mean_angle_samples")):
            suspect = largest < 3.2
        else:  # A degree or two is a plausible spread.
            suspect = largest < 1.6 and largest != 1
        if largest and suspect:
            message = f"{largest:g} looks like radians ({math.degrees(largest):.3g}°)"
            found.append((name, f"{message}; angles are in degrees"))
    return found


def _no_effect(study: Study, given: set[str]) -> list[tuple[str, str]]:
    schemes, grid = [SCHEMES[name] for name in study.schemes], study.grid
    used = {name for scheme in schemes for name in scheme.design(study.roles)}
    idle = set(of_stage("design", study.roles)) - used
    if all(scheme.angle == "none" for scheme in schemes):
        idle.add("angle_noise_deg")
    if len(study.served) == 1:
        idle.add("sic_residual")
    reasons = dict.fromkeys(idle, f"on {', '.join(study.schemes)}")
    for law in ("distance_law", "mean_angle_law", "deviation_law"):
        needs = {kind: set(names) for (owner, kind), names in LAW_NEEDS.items() if owner == law}
        read = set().union(*(needs.get(kind, set()) for kind in grid[law]))
        unread = set().union(*needs.values()) - read
        reasons |= dict.fromkeys(unread, f"while {law} is {' or '.join(grid[law])}")
    if grid["mean_angle_law"] == ["measured"]:
        ends = "mean_angle_min_deg", "mean_angle_max_deg"
        reasons |= dict.fromkeys(ends, "while mean_angle_law is measured")
        if grid["deviation_law"] == ["measured"]:
            reasons["deviation_deg"] = "while both angle laws are measured"
    if grid["distance_law"] == ["measured"] and "distance_threshold" not in used:
        ends = "distance_min_m", "distance_max_m"
        reasons |= dict.fromkeys(ends, "while distance_law is measured")
    if grid["deviation_deg"] == [0] and "measured" not in grid["deviation_law"]:
        shape = "deviation_law", "deviation_std_deg"
        reasons |= dict.fromkeys(shape, "while deviation_deg is 0")
    named = (given | set(study.over)) & set(reasons)
    return [(name, f"has no effect {reasons[name]}") for name in grid if name in named]


def _sample_ranges(study: Study) -> list[tuple[str, str]]:
    low, high = min(study.grid["distance_min_m"]), max(study.grid["distance_max_m"])
    grouped = any(SCHEMES[name].grouped for name in study.schemes)
    message = (
        f"has distances outside {low:g} to {high:g} m. They are kept, but distance_threshold "
        "is a share of distance_min_m to distance_max_m"
    )
    laws = study.samples.get("distance_samples", {}).values()
    outside = any(law["knots"][0][0] < low or law["knots"][-1][0] > high for law in laws)
    return [("distance_samples", message)] if outside and grouped else []


def _messages(study: Study) -> Messages:
    """The messages over the sweep, or over its corners if it is large."""
    own = "_target_rate", "_power_share", "sic_residual", "rate_formula"
    grid = {name: study.grid[name] for name in study.grid if name.endswith(own)}
    if math.prod(map(len, grid.values())) > 10**5:
        grid = {name: v if len(v) < 4 else [min(v), max(v)] for name, v in grid.items()}
    return messages_of(columns(grid, list(grid)), study.roles)


def _power_split(study: Study) -> list[tuple[str, str]]:
    messages = _messages(study)
    shares, residual = messages.power_share, messages.residual
    hopeless = np.argwhere(margin(messages) <= 0)
    if not len(hopeless):
        return []
    case, index = hopeless[0]
    role, sinr = study.served[index], math.exp(min(log_sinr(messages)[case, index].item(), 700))
    start = f"the {role} message can never be decoded under NOMA"
    stronger, weaker = shares[case, index + 1 :].sum(), shares[case, :index].sum()
    own = shares[case, index]
    if own > sinr * stronger:
        most = (own / sinr - stronger) / weaker
        return [("sic_residual", f"at {residual[case]:g}, {start}; it must be below {most:.4g}")]
    most = (own + stronger) / (1 + sinr)
    what = "the share" if index == len(study.served) - 2 else "the stronger roles' total share"
    message = f"at {stronger:.4g}, {start}; the largest that works for {what} is just below"
    return [(f"{study.served[index + 1]}_power_share", f"{message} {most:.4g}")]


def _low_snr(study: Study) -> list[tuple[str, str]]:
    """Warn if not even the best-placed user, served alone, reaches the lowest rate."""
    grid, messages = study.grid, _messages(study)
    if "measured" in grid["distance_law"]:
        laws = study.samples["distance_samples"].values()
        ends = [law["knots"][end][0] for law in laws for end in (0, -1)]
    else:
        ends = grid["distance_min_m"] + grid["distance_max_m"]
    beams = min(grid["led_half_angle_deg"]), max(grid["led_half_angle_deg"])
    order = np.array([[lambertian_order(beam)] for beam in beams])
    height = np.array(grid["height_m"])
    peak = 2 * log_peak_gain(order, height, max(grid["detector_area_cm2"]))
    near, far = (
        _DB * (peak - 2 * (order + 2) * np.log(np.hypot(1, distance / height))).max()
        for distance in (min(ends), max(ends))
    )
    first = _DB * log_sinr(messages).min() - near
    if max(grid["snr_db"]) >= first:
        return []
    needed = log_needed("noma", messages)
    last = _DB * np.where(np.isfinite(needed), needed, log_sinr(messages)).max() - far
    message = (
        f"everything is in outage up to {max(grid['snr_db']):g} dB. This is transmit SNR, and "
        f"the path loss is {-near:.0f} dB or more: the transition lies between about "
        f"{first:.0f} and {last:.0f} dB"
    )
    return [("snr_db", message)]
