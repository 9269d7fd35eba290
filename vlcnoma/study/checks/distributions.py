"""Rules for the distributions of the users' distances and angles."""

from vlcnoma.model.parameters import of_topic
from vlcnoma.model.scene import POSTURES, mean_angle_range
from vlcnoma.study.checks.checker import Checker

# The parameters that each distribution reads, besides its range.
LAW_NEEDS = {
    ("distance_law", "measured"): ("distance_samples",),
    ("mean_angle_law", "measured"): ("mean_angle_samples",),
    ("deviation_law", "measured"): ("deviation_samples",),
    ("mean_angle_law", "gaussian"): ("mean_angle_center_deg", "mean_angle_std_deg"),
    ("mean_angle_law", "laplace"): ("mean_angle_center_deg", "mean_angle_std_deg"),
    ("deviation_law", "gaussian"): ("deviation_std_deg",),
    ("deviation_law", "laplace"): ("deviation_std_deg",),
}


def postures(check: Checker) -> None:
    if check.reads_angles:
        return
    listed = check.grid["posture"]
    owner, keys = f"posture {' or '.join(listed)}", _angle_keys(listed[0].replace("custom", "flat"))
    if check.is_set("tilt_deg"):
        owner, keys = "tilt_deg", _angle_keys("flat", check.low("tilt_deg"))
    for name in check.written(of_topic("angles")):
        cure = f"To change them, replace it by the keys that it stands for: {keys}"
        check.refuse(name, f"cannot be used: {owner} has its own angles. {cure}")


def _angle_keys(posture: str, tilt_deg: float = 0.0) -> str:
    """A posture in YAML, ready to paste."""
    mean, deviation, spread = POSTURES[posture]
    keys = dict.fromkeys(["mean_angle_min_deg", "mean_angle_max_deg"], f"{mean.low + tilt_deg:g}")
    keys["deviation_deg"] = f"{deviation.high:g}"
    if deviation.std:
        keys |= {"deviation_law": deviation.kind, "deviation_std_deg": f"{deviation.std:g}"}
    keys["heading_spread_deg"] = f"{spread:g}"
    return f"{{posture: custom, {', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def needs(check: Checker) -> None:
    for (distribution, kind), names in LAW_NEEDS.items():
        if check.sound(distribution) and kind in check.grid[distribution]:
            for name in filter(check.missing, names):
                check.fail([distribution], f"a {kind} distribution needs {name}")


def ranges(check: Checker) -> None:
    """The optimiser keeps to these by itself."""
    names = ["distance_min_m", "distance_max_m"]
    low, high = check.high(names[0]), check.low(names[1])
    if check.settled(*names) and low >= high:
        check.fail(names, f"distance_min_m ({low:g}) must be below distance_max_m ({high:g})")
    names, grid = ["deviation_deg", "mean_angle_min_deg", "mean_angle_max_deg"], check.grid
    worst = max(grid[names[0]]), max(grid[names[1]]), min(grid[names[2]])
    low, high = mean_angle_range(dict(zip(names, worst, strict=True)))
    if check.settled(*names) and low > high:
        check.fail(
            names,
            f"mean_angle_min_deg ({low:g}) must not exceed mean_angle_max_deg ({high:g}); "
            "unless set, they are deviation_deg and 180 − deviation_deg",
        )
