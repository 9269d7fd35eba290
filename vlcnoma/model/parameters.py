"""Every parameter, declared once. Validation, the schema, docs and datasets read this table."""

import math
from dataclasses import replace
from functools import cache

from vlcnoma.model.parameter import Parameter, Stage
from vlcnoma.model.rules import BUILT_IN

DEFAULT_ROLES = ("weak", "strong")
THRESHOLDS = ("distance_threshold", "angle_threshold")
NOISES = ("distance_noise_m", "angle_noise_deg")
REFLECTIVITIES = ("wall_reflectivity", "ceiling_reflectivity", "floor_reflectivity")
POSITION_KEYS = ("distance_m", "x_m", "y_m")  # After a role's name: where `placed` puts that role.
EVERYONE: tuple[str, ...] = ()  # `served: all` has no roles.
POWER_RULES = ("fixed", *BUILT_IN["power_rule"])
MAX_USERS = 1000
MAX_LEDS = 256
MAX_ROOM_M = 100
MAX_BITS = 10  # Of all roles together, for `ber`: the LED then has 1,024 amplitudes.

_SHAPES = ("uniform", "gaussian", "laplace", "measured")
_SHAPED = "For `gaussian` and `laplace`."
_MEASURED = "For `measured`; the path is relative to the study file."


def _topic(topic: str, *members: Parameter) -> list[Parameter]:
    return [replace(member, topic=topic) for member in members]


def _rule(kind: str, label: str, default: str, note: str, *more: str) -> Parameter:
    """A choice among the built-in functions of one kind, and the words in `more`."""
    choices = (*more, *BUILT_IN[kind])
    return Parameter(
        kind, label, default, kind="choice", choices=choices, note=note, takes_function=True
    )


