"""Units, ranges, arrays and layouts, as people and NumPy give them."""

import json
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from vlcnoma import StudyError
from vlcnoma.study import values
from vlcnoma.study.decimals import rounded
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.study.summary import describe

ROOM = {"room_length_m": 5, "room_width_m": 4}
NEEDS = {
    "bounces": ROOM,
    "led_positions_m": ROOM,
    "noise_density_a2_hz": {"led_power_w": 1},
    "responsivity_a_w": {"led_power_w": 1},
    "temperature_k": {"led_power_w": 1, "noise_model": "receiver"},
    "background_current_ua": {"led_power_w": 1, "noise_model": "receiver"},
}


def study(**parameters):
    return resolve({"parameters": parameters}, Problems())


def read(name, typed):
    return study(**NEEDS.get(name, {}), **{name: typed}).parameters[name]


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("led_power_w", ["20 mW", "3W", "1mw", "5 µW"], [0.02, 3, 0.001, 5e-6]),
        ("led_power_w", ["30 dBm", "-10dBm", "10 dBW", "23 DBM"], [1, 1e-4, 10, 10**-0.7]),
        ("led_power_w", "0:10:30 dBm", [0.001, 0.01, 0.1, 1]),
        ("led_power_w", "23 dBm:-3 dB:20 dBm", [10**-0.7, 0.1]),
        ("led_power_w", {"start": "-10 dBm", "stop": "10 dBm", "step": 10}, [1e-4, 1e-3, 0.01]),
        ("led_power_w", {"start": "10 dBm", "stop": "0 dBW", "step": 10}, [0.01, 0.1, 1]),
        ("led_power_w", {"start": "10 dBm", "stop": "30 dBm", "num": 3}, [0.01, 0.1, 1]),
        ("led_power_w", {"start": "10 mW", "stop": 1, "step": "10 dB"}, [0.01, 0.1, 1]),
        ("led_power_w", {"start": "100 mW", "stop": "300 mW", "step": 100}, [0.1, 0.2, 0.3]),
        ("led_power_w", "1:1000:2001 mW", [0.001, 1.001, 2.001]),
        ("bandwidth_mhz", ["2e7 Hz", "500 kHz", "5 mhz", "0.1 GHz"], [20, 0.5, 5, 100]),
        ("background_current_ua", ["5.1 mA", "1e-3 A", "40 µA", "7 μA"], [5100, 1000, 40, 7]),
        ("temperature_k", ["300 K", "25 °C"], [300, 298.15]),
        ("temperature_k", "20:10:40 °C", [293.15, 303.15, 313.15]),
        ("responsivity_a_w", "0.4 A/W", 0.4),
        ("noise_density_a2_hz", ["10⁻²¹ A²/Hz", "2×10^-21 A^2/Hz"], [1e-21, 2e-21]),
        (
            "noise_density_a2_hz",
            ["5 pA/√Hz", "2 pA/sqrt(Hz)", "1 nA/Hz^0.5"],
            [25e-24, 4e-24, 1e-18],
        ),
        (
            "noise_density_a2_hz",
            ["1e-15 A2/MHz", "2e-21 W/Hz", "-170 dBm/Hz"],
            [1e-21, 2e-21, 1e-20],
        ),
        ("noise_density_a2_hz", "3e-21 A² Hz⁻¹", 3e-21),
        ("noise_density_a2_hz", "1:2:5 pA/√Hz", [1e-24, 9e-24, 25e-24]),
        ("noise_density_a2_hz", "-180:10:-160 dBm/Hz", [1e-21, 1e-20, 1e-19]),
        ("noise_density_a2_hz", ["10^(-21)", "2*10**-21", "3 × 10^{-21}"], [1e-21, 2e-21, 3e-21]),
        ("led_power_w", ["3600*20 mW", "60×60×10 mW", "5 (nW)", "1 [kW]"], [72, 36, 5e-9, 1000]),
        ("led_power_w", [10, 20, "30 dBm"], [0.01, 0.1, 1]),
        ("led_power_w", [1, "500 mW"], [1, 0.5]),
        ("fov_deg", ["pi/3 rad", "2π/3 rad", "2*(30+5)", "sqrt(16)*2^3"], [60, 120, 70, 32]),
        ("snr_db", ["-2^2", "2^3^2", "8/4/2", "(1 - 3)", "5-2"], [-4, 512, 1, -2, 3]),
        ("height_m", "3 - 0.85 m", 2.15),
        ("weak_target_rate", ["10 Mbit/s", "500 kbps"], [0.5, 0.025]),
        ("weak_target_rate", "10:10:30 Mbit/s", [0.5, 1, 1.5]),
        ("power_rule", ["GRPA", "ngdpa"], ["gain_ratio", "gain_difference"]),
        ("posture", xr.DataArray("flat"), "flat"),
        ("posture", xr.DataArray(["flat", "sitting"]), ["flat", "sitting"]),
        ("posture", xr.DataArray([1, 2], {"p": ["flat", "sitting"]}).idxmax(), "sitting"),
        ("bounces", xr.DataArray(["1", "all"]), ["1", "all"]),
        ("bounces", xr.DataArray("2"), 2),
        ("led_positions_m", xr.DataArray("[[1.0, 2.0]]"), "[[1.0, 2.0]]"),
        ("led_positions_m", pd.DataFrame({"y": [1], "x": [2]}), "[[2.0, 1.0]]"),
        (
            "led_positions_m",
            pd.DataFrame({"id": ["a"], "Y (cm)": [50], "x_m": [2]}),
            "[[2.0, 0.5]]",
        ),
        ("led_positions_m", {"y": [1, 3], "x": [2, 4]}, "[[2.0, 1.0], [4.0, 3.0]]"),
        ("led_positions_m", {"y": 1, "x": 2}, "[[2.0, 1.0]]"),
        ("led_positions_m", xr.DataArray([[1, 2]], {"led": [0], "at": [*"yx"]}), "[[2.0, 1.0]]"),
        ("led_positions_m", pd.DataFrame([1, 2], index=[*"yx"]), "[[2.0, 1.0]]"),
        ("led_positions_m", np.array([(1, 2)], [("y", float), ("x", float)]), "[[2.0, 1.0]]"),
        ("led_positions_m", pd.DataFrame([[1, 2]]), "[[1.0, 2.0]]"),
        ("led_positions_m", [pd.Series({"y": 1, "x": 2})], "[[2.0, 1.0]]"),
        ("height_m", "100 cm:50 cm:200 cm", [1, 1.5, 2]),
        ("height_m", "1:0.5:200 cm", [1, 1.5, 2]),
        ("angle_threshold", np.float32(0.3), 0.3),
        ("angle_threshold", [np.float32(0.3), np.float16(0.1)], [0.3, 0.1]),
        ("angle_threshold", np.float32([0.1, 0.3, 0.1234567]), [0.1, 0.3, 0.1234567]),
        ("angle_threshold", np.arange(0, 1, 0.1, dtype="f4"), [i / 10 for i in range(10)]),
        ("angle_threshold", np.linspace(0, 1, 11), [i / 10 for i in range(11)]),
        ("angle_threshold", pd.Series([0.1, 0.3], dtype="float32"), [0.1, 0.3]),
        ("angle_threshold", xr.DataArray(np.float32([0.1, 0.3])), [0.1, 0.3]),
        ("angle_threshold", xr.DataArray(np.float32(0.3)), 0.3),
        ("angle_threshold", {"start": 0, "stop": np.float32(0.3), "num": 2}, [0, 0.3]),
        ("concentrator_index", "None", None),
        ("posture", "ｓｉｔｔｉｎｇ", "sitting"),
        ("bounces", "All", "all"),
        ("bounces", math.inf, "all"),
        ("bounces", np.int64(2), 2),
        ("bounces", range(3), [0, 1, 2]),
        ("bounces", ["0:2", "all"], ["0", "1", "2", "all"]),
        ("bounces", np.array([1, np.inf]), ["1", "all"]),
        ("posture", ("Flat", "sitting"), ["flat", "sitting"]),
        ("posture", np.array(["flat"]), ["flat"]),
        ("led_positions_m", [["100 cm", 2], (3, "0.5")], "[[1.0, 2.0], [3.0, 0.5]]"),
        ("led_positions_m", np.float32([[0.1, 0.3]]), "[[0.1, 0.3]]"),
        ("led_positions_m", [1, 2], "[[1.0, 2.0]]"),
        ("led_positions_m", "[[1.0, 2.0]]", "[[1.0, 2.0]]"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_meant(name, typed, meant):
    assert read(name, typed) == meant


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("led_power_w", "20 MW", "megawatts; did you mean mW"),
        ("bandwidth_mhz", "20 mHz", "millihertz; did you mean MHz"),
        ("led_power_w", "20 dB", "in W, mW, dBm, dBW or lm"),
        ("led_power_w", [-10, 0, 10], "Write -10 dBm"),
        ("led_power_w", "9999 dBm", "too far"),
        ("led_power_w", {"start": 0, "stop": "30 dBm", "step": 5}, "both ends in dBm"),
        ("led_power_w", {"start": 10, "stop": "30 dBm", "num": 5}, "both ends in dBm"),
        ("led_power_w", ["1 W", "30 dBm"], "listed twice"),
        ("height_m", "100:50:200 cm", "give each one its unit"),
        ("snr_db", "30 dBm", "not a finite number in dB"),
        ("snr_db", np.array([1, np.nan]), "nan is not a finite number"),
        ("users", np.array([10, 10.5]), "10.5 is out of range"),
        ("users", np.array([True, False]), "not a number"),
        ("strong_rank", [3, 0], "no rank 0"),
        ("fov_deg", [180, 180, 200], "200 is out of range|listed twice"),
        ("fov_half_angle_deg", 120, "the full angle is fov_deg"),
        ("bounces", ["all", 1.5], "allowed: all, or a whole number"),
        ("bounces", ["all", math.inf], "listed twice"),
        ("bounces", -1, "out of range"),
        ("led_positions_m", [], "at least one LED"),
        ("led_positions_m", 4, "list of .x, y. pairs"),
        ("led_positions_m", [[1, 2, 3, 4]], "LED 1 must be .x, y. or .x, y, z."),
        ("led_positions_m", [[1, 2, 3], [2, 2, 2.5]], "the same z"),
        ("snr_db", "140-260", "write 140:260"),
        ("height_m", "5x5", "looks like a size"),
        ("height_m", "1/(2-2)", "divides by zero"),
        ("height_m", "9^9^9", "too large an exponent"),
        ("height_m", "(-1)^0.5", "root of a negative"),
        ("height_m", "(1", "not a finite number"),
        ("led_power_w", "20 mW * 3600", "after the arithmetic"),
        ("weak_target_rate", "5 MB/s", "megabytes"),
        ("led_positions_m", [[1, 2], [1, "a"]], "LED 2: 'a' is not"),
        ("led_positions_m", [[[1, 2]], [[2, 2]]], "cannot be swept"),
        ("led_positions_m", ["(1", "2)"], "square brackets"),
        ("led_positions_m", np.ones((257, 2)), "limit of 256 LEDs"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_refused(name, typed, message):
    with pytest.raises(StudyError, match=f"^{name}: .*({message})"):
        read(name, typed)


def test_bounds_and_selections_take_units():
    over = {"led_power_w": ["0 dBm", "30 dBm"], "bandwidth_mhz": [0.5, "1 GHz"]}
    found = resolve({"optimize": {"over": over}}, Problems())
    assert found.over == {"led_power_w": [0.001, 1], "bandwidth_mhz": [0.5, 1000]}
    assert values.read_ends("0", "20dBm", "W") == (0.001, 0.1)
    assert values.read_ends("", "20 mW", "W") == (-math.inf, 0.02)


def test_a_unit_after_the_last_bound():
    def bounds(*typed):
        problems = Problems()
        found = resolve({"optimize": {"over": {"led_power_w": typed}}}, problems)
        assert "only the last number has the unit" in problems.warnings[0]
        return found.over["led_power_w"]

    assert bounds(0, "30 dBm") == [0.001, 1]
    assert bounds(100, "200 mW") == [0.1, 0.2]
    assert bounds(0.1, "200 mW") == [0.1, 0.2]


def test_a_rate_in_bits_a_second_needs_one_bandwidth():
    assert (
        study(weak_target_rate="5 Mbit/s", bandwidth_mhz=10).parameters["weak_target_rate"] == 0.5
    )
    with pytest.raises(StudyError, match=r"weak_target_rate: .*bandwidth_mhz, which is swept"):
        study(weak_target_rate="5 Mbit/s", bandwidth_mhz=[10, 20])


def test_a_resolved_study_can_be_given_back():
    first = study(**ROOM, led_power_w=[1, 2], led_positions_m=[1, 2], posture="flat")
    assert study(**json.loads(json.dumps(first.parameters))) == first


def test_rounding_arrays_is_rounding_each_value():
    random = np.random.default_rng(1)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-40, 40, 5000)
    numbers = np.concatenate([numbers, np.arange(1000) / 8, [0.0, 999999.5, 1e22, 1e-300]])
    for digits in (2, 6, 12):
        assert rounded(numbers, digits).tolist() == [float(f"{x:.{digits}g}") for x in numbers]


def budget_line(found):
    return next((line for line in describe(found) if "transmit SNR" in line), None)


def test_the_budget_line():
    snr_db = 10 * math.log10(0.53**2 / (1e-21 * 20e6))
    assert budget_line(study()) is None
    assert f"of {snr_db:.1f} dB." in budget_line(study(led_power_w=1))
    swept = study(led_power_w=[10, 1], bandwidth_mhz=[20, 200])
    assert f"of {snr_db - 10:.1f} to {snr_db + 20:.1f} dB." in budget_line(swept)
    chosen = resolve({"optimize": {"over": {"led_power_w": [1, 10]}}}, Problems())
    assert f"of {snr_db:.1f} to {snr_db + 20:.1f} dB." in budget_line(chosen)
