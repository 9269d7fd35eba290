"""The dataset's format, the merge, and the check of one solver against the other."""

import json
from dataclasses import replace

import numpy as np
import pytest
from conftest import DATA, exact

import vlcnoma
from vlcnoma.datasets.agreement import compare
from vlcnoma.datasets.dataset import open_dataset, stored_study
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
        lowered = replace(question, levels=question.levels - np.log(1.01))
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
