"""The dataset's format, the merge, and the check of one solver against the other."""

import json
import platform
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from conftest import DATA, exact
from made_up import made_up

import vlcnoma
from vlcnoma.datasets import provenance
from vlcnoma.datasets.agreement import compare
from vlcnoma.datasets.dataset import open_dataset, stored_study, writing
from vlcnoma.pipeline.local import solve_study


def test_layout():
    found = vlcnoma.evaluate(
        trials=100, angle_threshold=np.linspace(0, 1, 11), deviation_deg=[0, 10]
    )
    swept = ("deviation_deg", "angle_threshold")
    assert found.outage.dims == ("solver", "scheme", "access", "user", *swept)
    assert found.throughput_low.dims == ("scheme", "access", *swept)
    assert found.schedule_probability.dims == ("solver", "scheme", *swept)
    assert found.scheduled_trials.dims == ("scheme", *swept)
    assert found.sel(angle_threshold=0.3).fov_deg == 100
    assert found.mean_angle_max_deg.values.tolist() == [180, 170]
    assert all({"units", "long_name"} <= set(each.attrs) for each in found.variables.values())
    assert (found.format_version, found.seed, found.trials) == (1, 1, 100)
    assert json.loads(found.study)["parameters"]["deviation_deg"] == [0, 10]


def as_the_workflow_writes(dataset, path):
    with writing(stored_study(dataset), path, {}) as sink:
        for name, array in dataset.items():
            sink[name][...] = array.values


@pytest.mark.filterwarnings("ignore:String dimension")
@pytest.mark.parametrize("save", [as_the_workflow_writes, xr.Dataset.to_netcdf])
def test_text_is_not_cut_when_datasets_are_joined_and_saved(tmp_path, save):
    def saved(dataset, save=xr.Dataset.to_netcdf):
        save(dataset, tmp_path / "a.nc")
        xr.testing.assert_identical(loaded := xr.load_dataset(tmp_path / "a.nc"), dataset)
        return loaded

    schemes, postures = ["two_bit", "two_bit_mean"], ["flat", "sitting"]
    parts = [saved(made_up(schemes=each, served=["é", "près"]), save) for each in schemes]
    joined = saved(xr.concat(parts, "scheme"))
    assert (list(joined.scheme.values), list(joined.user.values)) == (schemes, ["é", "près"])
    parts = [saved(made_up({"posture": each}, schemes="one_bit"), save) for each in postures]
    assert list(saved(xr.concat(parts, "posture")).posture.values) == postures


def test_a_dataset_names_its_software_and_equal_runs_have_one_fingerprint():
    import numba
    import scipy

    first, again, other = (made_up(seed=seed).attrs for seed in (1, 1, 2))
    versions = [first[f"{name}_version"] for name in ("python", "numpy", "scipy", "numba")]
    assert versions == [platform.python_version(), *(m.__version__ for m in (np, scipy, numba))]
    assert first == again
    assert first["fingerprint"] == provenance.fingerprint(first) != other["fingerprint"]
    assert provenance.fingerprint(first | {"source_fingerprint": "0"}) != first["fingerprint"]
    elsewhere = first | {"git_commit": "0", "numpy_version": "9"}
    assert provenance.fingerprint(elsewhere) == first["fingerprint"]


def test_the_commit_is_ours_and_not_that_of_a_repository_around_us(tmp_path, monkeypatch):
    def git(*arguments):
        who = "-c", "user.name=a", "-c", "user.email=a@example.org"
        return subprocess.check_output(["git", "-C", tmp_path, *who, *arguments], text=True)

    def commit(package):
        package.mkdir(parents=True, exist_ok=True)
        monkeypatch.setattr(provenance, "PACKAGE", package)
        return provenance.software.__wrapped__().get("git_commit")

    git("init", "-q")
    assert commit(tmp_path / "vlcnoma") is None
    git("commit", "-q", "--allow-empty", "-m", "Begin")
    assert commit(tmp_path / "vlcnoma") == git("rev-parse", "HEAD").strip()
    assert commit(tmp_path / ".venv" / "vlcnoma") is None


def test_format_1_opens_whole_and_can_be_queried(cli):
    stored = open_dataset(DATA / "format1.nc").load()
    fresh = solve_study(stored_study(stored))
    assert set(stored.variables) <= set(fresh.variables)
    assert stored.format_version == 1
    np.testing.assert_allclose(stored.throughput[0], fresh.throughput[0], atol=1e-9)
    terms = "throughput solver=analytic scheme=two_bit access=noma fov_deg=100 snr_db=200"
    result = cli("query", DATA / "format1.nc", *terms.split(), "--format", "json")
    assert json.loads(result.stdout)[0]["throughput"] == pytest.approx(3.43, abs=0.005)


def test_a_planted_error_of_one_percent_in_the_gain_is_caught(monkeypatch):
    from vlcnoma.solvers.simulation import solver

    keys = {"schemes": "full_csi", "snr_db": [160, 190], "trials": 2e6}
    assert compare(vlcnoma.evaluate(**keys))["disagreements"] == 0
    honest = solver.solve

    def high(scene, schemes, question, *rest, **more):
        lowered = replace(question, thresholds=question.thresholds - np.log(1.01))
        return honest(scene, schemes, lowered, *rest, **more)

    monkeypatch.setattr(solver, "solve", high)
    points = compare(vlcnoma.evaluate(**keys))["points"]
    assert any("outage at scheme=full_csi, access=noma, user=weak, snr_db=160" in p for p in points)


def test_sparse_points_are_flagged_with_the_trials_that_would_do():
    keys = {"schemes": "full_csi", "fov_deg": [50, 100]}
    outcome = compare(vlcnoma.evaluate(trials=1000, **keys))
    assert outcome["sparse"] == 1
    assert "fov_deg=50" in outcome["sparse_points"][0]
    assert compare(vlcnoma.evaluate(trials=outcome["trials_needed"], **keys))["sparse"] == 0


def test_required_snr():
    curves = exact(schemes=["full_csi", "distance"], snr_db=np.arange(260, 139, -0.5)).sel(
        access="noma"
    )
    needed = vlcnoma.required_snr(curves, throughput=4.5)
    assert needed.status.values.tolist() == ["reached", "never"]
    assert np.isnan(needed[1])
    assert exact(schemes="full_csi", snr_db=needed[0].item()).throughput[0, 0] == pytest.approx(
        4.5, abs=2e-3
    )
    snr = vlcnoma.required_snr(curves, outage=1e-3).sel(scheme="full_csi", user="strong").item()
    assert exact(schemes="full_csi", snr_db=snr).outage[0, 0, 1] == pytest.approx(1e-3, rel=0.01)
    late = vlcnoma.required_snr(curves.sel(snr_db=[250, 260]), throughput=1)
    assert (late[0].item(), late.status[0].item()) == (250, "already")
    with pytest.raises(ValueError, match="swept over snr_db"):
        vlcnoma.required_snr(curves.sel(snr_db=200), throughput=1)
