"""Calls, commands, study files and datasets of the releases 48098ef and 21330c5."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import DATA, cases

import vlcnoma
from vlcnoma.datasets.dataset import open_dataset, stored_study
from vlcnoma.study.layout import variables
from vlcnoma.study.resolve import load_study

SECOND = DATA / "released" / "21330c5"
FILES = [*sorted(SECOND.parent.glob("*.yaml")), *sorted(SECOND.glob("*.yaml"))]
DATASETS = [DATA / "format1.nc", *sorted(SECOND.glob("*.nc"))]


@pytest.mark.parametrize("case", cases("released/numbers.jsonl"))
def test_simulated_numbers_are_the_same_bits_and_exact_ones_the_same_digits(case):
    found = vlcnoma.evaluate(trials=20000, seed=7, **case["keys"])
    expected = {name: np.array(values, float) for name, values in case["expected"].items()}
    np.testing.assert_allclose(found.throughput_low, expected["throughput_low"], rtol=1e-13)
    for name in ("outage", "throughput"):
        np.testing.assert_array_equal(found[name][1], expected[name][1])
        for scheme, exact, before in zip(
            found.scheme, found[name][0], expected[name][0], strict=True
        ):
            known = np.isfinite(before)  # Noisy feedback had no analytic value.
            accuracy = 5e-6 if scheme == "mean_angle" else 1e-11
            np.testing.assert_allclose(exact.values[known], before[known], rtol=0, atol=accuracy)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_study_files_are_valid_and_raise_no_warning(path):
    study, warnings = load_study(path)
    assert warnings == []
    assert {"outage", "sum_rate", "throughput", "schedule_probability"} <= set(variables(study))


def test_calls_of_the_first_release():
    assert vlcnoma.channel_gain(0, 90, 100, 2, led_half_angle_deg=60, detector_area_cm2=2) == (
        pytest.approx(4e-4 / (8 * np.pi))
    )
    nothing = dict.fromkeys(["schemes", "solvers", "served", "seed", "distributions"])
    assert vlcnoma.evaluate(trials=10, **nothing).sizes["scheme"] == 6
    curve = vlcnoma.evaluate(schemes="two_bit", solvers="analytic", snr_db=range(150, 200))
    for target in ({"throughput": 3}, {"sum_rate": 6}, {"outage": 0.1}):
        needed = vlcnoma.required_snr(curve.sel(access="noma"), **target)
        assert needed.name == "required_snr_db"
        assert (needed.status == "reached").all()
    best = vlcnoma.optimize(
        {"distance_threshold": (0, 1)},
        "sum_rate",
        max_outage={"weak": 0.5},
        min_schedule_probability=0.5,
        access=["noma", "oma"],
        confirm=True,
        schemes="one_bit",
        solvers=None,
        served=["weak", "strong"],
        trials=1000,
        seed=2,
        fov_deg=180,
    )
    released = {"best_distance_threshold", "baseline_sum_rate", "feasible", "exact", "outage_low"}
    assert released <= set(best.data_vars)
    assert best.outage.dims == ("solver", "scheme", "access", "user")
    assert issubclass(vlcnoma.StudyError, ValueError)
    assert issubclass(vlcnoma.StudyWarning, UserWarning)


def test_commands_of_the_first_release(cli, tmp_path):
    stored, results = DATA / "format1.nc", ["--results", tmp_path / "results"]
    for arguments in (
        ["--version"],
        ["init", tmp_path / "demo"],
        ["check", FILES[0], FILES[1]],
        ["prune", FILES[0], *results, "--trials", "1e4", "--seed", 2, "--dry-run"],
        ["query", stored],
        ["query", stored, "outage", "--snr-for", 0.1, "--format", "csv"],
        ["query", stored, "throughput", "--wide", "scheme", "--format", "table"],
    ):
        result = cli(*arguments)
        assert (result.exit_code, bool(result.stdout)) == (0, True), arguments
    rows = cli("query", stored, "throughput", "--best", "snr_db", "--format", "json").stdout
    assert "best_snr_db" in json.loads(rows)[0]


def test_a_stored_study_reads_with_the_parameters_that_it_did_not_know():
    study = stored_study(open_dataset(DATA / "format1.nc"))
    assert (study.grid["posture"], study.metrics) == (["custom"], [])


@pytest.mark.parametrize("path", DATASETS, ids=lambda path: path.stem)
def test_datasets_open_whole(path):
    stored, plain = open_dataset(path).load(), xr.load_dataset(path)
    xr.testing.assert_identical(stored, plain)
    layout = variables(stored_study(stored))
    assert all(layout[name].dims == array.dims for name, array in stored.items())


@pytest.mark.parametrize(
    "name", ["room", "measured", pytest.param("optimised", marks=pytest.mark.slow)]
)
def test_studies_of_the_second_release_give_its_datasets(name):
    """Counts are the same bits. Means and analytic values stay within their stated errors."""
    before = xr.load_dataset(SECOND / f"{name}.nc")
    now = vlcnoma.evaluate(SECOND / f"{name}.yaml", workers=1)
    for key, coordinate in before.coords.items():
        assert now[key].values.tolist() == coordinate.values.tolist(), key
    for key, array in before.items():
        assert (now[key].dims, now[key].units) == (array.dims, array.units), key
        if "solver" not in array.dims:
            continue
        moved = abs(now[key] - array)
        assert (now[key].isnull() == array.isnull()).all(), key
        errors = before.get(f"{key}_error", 0) + now.get(f"{key}_error", 0)
        assert not (moved.sel(solver="analytic") > 5 * errors + 1e-5).any(), key
        counted = key in ("outage", "throughput", "schedule_probability") and name != "optimised"
        width = 0 if counted else before[f"{key}_high"] - before[f"{key}_low"]
        assert not (moved.sel(solver="simulation") > width).any(), key


def test_calls_of_the_second_release(tmp_path):
    assert vlcnoma.channel_gain(
        0, 90, fov_half_angle_deg=30, concentrator_index=1.5, filter_gain=0.5
    ) == pytest.approx(1e-4 / (4 * np.pi) * 9 * 0.5)
    gains = vlcnoma.room_gain(1, [1, 3], 90, 0, room_length_m=2, room_width_m=4, led_rows=2)
    np.testing.assert_allclose(gains * 4e4 * np.pi, [[1, 0.25], [0.25, 1]])
    curve = vlcnoma.evaluate(
        SECOND / "room.yaml", trials=100, solvers="simulation", rare_events=False, metrics="ber"
    )
    assert curve.ber.dims == ("solver", "scheme", "access", "user", "posture", "led_power_w")
    stored = xr.load_dataset(SECOND / "room.nc")
    rates = "ergodic_rate", "ergodic_sum_rate", "ergodic_throughput", "min_ergodic_rate"
    for target in ({"ber": 1e-3}, *({rate: 60, "units": "Mbit/s"} for rate in rates)):
        needed = vlcnoma.required_snr(stored, **target)
        assert needed.name == "required_led_power_w"
        assert {"status", "lost_at"} <= set(needed.coords)
    keys = {"x": "led_power_w", "columns": "user", "color": "posture", "log": True}
    figure = vlcnoma.plot(stored, "ber", select={"access": "noma"}, reference=1e-3, **keys)
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "log"]
    assert vlcnoma.explore(SECOND / "room.nc", tmp_path / "a.html").is_file()
    best = vlcnoma.optimize(
        {"strong_power_share": (0, 1)},
        "ergodic_sum_rate",
        min_fairness=0.9,
        max_ber=0.5,
        metrics="mean_snr",
        workers=1,
        posture="flat",
        weak_distance_m=2,
        strong_distance_m=0,
        snr_db=130,
    )
    assert best.fairness.item() == pytest.approx(0.9, abs=1e-3)


def test_commands_of_the_second_release(cli, tmp_path):
    stored, one = SECOND / "room.nc", ["posture=flat", "led_power_w=30dBm:40dBm"]
    picture = ["--x", "led_power_w", "--rows", "user", "--reference", "3=Goal", "--title", "A"]
    for arguments in (
        ["query", stored, "ergodic_rate", *one, "--units", "Mbit/s", "--wide", "user,access"],
        ["query", stored, "ber", "--snr-for", 1e-3, "--best", "posture", "--best", "access"],
        ["plot", stored, "ergodic_rate", *one, *picture, "--no-log", "-o", tmp_path / "a.svg"],
        ["explore", stored, "ber", *one, "-o", tmp_path / "a.html"],
    ):
        result = cli(*arguments)
        assert (result.exit_code, bool(result.stdout)) == (0, True), arguments
    rows = cli("query", stored, "ber", *one, "--format", "csv").stdout.splitlines()
    assert (rows[0], len(rows)) == ("solver,scheme,access,user,posture,led_power_w,ber", 17)


@pytest.mark.slow
def test_run_takes_the_options_of_both_releases(tmp_path):
    command = [Path(sys.executable).with_name("vlcnoma"), "run", SECOND / "measured.yaml"]
    command += ["--results", "out", "--verbose", "--", "--cores", "1", "--config", "seed=5"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert xr.load_dataset(tmp_path / "out" / "measured.nc").seed == 5
    assert (tmp_path / "out" / "report.html").is_file()
