"""Studies of several parts in the workflow: what is recomputed, and that the merge fits them."""

import pytest
import xarray as xr
from harness import InProcess, Project

from vlcnoma import evaluate, optimize
from vlcnoma.errors import ChunkError
from vlcnoma.pipeline import source
from vlcnoma.pipeline.contents import left_by_other_runs
from vlcnoma.pipeline.outputs import Outputs

IDEAS = """
from tools import FLOOR

def steeper(snr, *, decay=0.7):
    return snr**-decay

def above(slots, *, threshold=1e6):
    return slots.snr > threshold + FLOOR
"""
OWN = {
    "served": "all",
    "trials": 500,
    "solvers": "simulation",
    "metrics": ["ergodic_rate", "ideas.py:above"],
    "parameters": {
        "users": [2, 3],
        "power_rule": ["fractional", "ideas.py:steeper", "max_min"],
        "decay": [0.5, 1],
        "threshold": [1e5, 1e7],
    },
}


def new_chunks(project):
    """Build the study, hold its dataset to that of `evaluate`, and return the chunks computed."""
    before = {chunk.name for chunk in project.chunks()}
    project.run("results/s.nc")
    expected = evaluate(project.folder / "studies/s.yaml")
    xr.testing.assert_identical(xr.load_dataset(project.results / "s.nc"), expected)
    return [chunk for chunk in project.chunks() if chunk.name not in before]


def with_own_functions(project):
    (project.folder / "studies/ideas.py").write_text(IDEAS)
    (project.folder / "studies/tools.py").write_text("FLOOR = 0\n")
    project.write(OWN)
    return project


def test_a_new_case_is_all_that_is_computed(tmp_path):
    project = InProcess(tmp_path)
    parameters = {"snr_db": [190, 200], "fov_deg": {"distance": 120}}
    study = {"schemes": ["full_csi", "distance", "mean_angle"], "parameters": parameters}
    study |= {"trials": 1000, "solvers": "simulation"}
    project.write(study | {"cases": {"a": {}, "Same as a": {"users": 20}}})
    assert len(new_chunks(project)) == 2
    project.write(study | {"cases": {"b": {"users": 30}, "a": {}, "Same as a": {"users": 20}}})
    assert [chunk.grid["users"] for chunk in new_chunks(project)] == [[30], [30]]


@pytest.mark.slow
def test_a_map_s_optimum_is_found_in_each_case():
    span = {"distance_threshold": [0.1, 0.9], "angle_threshold": [0.1, 0.9]}
    figure = dict(zip("xy", span, strict=True)) | {"name": "m", "variable": "throughput"}
    figure |= {"optimum": True, "select": {"scheme": "two_bit"}}
    keys = {"solvers": "analytic", "cases": {"a": {}, "b": {"snr_db": 180}}}
    found = evaluate(
        schemes=["one_bit", "two_bit"], users={"one_bit": 9}, figures=[figure], **span, **keys
    ).optimum_m_angle_threshold.sel(access="noma")
    best = optimize(span, schemes="two_bit", **keys).best_angle_threshold
    assert found.sel(scheme="two_bit").values.tolist() == best.values.ravel().tolist()
    assert found.sel(scheme="one_bit").isnull().all()


def test_an_edit_recomputes_only_what_used_the_function(tmp_path):
    project = with_own_functions(InProcess(tmp_path))
    assert len(new_chunks(project)) == 4
    assert not new_chunks(project)
    (tmp_path / "studies/ideas.py").write_text(IDEAS.replace("snr**-decay", "2 * snr**-decay"))
    assert [chunk.grid["power_rule"][0][:7] for chunk in new_chunks(project)] == ["steeper"] * 2
    (tmp_path / "studies/tools.py").write_text("FLOOR = 1\n")
    assert ["threshold" in chunk.grid for chunk in new_chunks(project)] == [True, True]
    found = xr.load_dataset(project.results / "s.nc").sel(decay=0.5, drop=True)
    assert found.above.dims[3:] == ("user", "users", "power_rule", "threshold")
    mine, ours = (
        found.ergodic_rate.sel(power_rule=n, drop=True) for n in ("steeper", "fractional")
    )
    xr.testing.assert_allclose(mine, ours)


def test_a_dataset_that_is_out_of_date_says_what_changed(tmp_path, monkeypatch):
    def note():
        return left_by_other_runs(Outputs(project.results), []).notes["s"]

    project = with_own_functions(InProcess(tmp_path))
    project.run("results/s.nc")
    (project.results / "s.nc").write_text("")
    assert "its file is damaged" in note()
    (tmp_path / "studies/ideas.py").write_text(IDEAS.replace("0.7", "0.8"))
    assert "the function ideas.py:steeper has changed" in note()
    monkeypatch.setattr(source, "__version__", "later")
    assert "vlcnoma's own code has changed" in note()


def test_a_job_refuses_a_function_that_was_edited_after_planning(tmp_path):
    project = with_own_functions(InProcess(tmp_path))
    project.run("results/s.nc")
    (tmp_path / "studies/ideas.py").write_text(IDEAS.replace("0.7", "0.8"))
    source._load_function.cache_clear()
    chunk = next(each for each in project.chunks() if "decay" in each.grid)
    with pytest.raises(ChunkError, match="steeper was edited after this run was planned"):
        source.load_functions(project.results, source.Store(project.results).ordered(chunk.name))


@pytest.mark.slow
def test_own_functions_run_under_plain_snakemake(tmp_path):
    assert len(new_chunks(with_own_functions(Project(tmp_path)))) == 4