# The order within a stage is the order of a dataset's dimensions, so it must not change.
# fmt: off
_GENERAL = [
    *_topic(
        "users",
        Parameter("users", "Users", 20, bounds=(1, MAX_USERS), kind="whole",
                  note="Drawn anew in each slot."),
        Parameter("height_m", "LED height", 2.0, "m", ends="(]", note="Above the receivers."),
        Parameter("user_positions_m", "User positions", None, "m", (1, MAX_USERS), kind="layout",
                  note="Under `served: all`, in a room: fixed positions, in place of `users`."),
        Parameter("distance_min_m", "Least distance", 0.0, "m", note="Horizontal, from the LED."),
        Parameter("distance_max_m", "Greatest distance", 10.0, "m", ends="(]",
                  note="Above `distance_min_m`."),
    ),
    *_topic(
        "optics",
        Parameter("led_half_angle_deg", "LED half angle", 60.0, "degree", (5, 89),
                  note="Where the power has halved."),
        Parameter("lambertian_order", "Lambertian order", None, bounds=(0.171, 181.9),
                  note="m, in place of `led_half_angle_deg`. 1 is 60°."),
        Parameter("fov_deg", "FOV", 100.0, "degree", (0, 180), "(]",
                  note="The full field of view, 2Θ."),
        Parameter("fov_half_angle_deg", "Half FOV", None, "degree", (0, 90), "(]",
                  note="Θ, which most papers call the FOV. In place of `fov_deg`."),
    ),
    *_topic(
        "angles",
        Parameter("deviation_deg", "Deviation Δφ", 25.0, "degree", (0, 90),
                  note="The most that a receiver strays from its mean angle."),
        Parameter("mean_angle_min_deg", "Least mean angle", None, "degree", (0, 180),
                  note="Δφ unless set. 90° faces the ceiling."),
        Parameter("mean_angle_max_deg", "Greatest mean angle", None, "degree", (0, 180),
                  note="180° − Δφ unless set."),
    ),
    *_topic(
        "users",
        Parameter("distance_noise_m", "Distance noise", 0.0, "m",
                  note="Standard deviation of the reported distance."),
        Parameter("angle_noise_deg", "Angle noise", 0.0, "degree",
                  note="Standard deviation of the reported angle."),
        Parameter("distance_law", "Distribution of distances", "uniform", kind="choice",
                  choices=("uniform", "disc", "measured")),
    ),
    *_topic(
        "angles",
        Parameter("mean_angle_law", "Distribution of the mean angle", "uniform",
                  kind="choice", choices=_SHAPES),
        Parameter("deviation_law", "Distribution of the deviation", "uniform",
                  kind="choice", choices=_SHAPES),
        Parameter("mean_angle_center_deg", "Centre of the mean angle", None, "degree", (0, 180),
                  note=_SHAPED),
        Parameter("mean_angle_std_deg", "Spread of the mean angle", None, "degree", ends="(]",
                  note=f"{_SHAPED} The standard deviation before truncation."),
        Parameter("deviation_std_deg", "Spread of the deviation", None, "degree", ends="(]",
                  note=f"{_SHAPED} The standard deviation before truncation."),
    ),
    *_topic(
        "users",
        Parameter("distance_samples", "Distance samples", None, "m", kind="samples",
                  note=_MEASURED),
    ),
    *_topic(
        "angles",
        Parameter("mean_angle_samples", "Mean-angle samples", None, "degree", (0, 180),
                  kind="samples", note=_MEASURED),
        Parameter("deviation_samples", "Deviation samples", None, "degree", (-90, 90),
                  kind="samples", note=_MEASURED),
        Parameter("heading_spread_deg", "Heading spread", 0.0, "degree", (0, 180),
                  note="How far the heading ω strays from the LED's direction; 0 is one plane."),
    ),
    *_topic(
        "holder",
        Parameter("posture", "Posture", "custom", kind="choice",
                  choices=("custom", "flat", "sitting", "walking"),
                  note="Only `custom` reads the angle parameters."),
        Parameter("tilt_deg", "Tilt", None, "degree", (0, 90),
                  note="In place of a posture: every receiver leans this far from flat."),
        Parameter("body_radius_m", "Body radius", 0.0, "m",
                  note="The holder's body, an upright cylinder; 0 is none."),
        Parameter("body_distance_m", "Body distance", 0.3, "m", ends="(]",
                  note="From the receiver to the body's axis, along ω; above the radius."),
        Parameter("body_height_m", "Body height", 0.75, "m", note="Its top, above the receiver."),
    ),
    *_topic(
        "room",
        Parameter("room_length_m", "Room length", None, "m", (0, MAX_ROOM_M), "(]",
                  note="Along x, from a corner. With `room_width_m`, it makes a room."),
        Parameter("room_width_m", "Room width", None, "m", (0, MAX_ROOM_M), "(]", note="Along y."),
        Parameter("room_height_m", "Room height", None, "m", (0, MAX_ROOM_M), "(]",
                  note="From the floor to the ceiling, in place of `height_m`."),
        Parameter("origin", "Origin", "corner", kind="choice", choices=("corner", "center"),
                  note="Where x and y are 0."),
        Parameter("led_columns", "LED columns", 1, bounds=(1, MAX_LEDS), kind="whole",
                  note="LEDs along x, each at the centre of its equal cell."),
        Parameter("led_rows", "LED rows", 1, bounds=(1, MAX_LEDS), kind="whole",
                  note="LEDs along y."),
        Parameter("led_positions_m", "LED positions", None, "m", (1, MAX_LEDS), kind="layout",
                  note="In place of the grid: one layout, not a sweep. A z is above the floor."),
        Parameter("led_mode", "LED mode", "joint", kind="choice", choices=("joint", "cells"),
                  note="All LEDs send one signal, or each serves its own users."),
        Parameter("receiver_height_m", "Receiver height", 0.85, "m", (0, MAX_ROOM_M),
                  note="Above the floor."),
        Parameter("led_drop_m", "LED drop", 0.0, "m", (0, MAX_ROOM_M), note="Below the ceiling."),
        Parameter("wall_reflectivity", "Wall reflectivity", 0.0, bounds=(0, 0.95)),
        Parameter("ceiling_reflectivity", "Ceiling reflectivity", 0.0, bounds=(0, 0.95)),
        Parameter("floor_reflectivity", "Floor reflectivity", 0.0, bounds=(0, 0.95)),
        Parameter("bounces", "Bounces", "all", bounds=(0, 1000), kind="whole", endless="all",
                  note="The most reflections that count."),
    ),
    *_topic(
        "delay",
        Parameter("feedback_delay_ms", "Feedback delay", 0.0, "ms", note="The age of a report."),
        Parameter("coherence_time_ms", "Coherence time", 130.0, "ms", ends="(]",
                  note="After this time, the tilt's correlation has fallen to 0.05."),
        Parameter("speed_m_s", "Walking speed", 0.0, "m/s",
                  note="In a room. It moves a user while the report ages."),
    ),
    *_topic(
        "detectors",
        Parameter("ring_detectors", "Detectors in the ring", 0, bounds=(0, 16), kind="whole",
                  note="Around the receiver's normal. Each has the whole area, FOV and optics."),
        Parameter("ring_tilt_deg", "Ring tilt", 0.0, "degree", (0, 90),
                  note="How far each detector of the ring leans outward."),
        Parameter("ring_radius_m", "Ring radius", 0.0, "m",
                  note="How far each lies from the centre; below `height_m`."),
        Parameter("center_detector", "Centre detector", True, kind="flag",
                  note="One more, along the normal. False needs a ring."),
        Parameter("combining", "Combining", "best", kind="choice",
                  choices=("best", "equal_gain", "max_ratio")),
        Parameter("fixed_heading_deg", "Heading", None, "degree", (-360, 360),
                  note="In a room: one heading ω for every user, from +x. Random unless set."),
    ),
    *_topic(
        "decoding",
        _rule("channel", "Channel", "lambertian", "A function may change the gains."),
        _rule("association", "Association", "home",
              "Under `served: all`, in `cells`: which LED serves a user."),
        _rule("power_rule", "Power rule", "fixed",
              "Every rule but `fixed` sets NOMA's shares anew in each slot.", "fixed"),
        _rule("pairing", "Pairing", "none", "Under `served: all`: who shares a superposition."),
        _rule("time_rule", "Time rule", "fixed",
              "Every rule but `fixed` sets OMA's time shares anew in each slot.", "fixed"),
    ),
]
_ONLY_FOR_EVERYONE = ("user_positions_m", "association", "pairing")
_OF_EVERYONE = _topic(
    "everyone",
    Parameter("bits", "Bits", 1, bounds=(1, 3), kind="whole",
              note="In each user's PAM symbol. For `ber` and `ser` only."),
    Parameter("target_rate", "Target rate", 1.0, "bit/s/Hz", ends="(]", stage="decoding",
              note="Of every user, over the whole slot."),
    Parameter("rate_margin_db", "Rate margin", 0.0, "dB", stage="decoding",
              note="The LED takes each reported SNR to be this much lower."),
)
_THRESHOLDS = _topic(
    "design",
    Parameter("distance_threshold", "Distance threshold", 0.1, bounds=(0, 1), stage="design",
              note="A share of the range of distances. Group schemes only."),
    Parameter("angle_threshold", "Angle threshold", 0.1, bounds=(0, 1), stage="design",
              note="A share of Θ. Two-bit schemes only."),
)
_LINK = [
    *_topic(
        "optics",
        Parameter("detector_area_cm2", "Detector area", 1.0, "cm2", ends="(]", stage="decoding"),
        Parameter("concentrator_index", "Concentrator index", None, bounds=(1, math.inf),
                  stage="decoding", note="n: every gain is multiplied by n²/sin²Θ."),
        Parameter("concentrator_gain", "Concentrator gain", None, ends="(]", stage="decoding",
                  note="The factor on every gain itself, in place of `concentrator_index`."),
        Parameter("filter_gain", "Filter gain", 1.0, bounds=(0, 1), ends="(]", stage="decoding",
                  note="Every gain is multiplied by it."),
    ),
    *_topic(
        "decoding",
        Parameter("rate_formula", "Rate formula", "imdd", kind="choice", stage="decoding",
                  choices=("imdd", "half_shannon", "shannon")),
        Parameter("sic_residual", "SIC residual", 0.0, bounds=(0, 1), stage="decoding",
                  note="The share of a cancelled message's power that remains."),
        Parameter("distortion", "Distortion", 0.0, bounds=(0, 1), stage="decoding",
                  note="κ: the RMS of the transmitter's error, over that of the signal."),
        Parameter("received_snr_db", "Received SNR below the LED", None, "dB",
                  (-math.inf, math.inf), stage="decoding",
                  note="In place of `snr_db`: γh² of a flat receiver straight below one LED."),
        Parameter("snr_db", "Transmit SNR", 200.0, "dB", (-math.inf, math.inf), stage="decoding",
                  note="Before a path loss of over 100 dB. Or give `led_power_w`."),
    ),
    *_topic(
        "budget",
        Parameter("responsivity_a_w", "Responsivity", 0.53, "A/W", ends="(]", stage="decoding"),
        Parameter("modulation_index", "Modulation index", 1.0, bounds=(0, 1), ends="(]",
                  stage="decoding", note="The signal's RMS over its mean."),
        Parameter("bandwidth_mhz", "Bandwidth", 20.0, "MHz", ends="(]", stage="decoding"),
        Parameter("noise_model", "Noise model", "density", kind="choice", stage="decoding",
                  choices=("density", "receiver", "shot"),
                  note="Flat noise; shot and thermal noise; or flat noise and shot noise."),
        Parameter("noise_density_a2_hz", "Noise density", 1e-21, "A2/Hz", ends="(]",
                  stage="decoding", note="For `density` and `shot`."),
        Parameter("noise_variance_a2", "Noise variance", None, "A2", ends="(]", stage="decoding",
                  note="σ² itself, in place of `noise_density_a2_hz`."),
        Parameter("background_current_ua", "Background current", 5100.0, "uA", stage="decoding",
                  note="For `receiver` and `shot`."),
        Parameter("temperature_k", "Temperature", 298.0, "K", ends="(]", stage="decoding",
                  note="For `receiver`."),
        Parameter("led_model", "LED model", "linear", kind="choice", stage="decoding",
                  choices=("linear", "clipped"), note="`clipped` cuts at no light and at a peak."),
        Parameter("led_peak_ratio", "Peak ratio", 2.0, bounds=(1, math.inf), ends="(]",
                  stage="decoding", note="For `clipped`: the peak optical power over the mean."),
        Parameter("luminous_efficacy_lm_w", "Luminous efficacy", 300.0, "lm/W", ends="(]",
                  stage="decoding", note="Lumens for each optical watt."),
        Parameter("led_power_w", "LED power", None, "W", ends="(]", stage="decoding",
                  note="Each LED's mean optical power, in place of `snr_db`. Or type mW or dBm."),
    ),
]
_ROLE_DEFAULTS = {"weak": (1, 2.0, None), "strong": (10, 10.0, 1 / 64)}


