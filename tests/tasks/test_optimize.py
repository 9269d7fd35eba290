from functools import partial

import numpy as np
import pytest
import xarray as xr
from conftest import THRESHOLDS, assert_solvers_agree, exact, simulated

import vlcnoma
from vlcnoma import optimize

FINE = dict.fromkeys(THRESHOLDS, np.linspace(0, 1, 131))
SHARES = np.geomspace(1e-5, 0.028, 150)


@pytest.mark.parametrize(
    ("fov", "scheme", "thresholds", "throughput"),
    [(100, "two_bit", (0.296, 0.686), 11.0605), (180, "two_bit_mean", (0.264, 0.523), 11.2947)],
)
def test_known_optima(fov, scheme, thresholds, throughput):
    best = optimize(THRESHOLDS, schemes=scheme, fov_deg=fov)
    assert best.throughput.dims == ("scheme",)
    assert best.outage.dims == ("scheme", "user")
    assert best.throughput == pytest.approx(throughput, abs=1e-4)
    found = best.best_distance_threshold.item(), best.best_angle_threshold.item()
    assert found == pytest.approx(thresholds, abs=2e-3)
    there = exact(schemes=scheme, fov_deg=fov, **dict(zip(THRESHOLDS, found, strict=True)))
    assert there.throughput.sel(access="noma") == best.throughput
    assert best.baseline_throughput == exact(schemes=scheme, fov_deg=fov).throughput[0, 0]


def test_never_worse_than_a_fine_grid_of_thresholds():
    keys = {
        "schemes": ["two_bit", "one_bit"],
        "fov_deg": [60, 180],
        "snr_db": [150, 170, 187, 190, 230],
    }
    grid = exact(**FINE, **keys).throughput.max(list(FINE))
    best = optimize(THRESHOLDS, access=["noma", "oma"], **keys)
    assert (best.throughput >= grid - 1e-9).all()


@pytest.mark.parametrize("scheme", ["full_csi", "distance"])
def test_never_worse_than_all_ranks_and_many_shares(scheme):
    keys = {"schemes": scheme, "users": 6, "fov_deg": 160, "snr_db": [165, 190, 215]}
    over = {"weak_rank": (-6, 6), "strong_rank": (-6, 6), "strong_power_share": (0, 1)}
    best = optimize(over, **keys)
    for weak in [1, 2, 3, 4, 5, -6, -5, -4, -3, -2]:
        strong = [*range(weak + 1, 7), *range(weak - 6, 0)] if weak > 0 else range(weak + 1, 0)
        grid = exact(weak_rank=weak, strong_rank=strong, strong_power_share=SHARES, **keys)
        top = grid.throughput.sel(access="noma").max(["strong_rank", "strong_power_share"])
        assert (best.throughput >= top - 1e-9).all()


def test_scene_parameters_and_whole_numbers():
    best = optimize({"fov_deg": (0, 180), "users": (10, 30)}, schemes="full_csi")
    grid = exact(schemes="full_csi", fov_deg=range(10, 181, 5), users=range(10, 31))
    assert best.throughput >= grid.throughput.sel(access="noma").max() - 1e-9
    assert best.best_users.item().is_integer()
    assert "fov_deg" not in best.coords


def test_two_shares_of_three_roles():
    keys = {
        "served": ["weak", "mid", "strong"],
        "schemes": "full_csi",
        "mid_rank": 3,
        "snr_db": 172,
    }
    keys |= {"mid_target_rate": 1, "strong_target_rate": 4, "strong_rank": -1}
    best = optimize({"mid_power_share": (0, 1), "strong_power_share": (0, 1)}, **keys)
    grid = exact(mid_power_share=SHARES, strong_power_share=SHARES, **keys)
    assert best.throughput >= grid.throughput.sel(access="noma").max() - 1e-9


def test_constraints_bind_or_mark_the_point():
    keys = {"schemes": "two_bit", "snr_db": [150, 200]}
    best = optimize(THRESHOLDS, max_outage={"strong": 1e-4}, min_schedule_probability=0.8, **keys)
    assert best.feasible.values.tolist() == [[False, True]]
    assert (
        best[["throughput", "outage", "best_angle_threshold"]]
        .isel(snr_db=0)
        .to_array()
        .isnull()
        .all()
    )
    at = best.sel(snr_db=200)
    assert at.outage.sel(user="strong") <= 1e-4
    assert at.schedule_probability >= 0.8
    grid = exact(**FINE, **keys).sel(access="noma", snr_db=200)
    allowed = (grid.outage.sel(user="strong") <= 1e-4) & (grid.schedule_probability >= 0.8)
    assert grid.throughput.where(allowed).max() <= at.throughput < 11.06


