"""Rules for the laws of the users' distances and angles."""

from vlcnoma.model.parameters import of_topic
from vlcnoma.model.scene import mean_angle_range
from vlcnoma.study.checks.checker import Checker

# The parameters that each law reads, besides its range.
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
    listed = check.grid["posture"]
    for name in check.written(of_topic("angles")) if "custom" not in listed else ():
        cause = f"posture {' or '.join(listed)} has its own angles"
        check.refuse(name, f"cannot be used: {cause}; remove it, or use posture: custom")


def needs(check: Checker) -> None:
    for (law, kind), names in LAW_NEEDS.items():
        if check.sound(law) and kind in check.grid[law]:
            for name in filter(check.missing, names):
                check.fail([law], f"a {kind} law needs {name}")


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
