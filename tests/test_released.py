"""Calls, commands and study files of the release 48098ef, which must keep working."""

import json

import numpy as np
import pytest
from conftest import DATA, cases

import vlcnoma
from vlcnoma.datasets.dataset import open_dataset, stored_study
from vlcnoma.study.layout import variables
from vlcnoma.study.resolve import load_study

FILES = sorted((DATA / "released").glob("*.yaml"))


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


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_study_files_are_valid_and_raise_no_warning(path):
    study, warnings = load_study(path)
    assert warnings == []
    assert {"outage", "sum_rate", "throughput", "schedule_probability"} <= set(variables(study))


def test_calls():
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


def test_commands(cli, tmp_path):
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
