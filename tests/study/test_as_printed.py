"""Tables typed as papers print them, and the description of what was understood."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import DATA, ROOT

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


def test_the_received_snr_with_shot_noise():
    link = {"led_power_w": 0.2835, "responsivity_a_w": 0.62, "bandwidth_mhz": 50}
    noise = {"noise_model": "shot", "background_current_ua": 40, "noise_density_a2_hz": 1.747e-22}
    optics = {"detector_area_cm2": "1 mm2", "filter_gain": 0.65, "led_half_angle_deg": 70}
    place = {"served": "me", "me_distance_m": 0, "height_m": 0.3, "posture": "flat"}
    assert "SNR is 10.7 dB." in described(**link, **noise, **optics, **place)


def test_remarks():
    text = described(led_power_w=1, modulation_index=0.5, noise_density_a2_hz="-170 dBm/Hz")
    assert "dBm/Hz is taken into 1 Ω, so noise_density_a2_hz is 1e-20" in text
    assert "would clip 4.6% of the time, which caps the SNR at 19.8 dB" in text
    assert "would clip" not in described(led_power_w=1, led_model="clipped")


def test_everyone_at_given_positions():
    text = described(**ROOM, served="all", user_positions_m=[[3, 2], [0, 0]], pairing="near_far")
    assert "2 users are at (3, 2) and (0, 0) m. All who report light are served" in text
    assert "50% of users have an LED in view" in text


def test_a_posture_s_keys_are_ready_to_paste(tmp_path):
    with pytest.raises(vlcnoma.StudyError) as caught:
        study(posture="sitting", deviation_deg=10)
    (tmp_path / "s.yaml").write_text("parameters: " + str(caught.value).split("stands for: ")[1])
    keys = {"schemes": "full_csi", "solvers": "analytic"}
    pasted = vlcnoma.evaluate(tmp_path / "s.yaml", **keys)
    np.testing.assert_array_equal(pasted.outage, vlcnoma.evaluate(posture="sitting", **keys).outage)


def test_the_docs_show_what_check_says(tmp_path):
    page = (ROOT / "docs/enter-a-paper.md").read_text()
    typed, said = (
        re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("yaml", "text")
    )
    (tmp_path / "s.yaml").write_text(typed)
    assert " ".join(said.split()) in " ".join(describe(load_study(tmp_path / "s.yaml")[0]))
