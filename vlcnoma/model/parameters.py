"""Every parameter, declared once. Validation, the schema, docs and datasets read this table."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

# What a change of the parameter costs: new users to draw or integrate over (scene), a new pick
# among the same users (design), or only a new gain to exceed (decoding).
Stage = Literal["scene", "design", "decoding"]
Grid = dict[str, list[Any]]

DEFAULT_ROLES = ("weak", "strong")
THRESHOLDS = ("distance_threshold", "angle_threshold")
NOISES = ("distance_noise_m", "angle_noise_deg")
MAX_USERS = 1000


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    default: Any
    units: str = "1"
    bounds: tuple[float, float] = (0, math.inf)
    ends: str = "[]"
    kind: Literal["real", "whole", "choice", "samples"] = "real"
    stage: Stage = "scene"
    choices: tuple[str, ...] = ()
    note: str = ""

    def admits(self, value: float) -> bool:
        low, high = self.bounds
        above = value > low if self.ends[0] == "(" else value >= low
        below = value < high if self.ends[1] == ")" else value <= high
        whole = self.kind != "whole" or float(value).is_integer()
        return math.isfinite(value) and above and below and whole

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "choice":
            return ", ".join(self.choices)
        if self.kind == "samples":
            return "a CSV file, or {file: …, column: …}"
        low, high = self.bounds
        if math.isinf(low):
            return "any finite number"
        if math.isinf(high):
            return f"above {low:g}" if self.ends[0] == "(" else f"{low:g} or more"
        start = f"above {low:g}," if self.ends[0] == "(" else f"{low:g}"
        stop = f"below {high:g}" if self.ends[1] == ")" else f"to {high:g}"
        return f"{'a whole number, ' * (self.kind == 'whole')}{start} {stop}"


_SHAPES = ("uniform", "gaussian", "laplace", "measured")
_SHAPED = "For `gaussian` and `laplace`."
_MEASURED = "For `measured`; the path is relative to the study file."

# fmt: off
_SCENE = (
    Parameter("users", "Users", 20, bounds=(1, MAX_USERS), kind="whole",
              note="Drawn anew in each slot."),
    Parameter("height_m", "LED height", 2.0, "m", ends="(]", note="Above the receivers."),
    Parameter("distance_min_m", "Least distance", 0.0, "m", note="Horizontal, from the LED."),
    Parameter("distance_max_m", "Greatest distance", 10.0, "m", ends="(]",
              note="Above `distance_min_m`."),
    Parameter("led_half_angle_deg", "LED half angle", 60.0, "degree", (5, 89),
              note="Where the power has halved."),
    Parameter("fov_deg", "FOV", 100.0, "degree", (0, 180), "(]",
              note="The full field of view, 2Θ."),
    Parameter("deviation_deg", "Deviation Δφ", 25.0, "degree", (0, 90),
              note="The most that a receiver strays from its mean angle."),
    Parameter("mean_angle_min_deg", "Least mean angle", None, "degree", (0, 180),
              note="Δφ unless set. 90° faces the ceiling."),
    Parameter("mean_angle_max_deg", "Greatest mean angle", None, "degree", (0, 180),
              note="180° − Δφ unless set."),
    Parameter("distance_noise_m", "Distance noise", 0.0, "m",
              note="Standard deviation of the reported distance."),
    Parameter("angle_noise_deg", "Angle noise", 0.0, "degree",
              note="Standard deviation of the reported angle."),
    Parameter("distance_law", "Distance law", "uniform", kind="choice",
              choices=("uniform", "disc", "measured")),
    Parameter("mean_angle_law", "Mean-angle law", "uniform", kind="choice", choices=_SHAPES),
    Parameter("deviation_law", "Deviation law", "uniform", kind="choice", choices=_SHAPES),
    Parameter("mean_angle_center_deg", "Centre of the mean angle", None, "degree", (0, 180),
              note=_SHAPED),
    Parameter("mean_angle_std_deg", "Spread of the mean angle", None, "degree", ends="(]",
              note=f"{_SHAPED} The standard deviation before truncation."),
    Parameter("deviation_std_deg", "Spread of the deviation", None, "degree", ends="(]",
              note=f"{_SHAPED} The standard deviation before truncation."),
    Parameter("distance_samples", "Distance samples", None, "m", kind="samples", note=_MEASURED),
    Parameter("mean_angle_samples", "Mean-angle samples", None, "degree", (0, 180),
              kind="samples", note=_MEASURED),
    Parameter("deviation_samples", "Deviation samples", None, "degree", (-90, 90),
              kind="samples", note=_MEASURED),
)
_THRESHOLDS = (
    Parameter("distance_threshold", "Distance threshold", 0.1, bounds=(0, 1), stage="design",
              note="A share of the range of distances. Group schemes only."),
    Parameter("angle_threshold", "Angle threshold", 0.1, bounds=(0, 1), stage="design",
              note="A share of Θ. Two-bit schemes only."),
)
_LINK = (
    Parameter("detector_area_cm2", "Detector area", 1.0, "cm2", ends="(]", stage="decoding"),
    Parameter("sic_residual", "SIC residual", 0.0, bounds=(0, 1), stage="decoding",
              note="The share of a cancelled message's power that remains."),
    Parameter("snr_db", "Transmit SNR", 200.0, "dB", (-math.inf, math.inf), stage="decoding",
              note="Before a path loss of over 100 dB."),
)
_ROLE_DEFAULTS = {"weak": (1, 2.0, None), "strong": (10, 10.0, 1 / 64)}


def _of_role(role: str, served: tuple[str, ...]) -> list[Parameter]:
    by_place = {served[-1]: "strong", served[0]: "weak"}
    like = role if role in _ROLE_DEFAULTS else by_place.get(role, "")
    rank, rate, share = _ROLE_DEFAULTS.get(like, (None, None, None))
    own = [
        Parameter(f"{role}_rank", f"Rank of {role}", rank, bounds=(-MAX_USERS, MAX_USERS),
                  kind="whole", stage="design",
                  note="1 is the weakest, −1 the strongest; never 0. Ranked schemes only."),
        Parameter(f"{role}_target_rate", f"Target rate of {role}", rate, "bit/s/Hz", ends="(]",
                  stage="decoding"),
        Parameter(f"{role}_power_share", f"Power share of {role}", share, bounds=(0, 1),
                  ends="()", stage="decoding", note="The weakest role takes what is left."),
    ]
    return own[:2] if role == served[0] else own
# fmt: on


@cache
def parameters(served: tuple[str, ...] = DEFAULT_ROLES) -> dict[str, Parameter]:
    """The parameters for these roles, by stage. Grids and datasets keep this order."""
    of_roles = [parameter for role in served for parameter in _of_role(role, served)]
    every = [*_SCENE, *of_roles, *_THRESHOLDS, *_LINK]
    order = ("scene", "design", "decoding")
    return {each.name: each for each in sorted(every, key=lambda each: order.index(each.stage))}


@cache
def of_stage(stage: Stage, served: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for name, each in parameters(served).items() if each.stage == stage)


def grid_size(grid: Grid) -> int:
    return math.prod(map(len, grid.values()))
