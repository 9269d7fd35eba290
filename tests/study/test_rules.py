"""Parameters that do not go together. One slip makes one message, with its key and its cure."""

import re
from pathlib import Path

import pytest
from conftest import cases

from vlcnoma import StudyError
from vlcnoma.study.overrides import study_keys
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

ROOM = {"room_length_m": 5, "room_width_m": 4}
HALL = {"room_length_m": 50, "room_width_m": 40, "led_columns": 8, "led_rows": 8}
HALL |= {"wall_reflectivity": 0.5}
WATTS = {"led_power_w": 1000}
ONE = {"served": "user"}
ALL = {"served": "all"}
ABC = {"served": list("abc"), "b_rank": 5, "b_target_rate": 0.1, "b_power_share": 0.02}
RING = {"ring_detectors": 4, "ring_tilt_deg": 30}
BER = {"metrics": "ber", "weak_target_rate": 0.1}


def warnings_of(over=None, **keys):
    problems = Problems()
    if "tilt_deg" not in keys:
        keys.setdefault("posture", "custom")  # Leaving it out has a warning of its own.
    keys |= {"optimize": {"over": over}} if over else {}
    resolve(study_keys({}, keys, problems, Path()), problems)
    return problems.warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (WATTS | {"snr_db": 200}, "led_power_w: give snr_db or led_power_w, not both"),
        ({"snr_db": 200, "over": {"led_power_w": (1, 2)}}, "optimize.over.led_power_w: .*not both"),
        ({"fov_deg": 100, "fov_half_angle_deg": 50}, "fov_half_angle_deg: .*not both"),
        ({"snr_db": 200, "received_snr_db": 20}, "received_snr_db: .*not both"),
        (WATTS | {"received_snr_db": 20}, "led_power_w: .*not both"),
        ({"led_half_angle_deg": 60, "lambertian_order": 1}, "not both"),
        ({"concentrator_index": 1.5, "concentrator_gain": 3}, "not both"),
        (WATTS | {"noise_density_a2_hz": 1e-21, "noise_variance_a2": 1e-14}, "not both"),
        (WATTS | {"noise_model": "shot", "noise_variance_a2": 1e-14}, "already is all the noise"),
        ({"posture": "flat", "tilt_deg": 10}, "tilt_deg: .*not both"),
        ({"tilt_deg": 10, "deviation_deg": 5}, "tilt_deg has its own .*mean_angle_min_deg: 100,"),
        ({"weak_power_share": 0.9, "strong_power_share": 0.1}, "not both"),
        (ABC | {"a_power_share": 0.9, "c_power_share": 0.01}, "a_power_share: .*0.93, not to 1"),
        (ROOM | {"height_m": 2, "room_height_m": 3}, "room_height_m: .*not both"),
        (ROOM | {"height_m": 2, "led_positions_m": [1, 1, 3]}, "height_m: .*not both"),
        (ROOM | {"room_height_m": [0.5, 3]}, "must be above the receivers.* -0.35 m"),
        (ROOM | {"led_positions_m": [1, 1, 0.5]}, "z = 0.5 m is measured from the floor"),
        (ROOM | {"led_positions_m": [1, 1, 3.5], "room_height_m": 3}, r"room's height \(3\)"),
        (ROOM | {"led_positions_m": [3, 1], "origin": "centre"}, "x = 3 m; .*±2.5"),
        (ROOM | ALL | {"user_positions_m": [[1, 1], [1, 5]]}, "user 2 is outside"),
        (ROOM | ALL | {"user_positions_m": [1, 1], "users": 1}, "not both"),
        ({"room_height_m": 3}, "needs a room; .*or give height_m"),
        ({"speed_m_s": 1, "feedback_delay_ms": 10}, "speed_m_s: needs a room"),
        ({"fixed_heading_deg": 0}, "needs a room"),
        ({"center_detector": False}, "center_detector: .*no detector"),
        (RING | {"ring_radius_m": 5}, "ring_radius_m: .*5 mm"),
        (WATTS | {"led_model": "clipped", "led_peak_ratio": 0.8}, "above its mean"),
        ({"led_model": "clipped"}, "led_model: .*give led_power_w"),
        ({"metrics": "illuminance"}, "metrics: illuminance needs .*led_power_w"),
        (ABC | {"b_time_share": 0.5, "c_time_share": [0.1, 0.5]}, "leaves a no time"),
        ({"time_rule": "max_min", "strong_time_share": 0.7}, "use time_rule: fixed"),
        (BER | {"strong_time_share": [0.5, 0.7]}, "strong_time_share: .*equal time only"),
        (BER | {"time_rule": "max_min"}, "time_rule: .*equal time only"),
        (ALL | {"weak_target_rate": 1}, "served: all.*; target_rate is the same"),
        (ALL | {"angle_threshold": 0.5}, "cannot be used with served: all"),
        (ALL | {"me_x_m": 1}, "user_positions_m places"),
        (ALL | {"schemes": "two_bit"}, "valid: full_csi, mean_angle, distance"),
        (ALL | {"metrics": "ber", "users": [2, 6], "bits": 2}, "bits: a group of 6 users sends 12"),
        ({"pairing": "near_far"}, "pairing: needs served: all"),
        ({"target_rate": 1}, "such as strong_target_rate"),
        ({"snr_db": {"start": 1, "stop": 2, "num": 2e6}}, "1,000,000 of one parameter"),
        ({"dc_bias": 1}, "DC bias is not modelled"),
        ({"sinr_threshold_db": 1}, "outage is set by a target rate"),
        (ROOM | {"window_x_m": 1}, "window is not among the roles"),
        (ROOM | {"wall_area_m": 1}, "related keys are room_length_m, "),
        ({"body_radius_m": [0.1, 0.3]}, "body_radius_m: the body holds the receiver"),
        ({"body_radius_m": 0.2, "body_distance_m": [0.2, 1]}, r"body_distance_m \(0.2\)"),
        ({"over": {"body_radius_m": (0.3, 0.5)}}, "holds the receiver"),
        ({"weak_distance_m": 3}, "weak_distance_m: .*set strong_distance_m"),
        (ROOM | ONE | {"user_x_m": 1}, "user_x_m: .*set user_y_m"),
        (ONE | {"schemes": "placed"}, "schemes: placed needs .*set user_distance_m"),
        (ROOM | ONE | {"user_distance_m": 1}, "in a room; give user_x_m and user_y_m"),
        (ONE | {"user_x_m": 1}, "user_x_m: needs a room; .* or give user_distance_m"),
        ({"served": ["body", "b"], "b_distance_m": 1}, "served: .*rename the role"),
        (ROOM | ONE | {"user_x_m": "1:6", "user_y_m": 1}, r"x = 6 m; .*room_length_m \(5\)"),
        (ROOM | ONE | {"user_x_m": 1, "user_y_m": "-2:2"}, r"centre.*\(2\) to every y"),
        (ROOM | ONE | {"user_x_m": 1, "over": {"user_y_m": (-2, 2)}}, "over.user_y_m: .*centre"),
        (ROOM | ONE | {"user_x_m": 4, "user_y_m": 1, "room_length_m": [3, 5]}, "outside the room"),
        (ROOM | {"led_positions_m": [[1, 1], [1, 4.5]]}, "LED 2 is outside the room, at y = 4.5"),
        (ROOM | {"led_positions_m": [[-1, 1]]}, r"LED 1 .*centre.*\(2.5\) to every x"),
        (ROOM | {"led_positions_m": [[1, 1]], "led_rows": 2}, "led_rows: .*not both"),
        (ROOM | {"led_columns": [2, 20], "led_rows": 20}, "400 LEDs; allowed: 256"),
        (ROOM | {"led_rows": 20, "over": {"led_columns": (1, 20)}}, "400 LEDs"),
        (ROOM | {"height_m": 215}, "height_m: the room is 215.85 m high"),
        (ROOM | {"room_length_m": 500, "led_rows": 2}, "500 is out of range .*500 cm"),
        (ROOM | {"wall_reflectivity": 80}, "per cent. Write 0.8 or 80%"),
        (ROOM | {"over": {"wall_reflectivity": (0, 80)}}, "per cent"),
        (ROOM | {"distance_max_m": 3}, "distance_max_m: cannot be used in a room"),
        (ROOM | {"distance_law": "measured"}, "distance_law: cannot be used in a room"),
        ({"room_length_m": 5, "led_rows": 2}, "room_length_m: .*add room_width_m"),
        ({"room_width_m": 5, "led_positions_m": [1, 1]}, "room_width_m: .*add room_length_m"),
        ({"wall_reflectivity": 0.8}, "wall_reflectivity: needs a room; add room_length_m"),
        ({"led_positions_m": [1, 1]}, "led_positions_m: needs a room"),
        ({"posture": ["flat", "sitting"], "deviation_deg": 5}, "deviation_deg: .*posture: custom"),
        ({"posture": "flat", "deviation_law": "laplace"}, "deviation_law: cannot be used"),
        ({"posture": "flat", "over": {"heading_spread_deg": (0, 9)}}, "cannot be used"),
        ({"posture": "siting", "deviation_deg": 5}, "did you mean sitting"),
        (WATTS | {"temperature_k": 300}, "temperature_k: .*use noise_model: receiver"),
        (WATTS | {"noise_model": "receiver", "noise_density_a2_hz": 1}, "noise_model: density"),
        ({"temperature_k": 300}, "temperature_k: .*give led_power_w"),
        ({"noise_model": "receiver"}, "noise_model: .*give led_power_w"),
        ({"power_rule": "max_min", "strong_power_share": 0.1}, "use power_rule: fixed"),
        ({"power_rule": "max_min", "over": {"strong_power_share": (0, 1)}}, "cannot be used"),
        ({"rare_events": True, "solvers": "analytic"}, "rare_events: .*add simulation"),
        ({"rare_events": True, "over": {"fov_deg": (10, 90)}}, "rare_events: .*optimize"),
        ({"over": {"posture": (0, 1)}}, "sweep it instead"),
        (ROOM | {"over": {"bounces": (0, "all")}}, "over.bounces: 'all' is not a finite number"),
        ({"led_power": 1, "responsivity_a_w": 1}, r"did you mean led_power_w\?$"),
        ({"led_power_dbm": 1}, r"did you mean led_power_w\? .* 20 dBm"),
        ({"responsivity": 1}, "did you mean responsivity_a_w"),
        ({"fov": 1}, "did you mean fov_deg.*fov_half_angle_deg"),
        ({"room_size": 1}, "did you mean room_length_m.*room_width_m and room_height_m"),
        (ALL | {"power_rule": "fixed"}, "power_rule: fixed takes its shares from roles"),
        ({"served": "all.", "pairing": "spaced"}, "served: 'all.' must be a letter"),
        ({"P_t": 1}, "did you mean led_power_w"),
        ({"N0": 1}, "did you mean noise_density_a2_hz"),
        ({"semi_angle_deg": 1}, r"did you mean led_half_angle_deg\?$"),
        ({"refractive_index": 1}, "did you mean concentrator_index"),
        ({"metric": "ber"}, "did you mean metrics"),
        ({"room_length_m": 5, "room_widht_m": 5}, "did you mean room_width_m"),
        ({"far_distance_m": 1}, "far is not among the roles .weak, strong.; list it in served"),
        ({"served": ["Far", "Near"], "far_rnk": 1}, "did you mean Far_rank"),
        ({"served": ["Far", "Near"], "Far_time_share": 0.9}, "takes what the others leave"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_one_error(keys, message):
    with pytest.raises(StudyError, match=message) as caught:
        warnings_of(**keys)
    assert "\n" not in str(caught.value)


def _placed(roles, **bits):
    keys = {f"{role}_{end}": 1 for role in roles for end in ("distance_m", "target_rate")}
    return keys | bits | {"served": list(roles), "metrics": "ber", "power_rule": "max_min"}


def test_too_many_bits():
    with pytest.raises(StudyError, match="e_bits: the roles send 13 bits together"):
        warnings_of(**_placed("abcde", a_bits=3, b_bits=3, c_bits=3, e_bits=[1, 3]))
    with pytest.raises(StudyError, match="served: the roles send 13 bits"):
        warnings_of(**_placed("abcdefghijklm"))
    with pytest.raises(StudyError, match="b_bits: under OMA, one of 6 roles sends 18 bits"):
        warnings_of(**_placed("abcdef", b_bits=3))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"users": "2:5", "strong_rank": -1}, "users: .*only the roles.*served: all"),
        # The weakest of two has the SINR 1/r at most, and R = 2 needs 34.7.
        ({"power_rule": "geometric", "weak_target_rate": 2}, "at 4, but weak_.* needs 34.7"),
        (ALL | {"power_rule": "geometric", "target_rate": 0.2, "users": 10, "pairing": "spaced"},
         "among 2 users cap an SINR at 4, but target_rate needs 6.93"),
        (ALL | {"schemes": "mean_angle", "metrics": "ergodic_rate"}, "rate_margin_db: .*half"),
        (ALL | {"feedback_delay_ms": 9, "metrics": "ergodic_rate"}, "full_csi are inexact"),
        (ALL | {"rare_events": True}, "does not apply to served: all"),
        (RING | {"rare_events": True, "schemes": "full_csi"}, "does not apply to full_csi"),
        ({"served": "everyone"}, "served: everyone is read as one role.*served: all"),
        (ROOM | {"height_m": 3, "receiver_height_m": 0.85}, "height_m: .*the room is 3.85 m high"),
        ({"metrics": "ber", "snr_db": "0:40"}, "SNR is below 0 dB up to 40 dB.*received_snr_db"),
        (ALL | {"over": {"power_ratio": (0, 1)}}, "no effect without power_rule: geometric"),
        (ALL | {"power_rule": "GRPA", "over": {"rate_margin_db": (0, 9)}}, "nothing here changes"),
        ({"optimize": {"over": {"weak_target_rate": (1, 2)}, "maximize": "ergodic_sum_rate"}},
         "nothing here changes the ergodic_sum_rate of NOMA.*strong_power_share would"),
        ({"optimize": {"over": {"snr_db": (150, 200)}, "maximize": "schedule_probability"}},
         "nothing here changes the schedule_probability.*weak_rank"),
        ({"ring_detectors": 4}, "face the same way and share a place"),
        ({"ring_tilt_deg": 30}, "no effect without a ring"),
        ({"feedback_delay_ms": 50, "schemes": "mean_angle"}, "no effect on mean_angle"),
        ({"feedback_delay_ms": 50, "posture": "flat"}, "feedback_delay_ms: has no effect"),
        ({"power_ratio": 0.5}, "no effect without power_rule: geometric"),
        ({"weak_power_share": 0.8}, "weak_power_share: leaves strong_power_share at 0.2"),
        ({"body_radius_m": 0.15}, "body_radius_m: .*blocks nearly everyone"),
        ({"body_radius_m": 0.15, "posture": ["custom", "flat"]}, "blocks nearly everyone"),
        (WATTS | {"fov_deg": [60, 70, 90]}, "fov_deg: .*fov_half_angle_deg"),
        (WATTS | {"fov_deg": 90, "concentrator_index": 1.5}, "fov_half_angle_deg"),
        (WATTS | {"fov_deg": 1.2}, "looks like radians"),
        ({"heading_spread_deg": 3.14}, "looks like radians"),
        ({"over": {"fov_deg": (0.5, 3.1)}}, "optimize.over.fov_deg: 3.1 looks like radians"),
        # Two bits reach 3·√(a/5), which must stay below √((1 − a)/5): a < 1/10.
        (BER | {"weak_bits": [1, 2], "strong_bits": 2, "strong_power_share": [0.05, 0.2]},
         "strong_power_share: at 0.2, .*overlap.*just below 0.1$"),
        ({"rare_events": True, "schemes": ["full_csi", "distance"]}, "not apply to distance,"),
        ({"rare_events": True, "schemes": "two_bit", "angle_noise_deg": [0, 2]}, "at some points"),
        (ROOM | {"rare_events": True, "schemes": "two_bit", "led_rows": 2}, "It covers full_csi"),
        (ROOM | {"led_positions_m": [[1, 1], [1, 1]]}, "2 LEDs at the same place"),
        (ROOM | {"snr_db": 30}, "snr_db: everything is in outage up to 30 dB"),
        ({"led_power_w": "1 mW"}, "led_power_w: everything .* 0.001 W, a transmit SNR of 71 dB"),
        (ONE | {"user_distance_m": 20, "snr_db": 150}, "path loss is 162 dB"),
        ({"led_power_w": 1, "bandwidth_mhz": 2e7}, "bandwidth_mhz: .*type 2e.07 Hz"),
        ({"led_power_w": 1, "detector_area_cm2": 1e-4}, "detector_area_cm2: .*m2"),
        (WATTS | {"noise_model": "receiver", "temperature_k": 25}, "type 25 °C"),
        (ONE | {"user_distance_m": 1, "users": 3}, "users: has no effect on placed"),
        (ONE | {"user_distance_m": 1, "distance_noise_m": 1}, "no effect on placed"),
        ({"schemes": "distance", "weak_distance_m": 1}, "weak_distance_m: has no effect"),
        ({"title": "$\theta$"}, "title: has a tab"),
        ({"distance_noise_m": "0:10:50 cm"}, "holds only its start"),
        (HALL | {"led_mode": ["joint", "cells"]}, "room_length_m: with 64 LEDs in cells"),
        ({"weak_bits": 2}, "no effect unless metrics has ber"),
        ({"body_height_m": 1}, "no effect without a body"),
        (ROOM | {"heading_spread_deg": 30}, "no effect in a room"),
        (ROOM | {"bounces": 2}, "no effect while all reflectivities are 0"),
        (ROOM | {"bounces": 0, "wall_reflectivity": 0.8}, "no effect while bounces is 0"),
        (ROOM | {"led_mode": "cells"}, "no effect with one LED"),
    ],
    ids=lambda value: str(value)[-40:],
)  # fmt: skip
def test_one_warning(keys, message):
    (warning,) = warnings_of(**keys)
    assert re.search(message, warning)


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": 200, "bandwidth_mhz": 10},
        {"fov_deg": 60},
        ALL,
        ALL | {"metrics": "ber", "pairing": "near_far", "bits": 3},
        ALL | {"power_rule": "geometric"},
        ALL | {"power_rule": "geometric", "target_rate": 0.3},
        ALL | {"schemes": "mean_angle", "metrics": "ergodic_rate", "rate_margin_db": [0, 3]},
        ALL | {"schemes": "mean_angle", "metrics": "ergodic_rate", "posture": "flat"},
        ABC | {"a_power_share": 0.979, "c_power_share": 0.001, "a_target_rate": 1},
        BER | {"strong_time_share": 0.5},
        {"metrics": "ber", "strong_power_share": 0.2},
        {"users": [10, 20]},
        ROOM | {"fixed_heading_deg": "random"},
        ALL | {"power_rule": "targets_first", "over": {"rate_margin_db": (0, 9)}},
        ROOM | {"feedback_delay_ms": 50, "speed_m_s": 1, "schemes": "distance"},
        ROOM | {"room_height_m": 3, "receiver_height_m": 0.85},
        ROOM | {"led_positions_m": [0, 0], "origin": "corner"},
        ROOM | ONE | {"user_x_m": 1, "user_y_m": 1, "led_power_w": 1e-4, "metrics": "illuminance"},
        {"served": ["ring", "power"], "ring_target_rate": 1, "power_time_share": 0.6},
        HALL,
        HALL | {"led_mode": "cells", "room_length_m": 20},
        WATTS | {"fov_deg": 120},
        WATTS | {"fov_half_angle_deg": 60},
        WATTS | {"noise_model": ["density", "receiver"], "temperature_k": 300},
        {"posture": ["custom", "flat"], "deviation_deg": 5},
        {"posture": ["custom", "sitting"], "body_radius_m": [0, 0.15]},
        {"posture": "walking", "over": {"body_radius_m": (0, 0.5)}},
        ROOM | {"body_radius_m": 0.15},
        {"power_rule": ["fixed", "max_min"], "strong_power_share": 0.01},
        {"power_rule": "max_min", "weak_target_rate": 9},
        BER | {"weak_bits": 2, "strong_bits": 2, "strong_power_share": 0.099},
        {"rare_events": True, "schemes": ["full_csi", "two_bit"], "posture": "sitting"},
        ROOM | ONE | {"user_x_m": [0, 5], "user_y_m": [0, 4]},
        _placed("abc"),
        {"served": ["Far", "Near"], "far_distance_m": 3, "NEAR_distance_m": 1},
        {"served": ["body", "led"], "led_power_share": 0.01, "body_rank": 2},
        {"served": ["led", "distance_ma"], "distance_ma_rank": 3},
        # Each of these is lit only thanks to what the paper's plane lacks.
        {"snr_db": 110, "concentrator_index": 1.5, "fov_half_angle_deg": 30},
        ROOM | {"snr_db": 110, "led_columns": 3, "led_rows": 3},
        {"snr_db": 110, "metrics": "ber"},
    ],
    ids=lambda value: str(value)[-40:],
)
def test_no_false_alarm(keys):
    assert warnings_of(**keys) == []


def test_keys_that_play_no_part_stay_out_of_the_dataset():
    def shown(**keys):
        found = resolve(study_keys({}, keys, Problems(), Path()), Problems())
        return {name for name, value in found.parameters.items() if value is not None}

    plain = shown(**ROOM, **WATTS)
    assert not plain & {"origin", "channel", "time_rule", "led_model", "combining", "power_ratio"}
    assert shown(**ROOM, **WATTS, **RING) - plain == {
        *RING,
        "ring_radius_m",
        "center_detector",
        "combining",
    }
    high = shown(**ROOM, **WATTS, room_height_m=3)
    assert high ^ plain == {"height_m", "room_height_m", "receiver_height_m", "led_drop_m"}
    assert not shown(tilt_deg=0) & {"posture", "deviation_deg"}


def test_the_reference_scenes_are_valid():
    for case in cases("scenes.jsonl"):
        found = warnings_of(schemes=list(case["expected"]), metrics="ber", **case["parameters"])
        assert all("_threshold: has no effect" in warning for warning in found), case["name"]
