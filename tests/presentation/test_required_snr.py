"""Where a curve first meets a target, on curves whose crossings are known."""

import numpy as np
import pytest
import xarray as xr

import vlcnoma


def curve(name, values, **along):
    ((dim, at),) = along.items()
    return xr.Dataset({name: (dim, np.array(values, float))}, {dim: at})


def test_power_is_interpolated_by_its_logarithm_in_any_order():
    rate = curve("ergodic_sum_rate", [5, 1, 3], led_power_w=[100, 0.01, 1])
    needed = vlcnoma.required_snr(rate, ergodic_sum_rate=2)
    assert (needed.name, needed.units, needed.status) == ("required_led_power_w", "W", "reached")
    assert needed == pytest.approx(0.1)
    assert np.isnan(needed.lost_at)
    wide = rate.assign_coords(bandwidth_mhz=20)
    assert vlcnoma.required_snr(wide, ergodic_sum_rate=80, units="Mbit/s") == pytest.approx(10)


@pytest.mark.parametrize(
    ("values", "first", "status", "lost"),
    [
        ([1e-1, 1e-5, 1e-4, 1e-2, 1e-6], 5, "reached", 25),
        ([1e-4, 1e-2, 1e-4, 1e-2, 1e-2], 0, "already", 5),
        ([2e-3, 0, 0, 4e-3, 0], 5, "reached", 22.5),
        ([0.5, 0.1, np.nan, 0.1, 0.1], np.nan, "never", np.nan),
    ],
)
def test_a_curve_that_turns_back_says_where(values, first, status, lost):
    needed = vlcnoma.required_snr(curve("ber", values, snr_db=[0, 10, 20, 30, 40]), ber=1e-3)
    assert (needed.name, needed.status) == ("required_snr_db", status)
    assert [needed.item(), needed.lost_at.item()] == pytest.approx([first, lost], nan_ok=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one of"),
        ({"ber": 2}, "ber: 2 is out of range"),
        ({"outage": 0.1}, "no outage swept over snr_db, received_snr_db or led_power_w"),
        ({"ber": 0.1, "units": "Mbit/s"}, "ber is not a rate"),
    ],
)
def test_bad_targets(keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        vlcnoma.required_snr(curve("ber", [0.5, 0], snr_db=[1, 2]), **keys)
