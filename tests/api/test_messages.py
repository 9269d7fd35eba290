"""What `check`, `run` and `optimize` tell a new user."""

import json
from pathlib import Path

import pytest

import vlcnoma
from vlcnoma.datasets.dataset import stored_study
from vlcnoma.datasets.notes import optima, scheduling_notes
from vlcnoma.study.overrides import study_keys
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import load_study, resolve
from vlcnoma.study.summary import describe

ROOM = {"room_length_m": 5, "room_width_m": 5, "posture": "sitting", "users": 8}
SHARE = {"strong_power_share": (0, 1)}
THRESHOLDS = {"distance_threshold": (0, 1), "angle_threshold": (0, 1)}


def study(**keys):
    return resolve(study_keys({}, keys, problems := Problems(), Path()), problems)


def described(**keys):
    return "\n".join(describe(study(**keys)))


def test_check_names_the_thresholds_unless_they_are_optimised():
    keys = ROOM | {"schemes": "two_bit"}
    advice = "change or optimise distance_threshold and angle_threshold"
    assert advice in described(**keys, optimize={"over": SHARE})
    text = described(**keys, optimize={"over": THRESHOLDS})
    assert "For two_bit, the optimiser decides how many slots are scheduled" in text
    assert "% for two_bit" not in text
    assert advice not in text


def test_a_run_names_the_thresholds_that_the_rare_scheme_reads():
    found = vlcnoma.evaluate(
        schemes=["full_csi", "one_bit"], solvers="analytic", distance_threshold=1e-5
    )
    (note,) = scheduling_notes(found)
    assert "For one_bit, one group" in note
    assert note.endswith("change or optimise distance_threshold")


def test_an_optimum_is_told_with_only_the_values_that_matter(caplog):
    over = SHARE | {"strong_time_share": (0, 1)}
    best = vlcnoma.optimize(over, schemes="full_csi", snr_db=190)
    assert list(optima(best, stored_study(best))) == [
        (
            f"best: throughput is {best.throughput.item():.4g} bit/s/Hz; "
            f"best_strong_power_share = {best.best_strong_power_share.item():.4g}"
        )
    ]
    assert "outage" not in caplog.text
    many = vlcnoma.optimize(SHARE, schemes="full_csi", snr_db=range(200, 205))
    assert not list(optima(many, stored_study(many)))


def test_an_optimum_that_gives_a_user_up_is_pointed_out(caplog):
    over, keys = {"strong_time_share": (0, 1)}, {"schemes": "full_csi", "access": "oma"}
    best = vlcnoma.optimize(over, **keys, snr_db=[50, 190, 300])
    assert best.outage.sel(user="weak", snr_db=190).item() > 0.95
    assert "slots or more at 1 of 3 points, such as scheme=full_csi, snr_db=190" in caplog.text
    assert "max_outage" in caplog.text


def test_limits_that_cannot_be_met_are_named(caplog):
    best = vlcnoma.optimize(SHARE, schemes="full_csi", snr_db=150, max_outage={"strong": 0.01})
    assert "None within the bounds has outage of strong at most 0.01. Widen" in caplog.text
    assert not list(optima(best, stored_study(best)))


def test_check_describes_an_optimisation_of_an_own_function():
    def mine(snr, *, exponent=1.0, floor=0.1):
        raise AssertionError

    goal = {"over": {"exponent": (0, 2), "fov_deg": (60, 120)}, "maximize": "ergodic_rate"}
    goal["at_least"] = {"fairness": 0.7}
    text = described(served="all", power_rule=mine, optimize=goal)
    assert "maximises ergodic_rate of the worst user, for NOMA" in text
    assert "exponent from 0 to 2" in text
    assert "fov_deg from 60 to 120°" in text
    assert "A design must have fairness at least 0.7." in text
    assert "the power rule `mine`" in text
    assert "Your functions get floor = 0.1." in text
    assert "exponent =" not in text


def test_check_gives_units_and_the_rate_formula():
    text = described(served="all", power_rule="GRPA", led_power_w="35 dBm", detector_area_cm2=2)
    assert "led_power_w = 3.162 W (35 dBm), detector_area_cm2 = 2 cm²" in text
    assert "gain_ratio (GRPA)" in text
    assert "your results are not clipped" in text
    assert "½·log₂(1 + SINR·e/2π) bit/s/Hz (rate_formula: imdd)" in text
    for formula in vlcnoma.physics.rates.RATE_FORMULAS:
        assert f"(rate_formula: {formula})" in described(rate_formula=formula)


def test_a_missing_posture_is_blamed_on_no_line(tmp_path):
    (path := tmp_path / "s.yaml").write_text("parameters:\n  led_power_w: 1\n")
    assert any("s.yaml: posture: is not given" in each for each in load_study(path)[1])


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("users", "2 to 8", "2:8"),
        ("users", "2..8", "2:8"),
        ("users", "2 to 8 in steps of 2", "2:2:8"),
        ("led_power_w", "0 to 30 dBm", "0:30 dBm"),
    ],
)
def test_a_range_in_words_gets_its_spelling(key, typed, meant):
    with pytest.raises(vlcnoma.StudyError, match=f"so write {meant}"):
        study(**{key: typed})


@pytest.mark.parametrize("typed", ["(±1.25, ±2) m", [["±1.25", "±2"]], ["± 125 cm", "±2"]])
def test_positions_take_both_signs(typed):
    found = study(**ROOM, schemes="two_bit", origin="center", led_positions_m=typed)
    (layout,) = found.grid["led_positions_m"]
    assert json.loads(layout) == [[-1.25, -2], [-1.25, 2], [1.25, -2], [1.25, 2]]
