"""Tables typed as papers print them, and the description of what was understood."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import DATA
from IPython.core.formatters import DisplayFormatter

import vlcnoma
from vlcnoma.study.overrides import study_keys
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import load_study, resolve
from vlcnoma.study.summary import describe

STUDIES = DATA / "studies"
ROOM = {"room_length_m": 6, "room_width_m": 4, "posture": "flat"}


def study(**keys):
    return resolve(study_keys({}, keys, problems := Problems(), Path()), problems)


def described(**keys):
    return "\n".join(describe(study(**keys)))


def numbers(pattern, text):
    return [float(each) for each in re.search(pattern, text).groups()]


@pytest.mark.parametrize("path", sorted(STUDIES.glob("printed/*")), ids=lambda path: path.stem)
def test_printed_tables_give_the_same_numbers(path):
    # Both LEDs are in view. The concentrator's gain is 3.
    gain = sum(3e-4 * 2.2**2 / (np.pi * (2.2**2 + x**2 + 1) ** 2) for x in (0.5, 3.5))
    snr = (0.53 * np.array([0.1, 1]) * gain) ** 2 / 2.5e-16
    found = vlcnoma.evaluate(path)
    np.testing.assert_allclose(found.mean_snr_db.squeeze(), 10 * np.log10(snr), rtol=1e-8)
    np.testing.assert_array_equal(found.throughput.sel(access="noma").squeeze(), [0, 6])
    assert load_study(path)[1] == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("body_height_m-from_the_floor", "not from the floor"),
        ("led_power_w-unit_after_list", "all were read as dBm"),
        ("mean_angle_samples-negative_pitch", "scale: -1, offset: 90"),
        ("origin-led_in_the_corner", "a corner of the room"),
        ("posture-left_out", "write posture: flat"),
        ("room_height_m-from_the_floor", "the room is 3.85 m high"),
        ("strong_distance_m-passes_weak", "user_positions_m"),
    ],
)
def test_misread_tables_are_flagged(name, cause):
    path = STUDIES / "flagged" / f"{name}.yaml"
    (warning,) = (each.removeprefix(str(path)) for each in load_study(path)[1])
    assert name.split("-")[0] in warning
    assert cause in warning


def test_the_room_and_its_leds():
    text = described(**ROOM, origin="center", led_positions_m=[[-1, 0, 2.5]], room_height_m=3)
    assert "6 m long, 4 m wide and 3 m high" in text
    assert "hangs at (-1, 0) m, 1.65 m above the receivers" in text
    assert "lie flat and face up" in text
    assert "serves only 2: weak and strong" in text


def test_the_worst_median_and_best_user():
    """On a disc of radius r, half of the users are within r/√2, and s falls as (ℓ² + d²)⁻⁴."""
    disc = {"distance_law": "disc", "distance_max_m": 4, "fov_deg": 180}
    text = described(**disc, posture="flat", received_snr_db=40)
    found = numbers(r"is (\S+) dB for the worst, (\S+) dB for the median and (\S+) dB", text)
    np.testing.assert_allclose(found, 40 - 40 * np.log10(1 + np.array([16, 8, 0]) / 4), atol=0.06)


def test_the_share_in_view():
    text = described(**ROOM, fov_half_angle_deg=45)  # A circle of radius 2 m.
    assert numbers(r"(\d+)% of users", text) == [round(100 * np.pi * 4 / 24)]
    assert "0% of users have an LED in view. Check" in described(posture="flat", distance_min_m=5)


def test_the_share_of_slots_agrees_with_the_solver():
    shares = re.findall(r"([\d.]+)% for", described())
    exact = vlcnoma.evaluate(solvers="analytic").schedule_probability.squeeze()
    np.testing.assert_allclose(np.array(shares, float), 100 * exact, atol=1.5)
    assert "for full_csi they rest on few slots" in described(schemes="full_csi", fov_deg=40)


def mean_snr_db(study=None, **keys):
    return vlcnoma.evaluate(study, metrics="mean_snr", trials=2000, **keys).mean_snr_db.squeeze()


def test_the_received_snr_with_shot_noise():
    link = {"led_power_w": 0.2835, "responsivity_a_w": 0.62, "bandwidth_mhz": 50}
    noise = {"noise_model": "shot", "background_current_ua": 40, "noise_density_a2_hz": 1.747e-22}
    optics = {"detector_area_cm2": "1 mm2", "filter_gain": 0.65, "led_half_angle_deg": 70}
    place = {"served": "me", "me_distance_m": 0, "height_m": 0.3, "posture": "flat"}
    assert "SNR is 10.7 dB." in described(**link, **noise, **optics, **place)
    np.testing.assert_allclose(mean_snr_db(**link, **noise, **optics, **place), 10.72, atol=0.005)


def test_one_tilt_for_every_receiver():
    found = mean_snr_db(served="me", me_distance_m=0, led_power_w=20, tilt_deg=[0, 15, 30])
    np.testing.assert_allclose(found, [[55.51, 55.21, 54.26]] * 2, atol=0.005)


def test_the_received_snr_is_that_below_the_led_whatever_the_optics():
    swept = {"height_m": [1, 3], "lambertian_order": [1, 4], "concentrator_gain": [1, 5]}
    found = mean_snr_db(served="me", me_distance_m=0, tilt_deg=0, received_snr_db=17, **swept)
    np.testing.assert_allclose(found, 17, atol=1e-4)


def test_a_room_s_height_counts_from_the_floor():
    path, keys = STUDIES / "flagged/room_height_m-from_the_floor.yaml", {"solvers": "analytic"}
    assert mean_snr_db(path, **keys) == pytest.approx(58.06, abs=0.03)
    assert mean_snr_db(path, room_height_m=3, **keys) == pytest.approx(62.52, abs=0.03)


@pytest.mark.parametrize(
    ("name", "cure", "result", "misread", "meant"),
    [
        ("body_height_m-from_the_floor", {"body_height_m": "1.75 - 1"}, "outage", 0.17, 0.001),
        ("origin-led_in_the_corner", {"origin": "center"}, "outage", 0.564, 0),
        ("posture-left_out", {"posture": "flat"}, "ber", 0.05, 6e-139),
    ],
)
def test_a_warning_s_cure_gives_what_was_meant(name, cure, result, misread, meant):
    path = STUDIES / "flagged" / f"{name}.yaml"
    found = [vlcnoma.evaluate(path, solvers="analytic", **keys)[result] for keys in ({}, cure)]
    np.testing.assert_allclose([each.values.flat[0] for each in found], [misread, meant], rtol=0.1)


def test_a_pitch_is_scaled_before_it_is_offset():
    path = STUDIES / "flagged/mean_angle_samples-negative_pitch.yaml"
    meant = {"file": path.with_name("pitch.csv"), "scale": -1, "offset": 90}
    for keys, sum_rate in ({}, 12), ({"mean_angle_samples": meant}, 2.28):
        found = vlcnoma.evaluate(path, solvers="analytic", **keys).sum_rate.sel(access="noma")
        assert found.item() == pytest.approx(sum_rate, abs=0.005)


def test_the_weak_role_s_share_stands_for_the_other():
    keys = {"schemes": "full_csi", "solvers": "analytic", "snr_db": 190}
    by_weak = vlcnoma.evaluate(weak_power_share=[0.99, 0.98], **keys)
    by_strong = vlcnoma.evaluate(strong_power_share=[0.01, 0.02], **keys)
    np.testing.assert_allclose(by_weak.outage, by_strong.outage, rtol=1e-9)


def test_remarks():
    text = described(led_power_w=1, modulation_index=0.5, noise_density_a2_hz="-170 dBm/Hz")
    assert "dBm/Hz is taken into 1 Ω, so noise_density_a2_hz is 1e-20" in text
    assert "would clip 4.6% of the time, which caps the SNR at 19.8 dB" in text
    clipped = described(led_power_w=1, led_model="clipped", modulation_index=0.5)
    assert "would clip" not in clipped
    assert "The LEDs clip 4.6% of the time, which caps the SNR at 19.8 dB" in clipped
    assert "W/Hz is taken into 1 Ω" in described(led_power_w=1, noise_density_a2_hz="1e-21 W/Hz")
    assert "1 Ω" not in described(led_power_w=1, noise_density_a2_hz="5 pA/√Hz")


def test_everyone_at_given_positions():
    text = described(**ROOM, served="all", user_positions_m=[[3, 2], [0, 0]], pairing="near_far")
    assert "2 users are at (3, 2) and (0, 0) m. All who report light are served" in text
    assert "in near_far pairs that take turns, with the power rule max_min" in text
    assert "50% of users have an LED in view" in text
    assert "Every slot is scheduled" in text


def test_a_ring_and_late_reports():
    """Below the LED, four detectors at 60° each get half of the centre's light: ‖g‖² doubles."""
    ring = {"ring_detectors": 4, "ring_tilt_deg": 60, "combining": "max_ratio", "fov_deg": 140}
    users = {"served": "all", "user_positions_m": [[3, 2]], "received_snr_db": 20}
    text = described(**ROOM, **ring, **users, feedback_delay_ms=500, speed_m_s=1.4)
    assert "a ring of 4 detectors, leaning out by 60°, and one in the centre. It combines" in text
    assert "received SNR is 23.0 dB" in text
    assert "Reports are 500 ms old. In that time a user walks 0.7 m." in text


