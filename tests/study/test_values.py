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
from vlcnoma.study.summary import budget_line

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
        ("led_power_w", "20 dB", "in W, mW, dBm or dBW"),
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
        ("led_positions_m", [[1, 2, 3]], "LED 1 must be one pair.*height_m"),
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


def test_a_resolved_study_can_be_given_back():
    first = study(**ROOM, led_power_w=[1, 2], led_positions_m=[1, 2], posture="flat")
    assert study(**json.loads(json.dumps(first.parameters))) == first


def test_rounding_arrays_is_rounding_each_value():
    random = np.random.default_rng(1)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-40, 40, 5000)
    numbers = np.concatenate([numbers, np.arange(1000) / 8, [0.0, 999999.5, 1e22, 1e-300]])
    for digits in (2, 6, 12):
        assert rounded(numbers, digits).tolist() == [float(f"{x:.{digits}g}") for x in numbers]


def test_the_budget_line():
    snr_db = 10 * math.log10(0.53**2 / (1e-21 * 20e6))
    assert budget_line(study()) is None
    assert f"of {snr_db:.1f} dB." in budget_line(study(led_power_w=1))
    swept = study(led_power_w=[10, 1], bandwidth_mhz=[20, 200])
    assert f"of {snr_db - 10:.1f} to {snr_db + 20:.1f} dB." in budget_line(swept)
    chosen = resolve({"optimize": {"over": {"led_power_w": [1, 10]}}}, Problems())
    assert f"of {snr_db:.1f} to {snr_db + 20:.1f} dB." in budget_line(chosen)
