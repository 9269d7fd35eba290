"""The dataset's format, the merge, and the check of one solver against the other."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from conftest import DATA, exact

import vlcnoma
from vlcnoma.api import solve_study
from vlcnoma.compute import compute
from vlcnoma.errors import ChunkError
from vlcnoma.plan.planner import Planner
from vlcnoma.plan.store import Store
from vlcnoma.results.agreement import compare
from vlcnoma.results.dataset import open_dataset, study_of
from vlcnoma.results.merge import merge
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve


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


def test_noise_has_no_exact_form_and_says_so_once(caplog):
    found = vlcnoma.evaluate(trials=100, angle_noise_deg=[0, 1, 2])
    assert found.throughput.isnull().any(["scheme", "access"]).values.tolist() == [
        [0, 1, 1],
        [0, 0, 0],
    ]
    assert caplog.text.count("no exact form") == 1


def test_format_1_opens_whole_and_can_be_queried(cli):
    stored = open_dataset(DATA / "format1.nc").load()
    fresh = solve_study(study_of(stored))
    assert set(stored.variables) <= set(fresh.variables)
    assert stored.format_version == 1
    np.testing.assert_allclose(stored.throughput[0], fresh.throughput[0], atol=1e-9)
    terms = "throughput solver=analytic scheme=two_bit access=noma fov_deg=100 snr_db=200"
    result = cli("query", DATA / "format1.nc", *terms.split(), "--format", "json")
    assert json.loads(result.stdout)[0]["throughput"] == pytest.approx(3.43, abs=0.005)


@pytest.fixture
def chunked(tmp_path, monkeypatch):
    """A study cut along every kind of axis, and computed chunk by chunk."""
    for module in ("plan.tasks", "plan.planner", "results.assemble"):
        monkeypatch.setattr(f"vlcnoma.{module}.most_points", lambda study: 4)
    parameters = {"fov_deg": [180, 100], "angle_noise_deg": [1, 0], "snr_db": [200, 160, 190]}
    parameters["angle_threshold"] = [0.5, 0.2]
    raw = {"schemes": ["full_csi", "two_bit"], "trials": 5001, "parameters": parameters}
    study, store = resolve(raw, Problems()), Store(tmp_path)
    chunks = Planner([], 1e-3).plan(study)
    for chunk in chunks:
        store.write(chunk, compute(chunk.task, chunk.shared, chunk.grid, range(*chunk.slots)))
    assert any(chunk.slots[0] for chunk in chunks)
    return study, chunks, store, tmp_path / "out.nc"


def test_a_merge_equals_evaluate(chunked, monkeypatch):
    merge(*chunked)
    monkeypatch.undo()
    xr.testing.assert_identical(xr.load_dataset(chunked[-1]), solve_study(chunked[0]))


@pytest.mark.parametrize(
    "more",
    [{"distributions": True}, {"optimize": {"over": {"strong_rank": [2, 9]}, "max_outage": 0.01}}],
)
def test_every_task_merges_to_what_python_gives(more, tmp_path):
    parameters = {"users": [12, 15], "angle_noise_deg": [0, 1]}
    raw = {"schemes": "full_csi", "trials": 500, "parameters": parameters}
    study, store = resolve(raw | more, Problems()), Store(tmp_path)
    chunks = {chunk.name: chunk for chunk in Planner([], 2e-3).plan(study)}
    for chunk in chunks.values():
        searched = store.read(chunks[chunk.shared["search"]]) if chunk.task == "confirm" else None
        arrays = compute(chunk.task, chunk.shared, chunk.grid, range(*chunk.slots), searched)
        store.write(chunk, arrays)
    merge(study, list(chunks.values()), store, tmp_path / "out.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "out.nc"), solve_study(study))


def test_a_merge_refuses_missing_and_doubled_points(chunked):
    study, chunks, store, path = chunked
    for gone in (0, -1):
        with pytest.raises(ChunkError, match=r"points are missing, the first at \(fov_deg="):
            merge(study, [chunk for chunk in chunks if chunk is not chunks[gone]], store, path)
    start, stop = chunks[-1].slots
    for extra in (replace(chunks[0]), replace(chunks[-1], slots=(start + 1, stop))):
        with pytest.raises(ChunkError, match="doubles"):
            merge(study, [*chunks, extra], store, path)
    assert [file.name for file in path.parent.iterdir()] == ["chunks"]


def test_a_planted_error_of_one_percent_in_the_gain_is_caught(monkeypatch):
    from vlcnoma.simulation import solver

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
