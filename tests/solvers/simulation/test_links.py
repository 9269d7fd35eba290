"""The simulation's means: exact sums, their bounds, and extreme settings."""

import math
from fractions import Fraction
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from conftest import simulated
from link_oracle import METRICS, links_of
from scipy.special import ndtr, ndtri

from vlcnoma.model.question import silent
from vlcnoma.model.results import tally
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.pipeline.gather import add_rows
from vlcnoma.solvers.plain.bounds import most_gain
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.metrics import list_quantities
from vlcnoma.solvers.plain.weighted import per_slot
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.solvers.simulation import links, sums
from vlcnoma.solvers.simulation.gain_histogram import add_by_histogram
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.tasks.sweep import SOLVED, Sweep

CELLS = {"room_length_m": 5, "room_width_m": 4, "led_columns": 2, "led_mode": "cells"}
PAIR = {"users": 6, "strong_rank": 3, "distance_threshold": 0.4, "angle_threshold": 0.5}
MEANS = ("mean_snr_db", "ergodic_rate", "ergodic_throughput", "fairness", "ber")


@pytest.mark.parametrize(
    "more",
    [{}, {"power_rule": "max_min"}, CELLS, {"feedback_delay_ms": 30}],
    ids=["fixed", "rule", "cells", "late"],
)
def test_any_cut_of_the_slots_gives_the_same_bits(more, monkeypatch):
    schemes = ("distance", "two_bit")
    keys = {"schemes": list(schemes), "parameters": PAIR | more | {"snr_db": [120, 150, 190]}}
    grid = resolve(keys, Problems(), Path()).grid
    sweep = Sweep(schemes, ("weak", "strong"), METRICS)

    def results(*ends):
        cuts = map(range, (0, *ends), ends)
        parts = [sweep.counts(Simulation(cut, 4), grid, None, silent) for cut in cuts]
        counts = {}
        for part in parts:
            del part[SOLVED]
            add_rows(counts, 3, np.arange(3), part)
        return sweep.simulated(counts, grid, ends[-1])

    whole = results(10_000)
    monkeypatch.setattr(links, "_MOST_WAITING", 0)
    for name, values in results(1, 4096, 4133, 10_000).items():
        np.testing.assert_array_equal(values, whole[name], err_msg=name)


@pytest.mark.parametrize("rule", ["fixed", "gain_ratio"])
def test_a_point_does_not_depend_on_the_rest_of_the_study(rule):
    keys = PAIR | {"trials": 5000, "power_rule": rule, "workers": 1}
    one = simulated(**keys, schemes="two_bit", snr_db=150, metrics=["ber"])
    keys |= {"distance_threshold": [0.2, 0.4], "snr_db": [100, 150, 170, 200]}
    many = simulated(**keys, schemes=["full_csi", "two_bit"], metrics=METRICS)
    many = many.sel(scheme=["two_bit"], snr_db=150, distance_threshold=0.4)
    for name in ("outage", "ber", "ber_low", "ber_high"):
        np.testing.assert_array_equal(one[name], many[name])


def tally_of(values, *weights):
    found = np.zeros(1, tally.TALLY)
    sums.add_values(found["words"], np.atleast_2d(values), *weights)
    return found


def test_the_compiled_sums_repeat_the_format_of_a_tally():
    for name in ("BIN_BITS", "TOP_OFFSET", "SIZE", "WEIGHT", "LARGEST", "SUM", "SQUARES"):
        assert getattr(sums, f"_{name}") == getattr(tally, name)


@pytest.mark.parametrize("size", [0.3, -1e-15, 1e-290, 1e290])
def test_tallies_keep_their_digits_up_to_a_million_million_slots(size):
    values = size * np.random.default_rng(0).normal(0.5, 1, 5000)
    mean = float(sum(map(Fraction, values.tolist())) / 5000)
    for copies in (1, 200_000_000):
        sample = tally.read_tally(tally_of(values, np.full(5000, copies), 5000 * copies))
        assert sample.size == 5000 * copies
        assert sample.mean == pytest.approx(mean, rel=1e-12, abs=0)
        assert sample.deviation == pytest.approx(abs(size) * (values / size).std(), 1e-9, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_tallies_of_any_values_join_to_the_same_bits_in_any_order(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=600) * 10 ** random.uniform(-30, 30, 600)
    values[random.random(600) < 0.2] = np.nan
    whole, parts = tally.read_tally(tally_of(values)), np.split(random.permutation(values), 60)
    np.testing.assert_array_equal(tally.read_tally(reduce(tally.join, map(tally_of, parts))), whole)
    assert whole.size == np.isfinite(values).sum()
    assert whole.mean == pytest.approx(np.nanmean(values), rel=1e-9)


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ([1, np.inf], np.inf),
        ([-np.inf, 1], -np.inf),
        ([np.inf, -np.inf], np.nan),
        ([np.nan], np.nan),
    ],
)
def test_a_mean_of_values_that_are_not_finite(values, mean):
    np.testing.assert_equal(tally.read_tally(tally_of(values)).mean, [mean])