def test_a_case_s_difference_is_said_once():
    keys = {"served": "all", "schemes": ["full_csi", "distance"], "target_rate": {"distance": 2}}
    assert described(**keys, cases={"a": {}, "b": {"height_m": 3}}).count("hangs 3 m") == 1


def test_a_map_of_light_needs_no_target_rate(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "served: me\nmetrics: [illuminance, received_power]\nparameters:\n  room_length_m: 4\n"
        "  room_width_m: 4\n  height_m: 2.15\n  posture: flat\n  led_power_w: 1\n"
        "  me_x_m: 0:4\n  me_y_m: 0:4\n"
    )
    assert load_study(tmp_path / "s.yaml")[1] == []
    below = vlcnoma.evaluate(tmp_path / "s.yaml", trials=100).sel(me_x_m=2, me_y_m=2)
    np.testing.assert_allclose(below.illuminance_lx, 20.66, atol=0.005)
    np.testing.assert_allclose(below.received_power_dbm, -21.62, atol=0.005)


def test_own_functions_are_named_but_not_run():
    def dimmer(gain):
        raise AssertionError

    def alone(snr):
        raise AssertionError

    text = described(served="all", channel=[dimmer, "lambertian"], pairing=alone)
    assert "one point of the study: channel = dimmer." in text
    assert "served in the groups that `alone` forms" in text
    assert "without your channel function `dimmer`," in text


def test_a_notebook_shows_every_case_above_the_dataset(monkeypatch):
    shell = SimpleNamespace(display_formatter=DisplayFormatter())
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    cases = {"low": {}, "<b>high": {"height_m": 3}}
    found = vlcnoma.evaluate(schemes="distance", solvers="analytic", cases=cases)
    as_html = shell.display_formatter.formatters["text/html"]
    above = as_html(found).partition("</div>")[0]
    assert "hangs 2 m above" in above
    assert "differs for the case &lt;b&gt;high:\n  There is no room" in above
    assert "hangs" not in as_html(found.drop_attrs())


def test_a_posture_s_keys_are_ready_to_paste(tmp_path):
    with pytest.raises(vlcnoma.StudyError) as caught:
        study(posture="sitting", deviation_deg=10)
    (tmp_path / "s.yaml").write_text("parameters: " + str(caught.value).split("stands for: ")[1])
    keys = {"schemes": "full_csi", "solvers": "analytic"}
    pasted = vlcnoma.evaluate(tmp_path / "s.yaml", **keys)
    np.testing.assert_array_equal(pasted.outage, vlcnoma.evaluate(posture="sitting", **keys).outage)
