"""What must hold in any scenario, tried on seeded random ones."""

import numpy as np
import pytest
import xarray as xr
from conftest import GROUPS, assert_solvers_agree, exact, simulated
from scipy.stats import beta, binom

import vlcnoma
from vlcnoma.model.results.intervals import interval

SEEDS = range(12)


def scenario(seed):
    random = np.random.default_rng(seed)
    draw, users = random.uniform, int(random.integers(3, 40))
    weak = int(random.integers(1, users // 2 + 1))
    low, high = sorted(draw(40, 180, 2))
    keys = {
        "users": users,
        "weak_rank": weak,
        "strong_rank": int(random.choice([-1, weak + 1])),
        "height_m": draw(1, 4),
        "distance_min_m": random.choice([0, draw(0, 2)]),
        "distance_max_m": draw(3, 12),
        "led_half_angle_deg": draw(25, 85),
        "fov_deg": min(draw(40, 220), 180),
        "deviation_deg": draw(0, 60),
        "mean_angle_min_deg": low,
        "mean_angle_max_deg": high,
        "distance_threshold": draw(0.1, 0.9),
        "angle_threshold": draw(0.1, 0.9),
        "weak_target_rate": draw(0.5, 2),
        "strong_target_rate": draw(2, 6),
        "strong_power_share": draw(0.002, 0.025),
        "sic_residual": random.choice([0, 1e-8]),
        "distance_law": str(random.choice(["uniform", "disc"])),
        "snr_db": np.arange(135, 216, 16),
    }
    if seed % 3 == 0:
        keys |= {
            f"{name}_law": str(random.choice(["gaussian", "laplace"]))
            for name in ("mean_angle", "deviation")
        }
        keys |= {"mean_angle_center_deg": draw(60, 170), "mean_angle_std_deg": draw(5, 40)}
        keys["deviation_std_deg"] = draw(2, 20)
    return keys


@pytest.mark.parametrize("seed", SEEDS)
def test_solvers_agree_and_outage_never_rises_with_snr(seed):
    found = vlcnoma.evaluate(trials=2e5, seed=seed, **scenario(seed))
    assert_solvers_agree(found)
    rise = found.outage.diff("snr_db")
    assert rise.sel(solver="simulation").max() <= 0
    assert rise.max() < 1e-7
    assert rise.drop_sel(scheme="mean_angle").max() < 1e-11


@pytest.mark.parametrize("seed", SEEDS)
def test_mean_schemes_equal_their_twins_without_deviation(seed):
    found = vlcnoma.evaluate(trials=2e4, **scenario(seed) | {"deviation_deg": 0})
    for mean, twin in (("mean_angle", "full_csi"), ("two_bit_mean", "two_bit")):
        xr.testing.assert_equal(
            found.sel(scheme=mean, drop=True), found.sel(scheme=twin, drop=True)
        )


@pytest.mark.parametrize("seed", SEEDS[1:5])
def test_twice_the_area_is_worth_6_02_db(seed):
    keys = scenario(seed) | {"snr_db": [160, 160 + 20 * np.log10(2)], "detector_area_cm2": [1, 2]}
    rate = vlcnoma.evaluate(trials=2e4, **keys).throughput
    larger, louder = (
        rate.isel(snr_db=0, detector_area_cm2=1),
        rate.isel(snr_db=1, detector_area_cm2=0),
    )
    np.testing.assert_allclose(larger, louder, atol=1e-7)
    assert (larger > rate.isel(snr_db=0, detector_area_cm2=0)).any()


@pytest.mark.slow
def test_intervals_cover_over_many_seeds():
    keys = {"snr_db": [160, 190], "schemes": ["full_csi", "two_bit_mean", "one_bit"]}
    truth = exact(**keys)
    runs = xr.concat([simulated(trials=600, seed=seed, **keys) for seed in range(300)], "run")
    for name in ("outage", "sum_rate", "throughput", "schedule_probability"):
        low, high = runs[f"{name}_low"], runs[f"{name}_high"]
        covered = ((low <= truth[name] + 1e-12) & (truth[name] - 1e-12 <= high)).sum("run")
        assert covered.min() >= binom.ppf(1e-4, 300, 0.95)
        assert (high > low).all()
    assert covered.min() < 298  # They are not merely wide.


@pytest.mark.parametrize("trials", [1, 50, 450, 10**4, 10**9])
def test_intervals_are_clopper_pearson(trials):
    hits = np.unique(np.geomspace(1, trials, 60).astype(int))
    low, high = interval(hits, trials)
    miss = low - beta.ppf(0.025, hits, trials - hits + 1)
    assert np.abs(miss / (high - low)).max() < 1e-4
    assert interval(np.array([0]), trials)[1] == pytest.approx(1 - 0.025 ** (1 / trials))


@pytest.mark.parametrize("noise", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_a_point_does_not_depend_on_the_rest_of_the_grid(noise):
    keys = {"trials": 10_001, "angle_noise_deg": noise}
    point = {"fov_deg": 120, "snr_db": 190, "distance_threshold": 0.3, "angle_threshold": 0.5}
    cuts = np.linspace(0, 1, 11)
    wide = {"fov_deg": [180, 120], "snr_db": [170, 190, 191], "strong_rank": [3, 10, -1]}
    large = vlcnoma.evaluate(distance_threshold=cuts, angle_threshold=cuts, **wide, **keys)
    for scheme in large.scheme.values:
        alone = vlcnoma.evaluate(schemes=scheme, **point, **keys)
        xr.testing.assert_equal(large.sel(scheme=[scheme], strong_rank=10, **point), alone)


@pytest.mark.parametrize("users", [1, 2, 70])
def test_a_map_has_the_counts_of_its_single_cells(users, monkeypatch):
    cuts = [0.7, 0, 0.05, 0.2, 0.3, 0.5, 0.9, 1]
    keys = {"schemes": GROUPS, "users": users, "trials": 3000, "snr_db": [160, 190]}
    keys |= {"distance_threshold": cuts, "angle_threshold": cuts, "distance_noise_m": [0, 0.5]}
    as_map = simulated(**keys)
    monkeypatch.setattr("vlcnoma.solvers.simulation.groups.MAP_FROM", 10**6)
    xr.testing.assert_identical(as_map, simulated(**keys))


def test_fallback_with_many_roles_and_negative_ranks():
    roles = {"a": (1, None), "b": ([2, 4], 0.1), "c": ([5, -3], 0.01), "d": (-1, 0.001)}
    keys = {f"{role}_rank": rank for role, (rank, _) in roles.items()}
    keys |= {f"{role}_power_share": share for role, (_, share) in roles.items() if share}
    keys |= {f"{role}_target_rate": 0.5 + 0.1 * i for i, role in enumerate(roles)}
    found = vlcnoma.evaluate(
        served=list(roles), users=9, snr_db=[130, 150, 170], trials=3e5, **keys
    )
    assert found.schedule_probability.sel(scheme="full_csi").max() < 0.5
    assert_solvers_agree(found)


def test_measured_laws_are_the_same_in_both_solvers(save_samples):
    random = np.random.default_rng(0)
    tilts = np.concatenate([random.normal(95, 6, 300), random.normal(140, 4, 200)]).round()
    samples = {
        "distance": random.gamma(3, 1, 30),
        "mean_angle": tilts,
        "deviation": random.laplace(2, 5, 12),
    }
    keys = {f"{name}_samples": save_samples(f"{name}.csv", x) for name, x in samples.items()}
    keys |= {f"{name}_law": "measured" for name in samples}
    assert_solvers_agree(vlcnoma.evaluate(snr_db=190, angle_threshold=0.4, trials=1e6, **keys))


def test_evenly_spaced_samples_are_the_uniform_law(save_samples):
    ends = {"distance": (0, 10), "mean_angle": (25, 155), "deviation": (-25, 25)}
    keys = {f"{n}_samples": save_samples(f"{n}.csv", np.linspace(*e, 101)) for n, e in ends.items()}
    keys |= {f"{name}_law": "measured" for name in ends}
    xr.testing.assert_allclose(
        exact(snr_db=190, **keys).outage.variable, exact(snr_db=190).outage.variable, atol=1e-5
    )