def test_ties_stay_near_the_given_value():
    over = {"strong_power_share": (0, 1)}
    best = optimize(over, schemes="two_bit", snr_db=[100, 230, 250], strong_power_share=0.01)
    assert (best.best_strong_power_share == 0.01).all()
    # From a share that is too small, the nearest of the equally good shares is the plateau's edge.
    edge = optimize(over, schemes="two_bit", snr_db=190, strong_power_share=1e-4)
    share = edge.best_strong_power_share.item()
    rates = exact(schemes="two_bit", snr_db=190, strong_power_share=[0.99 * share, share, 0.02])
    below, at, above = rates.throughput.sel(access="noma").values.ravel()
    assert below < at - 1e-9
    assert at == pytest.approx(above, abs=2e-10)


def test_it_repeats_and_is_confirmed():
    first, again = (optimize(THRESHOLDS, schemes="two_bit", confirm=True, trials=1e5) for _ in "12")
    xr.testing.assert_identical(first, again)
    assert_solvers_agree(first)


def test_noise_is_searched_on_other_draws_than_are_reported():
    keys = {"schemes": "two_bit", "angle_noise_deg": 2.5, "trials": 500}
    optimize = partial(vlcnoma.optimize, solvers="simulation")
    runs = xr.concat([optimize(THRESHOLDS, seed=seed, **keys) for seed in range(12)], "seed")
    assert not runs.exact.any()
    design = {name: runs[f"best_{name}"][3].item() for name in THRESHOLDS}
    assert runs.throughput[3] == simulated(seed=3, **design, **keys).throughput[0, 0]
    # The maximum over the reported draws would be higher, and biased.
    coarse = dict.fromkeys(THRESHOLDS, np.linspace(0, 1, 41))
    greedy = [simulated(seed=seed, **coarse, **keys).throughput.max() for seed in range(12)]
    assert 10.5 < runs.throughput.mean() < np.mean(greedy) - 0.03


def test_sum_rate_without_a_floor_warns(recwarn):
    optimize(THRESHOLDS, "sum_rate", schemes="two_bit", min_schedule_probability=0.5)
    assert not [w for w in recwarn if w.category is vlcnoma.StudyWarning]
    with pytest.warns(vlcnoma.StudyWarning, match="almost never transmit"):
        optimize(THRESHOLDS, "sum_rate", schemes="two_bit")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"over": {}}, "names no parameter"),
        ({"over": {"fov": (1, 2)}}, "did you mean fov_deg"),
        ({"over": {"angle_threshold": (1, 0)}}, "must rise"),
        ({"over": {"distance_law": (0, 1)}}, "not a number"),
        ({"over": THRESHOLDS, "angle_threshold": [0.1, 0.2]}, "cannot also be swept"),
        ({"over": THRESHOLDS, "maximize": "outgae"}, "maximize: .*did you mean outage"),
        ({"over": THRESHOLDS, "max_outage": {"strnog": 0.1}}, "did you mean strong"),
    ],
)
def test_bad_requests(keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        optimize(**keys)


def test_a_list_of_limits_is_a_dimension():
    keys = {"schemes": "two_bit", "snr_db": 185}
    front = optimize(THRESHOLDS, min_schedule_probability=[0.8, 0.1], **keys)
    assert front.throughput.dims == ("scheme", "min_schedule_probability")
    one = optimize(THRESHOLDS, min_schedule_probability=0.8, **keys)
    assert front.throughput[0, 0] == one.throughput < front.throughput[0, 1]
    by_role = optimize(THRESHOLDS, max_outage={"strong": [0.01, 0.1]}, **keys)
    assert (by_role.outage.sel(user="strong") <= by_role.max_outage_strong).all()


def test_ties_are_reported():
    over = THRESHOLDS | {"strong_power_share": (0, 1)}
    best = optimize(over, schemes=["two_bit", "one_bit"], snr_db=[50, 190])
    assert best.tied.values.tolist() == [[True, False]] * 2
    assert best.tied_angle_threshold.sel(snr_db=190).values.tolist() == [False, True]


def test_a_figure_s_optimum_is_in_the_dataset():
    figure = {"variable": "throughput", "x": "distance_threshold", "y": "angle_threshold"}
    found = vlcnoma.evaluate(
        schemes="two_bit",
        solvers="analytic",
        snr_db=[190, 200],
        figures=[figure | {"optimum": True, "select": {"snr_db": 200}}],
        **dict.fromkeys(THRESHOLDS, (0, 0.5, 1)),
    )
    marked = found.optimum_throughput_distance_threshold
    assert marked.sel(access="noma", snr_db=200) == pytest.approx(0.296, abs=1e-3)
    assert marked.notnull().sum() == 1