def _role_parameters(role: str, served: tuple[str, ...]) -> list[Parameter]:
    by_place = {served[-1]: "strong", served[0]: "weak"}
    like = role if role in _ROLE_DEFAULTS else by_place.get(role, "")
    rank, rate, share = _ROLE_DEFAULTS.get(like, (None, None, None))
    own = _topic(
        "roles",
        Parameter(f"{role}_rank", f"Rank of {role}", rank, bounds=(-MAX_USERS, MAX_USERS),
                  kind="whole", stage="design",
                  note="1 is the weakest, −1 the strongest; never 0. Ranked schemes only."),
        Parameter(f"{role}_bits", f"Bits of {role}", 1, bounds=(1, 3), kind="whole",
                  note="In each PAM symbol. For `ber` and `ser` only."),
        Parameter(f"{role}_target_rate", f"Target rate of {role}", rate, "bit/s/Hz", ends="(]",
                  stage="decoding"),
        Parameter(f"{role}_power_share", f"Power share of {role}",
                  None if role == served[0] else share, bounds=(0, 1), ends="()",
                  stage="decoding", note="Unless it is set, the weakest role takes what is left."),
        Parameter(f"{role}_time_share", f"Time share of {role}", None, bounds=(0, 1), ends="()",
                  stage="decoding", note="Under OMA. Roles without one share the rest equally."),
    )
    if role != served[0]:
        return own
    return own[:-2] + _topic("decoding", own[-2]) * (len(served) > 1)


