"""Each entry of the gallery, against a value that comes from neither vlcnoma nor the entry."""

import re

import numpy as np
import pytest
from conftest import ROOT, assert_solvers_agree
from numpy.testing import assert_allclose

import vlcnoma
from vlcnoma.study.resolve import load_study

GALLERY = ROOT / "examples" / "gallery"
ENTRIES = sorted(path.stem for path in GALLERY.glob("*/*.yaml"))


def study(name):
    return GALLERY / name / f"{name}.yaml"


def analytic(name, **keys):
    found = vlcnoma.evaluate(study(name), solvers="analytic", **keys)
    return found.sel(access="noma").squeeze()


def snr_on_the_disc(users, power_w, slots=200_000):
    """Flat users within 3 m of a 60° LED that is 2 m above them, in the order of their draw."""
    squared_m2 = 9 * np.random.default_rng(1).random((slots, users))
    gain = 1e-4 / np.pi * 4 / (4 + squared_m2) ** 2
    return (0.53 * power_w * gain) ** 2 / 2e-14


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_is_short_valid_and_shown_on_the_page(name):
    source = study(name).with_suffix(".py").read_text()
    page = (ROOT / "docs/how-to/gallery.md").read_text()
    assert len(source.splitlines()) <= 30
    assert load_study(study(name))[1] == []
    assert source[re.search("^(def|@)", source, re.MULTILINE).start() :] in page
    assert f"images/gallery/{name}.png" in page


@pytest.mark.slow
@pytest.mark.parametrize("name", ENTRIES)
def test_the_solvers_agree_on_an_entry(name):
    assert_solvers_agree(vlcnoma.evaluate(study(name), trials=1e4))


def test_the_other_grpa_has_the_shares_of_its_formula():
    keys = {"room_length_m": 8, "room_width_m": 8, "user_positions_m": [[7, 4], [6, 4], [5, 4]]}
    rule = f"{study('other_grpa').with_suffix('.py')}:other_grpa"
    drawn = vlcnoma.draw(
        served="all", posture="flat", fov_deg=180, height_m=2.5, power_rule=rule, slots=1, **keys
    )
    assert_allclose(drawn.share.sel(access="noma")[0], [0.829, 0.169, 0.002], atol=5e-4)


@pytest.mark.slow
def test_the_best_gap_is_that_of_a_plain_search():
    snr = np.sort(snr_on_the_disc(6, 2))
    weak, strong = snr[:, :3], snr[:, :2:-1]
    share = weak / (weak + strong)

    def rate(sinr):
        return np.log2(1 + sinr * np.e / (2 * np.pi)) / 2

    paired = (rate((1 - share) * weak / (1 + share * weak)) + rate(share * strong)) / 3
    apart, gaps = (rate(weak) + rate(strong)) / 6, np.arange(0, 20, 0.1)
    gap_db = 10 * np.log10(strong / weak)
    rates = [3 * np.where(gap_db >= gap, paired, apart).mean() for gap in gaps]
    found = vlcnoma.evaluate(study("gain_gap"), led_power_w=2, trials=1000).sel(solver="analytic")
    assert found.best_gap_db.item() == pytest.approx(gaps[np.argmax(rates)], abs=0.4)
    assert found.ergodic_sum_rate.item() == pytest.approx(max(rates), rel=2e-3)


def test_secrecy_fails_when_the_eavesdropper_is_strongest():
    found = analytic("secrecy", users=[2, 3], secret_rate=[0, 2])
    assert_allclose(found.secrecy_outage.sel(secret_rate=0), 1 / found.users, atol=2e-3)
    snr, share = snr_on_the_disc(3, 10), 0.25 / 1.25
    secrecy = np.log2((1 + share * snr[:, 1:].max(axis=1)) / (1 + share * snr[:, 0]))
    three = found.sel(users=3, secret_rate=2)
    assert three.secrecy_outage == pytest.approx((secrecy <= 2).mean(), abs=4e-3)
    assert three.secrecy_rate == pytest.approx(secrecy[secrecy > 0].mean(), rel=0.01)


@pytest.mark.parametrize(
    "optics", [{}, {"led_half_angle_deg": 45, "concentrator_index": 1.5, "filter_gain": 0.3}]
)
def test_a_perfect_mirror_is_a_room_twice_as_large(optics):
    keys = {"user_x_m": [0.25, 1.5], "metrics": "mean_snr", "figures": []} | optics
    mirrored = analytic("mirror", reflectance=1, **keys)
    keys |= {"room_length_m": 8, "led_columns": 2, "user_x_m": [4.25, 5.5]}
    doubled = analytic("mirror", channel="lambertian", **keys)
    assert_allclose(mirrored.outage, doubled.outage, atol=2e-3)
    assert_allclose(mirrored.mean_snr_db, doubled.mean_snr_db, atol=0.01)


def test_blockage_adds_to_the_outage_of_a_placed_user():
    keys = {"served": "user", "user_distance_m": 2, "posture": "sitting", "fov_deg": 140}
    keys |= {"snr_db": 130, "user_target_rate": 1, "solvers": "analytic"}
    channel = f"{study('bystanders').with_suffix('.py')}:bystanders"
    clear = vlcnoma.evaluate(**keys).outage.sel(access="noma").item()
    blocked = vlcnoma.evaluate(channel=channel, blockage=[0.1, 0.6], **keys).outage.sel(
        access="noma"
    )
    assert 0.1 < clear < 0.9
    assert_allclose(blocked.squeeze(), blocked.blockage + (1 - blocked.blockage) * clear, atol=2e-3)


def test_the_most_efficient_power_is_that_of_a_plain_search():
    """One user, whose rate needs no power rule."""
    powers, snr = np.arange(0.2, 2, 0.01), snr_on_the_disc(1, 1)
    efficiency = [20 * np.log2(1 + snr * each**2).mean() / (each + 0.5) for each in powers]
    found = vlcnoma.evaluate(study("energy"), users=1, circuit_w=0.5, trials=1000)
    assert found.best_led_power_w.item() == pytest.approx(powers[np.argmax(efficiency)], abs=0.02)
    assert found.efficiency.sel(solver="analytic").item() == pytest.approx(max(efficiency), 5e-3)


def test_chen_et_al_2018_is_reproduced():
    found = analytic("chen2018", moving_x_m=2)
    assert_allclose(found.first_led.sel(case="published"), [36.9, 51.9], atol=0.05)
    assert_allclose(found.first_led.sel(case="printed"), [28.7, 45.4], atol=0.05)
    grpa, ngdpa = found.both_leds.sel(case="published").values
    assert ngdpa / grpa == pytest.approx(1.167, abs=5e-4)