@pytest.mark.parametrize("bits", [(1, 1), (2, 2)])
def test_the_histogram_keeps_its_error_bound(bits):
    """At its worst, where every slot is midway between two nodes."""
    cases = links_of(np.arange(-20, 50.0), [0.95, 0.05], bits=bits, residual=1e-3)
    gain, totals = np.full((2, 10), (1 + 0.5 / 1024) / 2), sums.Totals(1, 70, 2)
    add_by_histogram(totals, 0, cases, list_quantities(cases, ()), gain, gain[0])
    exact = per_slot(cases, Picks(np.log(gain[:, :1])))
    for name in ("snr", "rate", "ber"):
        truth = exact[name][..., 0]
        error = np.abs(tally.read_tally(totals.array(name, 0, ())).mean[0] - truth)
        shown = truth > 1e-30
        bound = 1.02 * (ndtri(truth[shown]) ** 4 + 1) * 2.0**-23 + 1e-5 if name == "ber" else 3e-7
        assert (error[shown] <= bound * truth[shown]).all(), name


def test_a_narrow_beam_has_its_exact_snr_down_to_the_floor():
    found = simulated(
        weak_distance_m=10,
        strong_distance_m=0,
        posture="flat",
        fov_deg=180,
        led_half_angle_deg=5,
        snr_db=[-4000, 200, 3000],
        metrics=METRICS,
        trials=10**9,
        workers=1,
    ).squeeze("scheme")
    order = -1 / math.log2(math.cos(math.radians(5)))
    peak = 20 * math.log10((order + 1) * 1e-4 / (8 * math.pi))
    expected = np.add.outer([peak - 10 * (order + 3) * math.log10(26), peak], [-4000, 200, 3000])
    np.testing.assert_allclose(found.mean_snr_db, expected.clip(-3000), atol=1e-3)
    assert (found.mean_snr_db_high - found.mean_snr_db_low < 0.02).all()
    np.testing.assert_allclose(found.ber.sel(snr_db=-4000), 0.5, rtol=1e-8)
    np.testing.assert_array_equal(found.ber.sel(snr_db=3000), 0)


@pytest.mark.parametrize("more", [{}, {"power_rule": "targets_first"}, CELLS])
def test_extreme_settings_give_numbers_inside_their_intervals(more):
    keys = PAIR | more | {"led_half_angle_deg": [5, 60], "snr_db": [130, 4000], "fov_deg": 170}
    found = simulated(**keys, schemes=["full_csi", "one_bit"], metrics=METRICS, trials=3000)
    for name in (*MEANS, "ergodic_sum_rate", "min_ergodic_rate"):
        low, value, high = (found[name + end] for end in ("_low", "", "_high"))
        assert np.isfinite(value).all(), name
        assert ((low <= value) & (value <= high) & (low < high)).all(), name


@pytest.mark.parametrize(
    "more",
    [
        {"distance_min_m": 1, "distance_max_m": 3},
        CELLS,
        CELLS | {"led_mode": "joint", "led_rows": 3},
        CELLS
        | {"led_mode": "joint", "weak_x_m": 0, "weak_y_m": 0, "strong_x_m": 2, "strong_y_m": 2},
    ],
)
def test_no_gain_exceeds_the_bound_of_the_intervals(more, monkeypatch):
    room_left, picked = [], links.kernel_picks

    def watched(scene, schemes, question, *others):
        most = most_gain(scene, SCHEMES[schemes[0]], question)
        for each in picked(scene, schemes, question, *others):
            room_left.append(np.log(most[each.design] / each.picked.light.gain.max(axis=1)).min())
            yield each

    monkeypatch.setattr(links, "kernel_picks", watched)
    ranks = {} if "weak_x_m" in more else {"schemes": "full_csi", "strong_rank": -1}
    simulated(**more, **ranks, fov_deg=180, metrics=["mean_snr"], trials=4096, workers=1)
    assert -1e-6 < min(room_left) < 0.7


def test_no_slot_and_no_light():
    keys = {"metrics": METRICS, "trials": 2000, "workers": 1}
    never = simulated(schemes="one_bit", distance_threshold=0, **keys)
    for name in ("mean_snr_db", "ergodic_rate", "fairness", "ber"):
        assert never[name].isnull().all()
    assert (never.ergodic_throughput_low > 0).all()
    dark = simulated(weak_distance_m=9, strong_distance_m=8, posture="flat", **keys)
    assert (dark.mean_snr_db == -np.inf).all()
    assert (dark.ergodic_sum_rate == 0).all()
    assert (dark.ber == 0.5).all()


@pytest.mark.slow
def test_intervals_cover_a_ber_of_7e_9_that_comes_from_rare_poses():
    """Straight below the LED, g = sin φ, so the truth is one integral over the angle."""
    keys = {"served": ["user"], "user_distance_m": 0, "posture": "walking", "fov_deg": 180}
    tilts = np.linspace(0, 2 * 29.67, 20_001)
    weights = np.exp(-(((tilts - 29.67) / 7.78) ** 2) / 2)
    truth = np.average(ndtr(-(10 ** (18 / 20)) * np.cos(np.radians(tilts))), weights=weights)
    assert 5e-9 < truth < 1e-8, truth
    snr_db = 18 - 20 * math.log10(1e-4 / (4 * math.pi))
    runs = [
        simulated(**keys, snr_db=snr_db, metrics=["ber"], trials=200, seed=seed, workers=1)
        for seed in range(60)
    ]
    low, value, high = ([x[f"ber{end}"].max() for x in runs] for end in ("_low", "", "_high"))
    assert np.median(value) < 0.7 * truth
    assert np.mean((np.array(low) <= truth) & (truth <= np.array(high))) >= 0.95
