"""The link budget, against its formulas written out plainly."""

import numpy as np
import pytest

from vlcnoma.model.budget import link_budget
from vlcnoma.model.grid import columns, points
from vlcnoma.model.parameters import of_stage
from vlcnoma.model.scene import scene_at
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve


def budget(**parameters):
    study = resolve({"parameters": parameters}, Problems())
    cases = columns(study.grid, of_stage("decoding", study.roles))
    return link_budget(scene_at(next(points(study.grid))), cases)


def test_watts_and_flat_noise_are_a_transmit_snr():
    found = budget(led_power_w=2, modulation_index=0.5, bandwidth_mhz=10)
    assert np.exp(found.log_snr) == pytest.approx((0.53 * 0.5 * 2) ** 2 / 1e-14)
    assert found.log_shot == -np.inf


def test_optics_multiply_the_gain():
    plain, found = budget(), budget(concentrator_index=1.5, filter_gain=0.8, fov_half_angle_deg=30)
    assert np.exp(found.log_peak - plain.log_peak) == pytest.approx(0.8 * 1.5**2 / 0.25)


@pytest.mark.parametrize("power", [1e-3, 5, 1e6])
def test_at_its_level_a_user_has_the_needed_snr_under_receiver_noise(power):
    found = budget(led_power_w=power, noise_model="receiver", detector_area_cm2=2)
    h = np.exp(found.level(np.log([[300.0]])) + found.log_peak).item()
    band, energy, capacitance = 20e6, 1.380649e-23 * 298, 224e-12
    noise = 2 * 1.602176634e-19 * band * (0.53 * power * h + 5100e-6 * 0.562)
    noise += 8 * np.pi * energy * capacitance * 0.562 * band**2 / 10
    noise += 16 * np.pi**2 * energy * 1.5 * capacitance**2 * 0.0868 * band**3 / 0.03
    assert (0.53 * power * h) ** 2 / noise == pytest.approx(300)
    assert found.level(np.array([[np.inf]])) == np.inf
