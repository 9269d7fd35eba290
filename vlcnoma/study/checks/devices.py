"""Rules for a ring of detectors, and for the metrics of light."""

from vlcnoma.study.checks.checker import Checker


def ring(check: Checker) -> None:
    """The optimiser passes over receivers that cannot be built, so one of its own must fit."""
    over = check.study.over
    fewest = (check.high if "ring_detectors" in over else check.low)("ring_detectors")
    if check.sound("ring_detectors") and not (fewest or all(check.grid["center_detector"])):
        message = "with ring_detectors 0, that leaves the receiver no detector"
        check.fail(["center_detector"], f"is false, and {message}; set ring_detectors to 1 or more")
    radius = (check.low if "ring_radius_m" in over else check.high)("ring_radius_m")
    height = check.led_heights_m["height_m" in over]
    if check.is_above_zero("ring_detectors") and 0 < height <= radius:
        check.fail(
            ["ring_radius_m"],
            f"{radius:g} m must be below the LEDs' height above the receivers ({height:g} m). If "
            f"it is not in metres, type its unit, as in {radius:g} mm",
        )


def light(check: Checker) -> None:
    for metric in ("received_power", "illuminance"):
        if metric in check.study.metrics and check.missing("led_power_w"):
            message = f"{metric} needs the LEDs' optical power; set led_power_w in place of an SNR"
            check.problems.error(("metrics",), message)