def _position_parameters(role: str) -> list[Parameter]:
    return _topic(
        "roles",
        Parameter(f"{role}_distance_m", f"Distance of {role}", None, "m", stage="design",
                  note="Its position in the scheme `placed`, without a room."),
        Parameter(f"{role}_x_m", f"x of {role}", None, "m", stage="design",
                  note="Its position in the scheme `placed`, in a room."),
        Parameter(f"{role}_y_m", f"y of {role}", None, "m", stage="design"),
    )
# fmt: on


def _general(served: tuple[str, ...]) -> list[Parameter]:
    """The parameters that belong to no role, but for those of the link."""
    if served:
        return [each for each in _GENERAL if each.name not in _ONLY_FOR_EVERYONE]
    rule = _rule("power_rule", "Power rule", "max_min", "It sets the shares within each group.")
    own = {"power_rule": replace(rule, topic="decoding")}
    return [own.get(each.name, each) for each in _GENERAL] + _OF_EVERYONE


@cache
def parameters(served: tuple[str, ...] = DEFAULT_ROLES) -> dict[str, Parameter]:
    """The parameters for these roles, or for EVERYONE, by stage. Datasets keep this order."""
    of_roles = [parameter for role in served for parameter in _role_parameters(role, served)]
    of_rules = [
        replace(parameter, stage="decoding", topic="decoding")
        for rules in BUILT_IN.values()
        for rule in rules.values()
        for parameter in rule.parameters
    ]
    every = [*_general(served), *of_roles, *(_THRESHOLDS if served else ()), *of_rules]
    taken = {parameter.name.lower() for parameter in every}  # A role may be called `body`.
    every += [
        each
        for role in served
        for each in _position_parameters(role)
        if each.name.lower() not in taken
    ]
    order = ("scene", "design", "decoding")
    ordered = sorted(every + _LINK, key=lambda each: order.index(each.stage))
    return {each.name: each for each in ordered}


@cache
def of_stage(stage: Stage, served: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name, each in parameters(served).items() if each.stage == stage)


@cache
def of_topic(topic: str, served: tuple[str, ...] = DEFAULT_ROLES) -> tuple[str, ...]:
    return tuple(name for name, each in parameters(served).items() if each.topic == topic)


@cache
def position_names(served: tuple[str, ...]) -> tuple[str, ...]:
    """The parameters that say where `placed` puts the roles."""
    return tuple(name for name in of_stage("design", served) if name.endswith(POSITION_KEYS))
