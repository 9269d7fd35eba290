"""Outputs that are damaged, misdated or out of date, closed pipes, and disks that take nothing."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from conftest import DATA
from harness import BIN, InProcess, Project, small

from vlcnoma import StudyError, files
from vlcnoma.cli.summary import _agreement
from vlcnoma.datasets.notes import scheduling_notes
from vlcnoma.jobs import __main__ as jobs
from vlcnoma.pipeline import lock
from vlcnoma.pipeline.contents import Contents
from vlcnoma.pipeline.disk import Footprint
from vlcnoma.pipeline.failures import cause_in
from vlcnoma.pipeline.outputs import Outputs
from vlcnoma.pipeline.planner import outline
from vlcnoma.study.resolve import load_study

STUDY = small(figures=[{"variable": "outage"}])
MADE = {
    "merge": ["s.nc"],
    "compare": ["checks/s.json"],
    "figures": ["figures/s/a.png", "figures/s/a.csv", "explore/s.html"],
    "published": ["checks/rooms/published.json"],
    "report_page": ["report.html"],
}


@pytest.fixture
def outputs(tmp_path):
    """A results folder whose files only stand for the real ones."""
    outputs = Outputs(tmp_path)
    for rule, names in MADE.items():
        for name in names:
            files.write_text(tmp_path / name, f"all of {name}")
        outputs.finish(rule, "key", "s")
    return outputs


@pytest.mark.parametrize("rule", MADE)
def test_any_change_to_an_output_makes_it_out_of_date(outputs, rule):
    for name in MADE[rule]:
        path = outputs.results / name
        whole = path.read_text()
        assert outputs.is_current(rule, "key", "s")
        assert not outputs.is_current(rule, "another key", "s")
        for damaged in (whole[:-1], whole.upper(), ""):
            path.write_text(damaged)
            assert not outputs.is_current(rule, "key", "s")
        path.unlink()
        assert not outputs.is_current(rule, "key", "s")
        path.write_text(whole)


def test_what_is_set_aside_stays_until_it_is_replaced(outputs):
    outputs.withdraw("s")
    outputs.withdraw("s")  # A second run that fails too.
    for name in MADE["merge"] + MADE["compare"] + MADE["figures"]:
        assert not (outputs.results / name).exists()
        assert (outputs.stale / name).read_text() == f"all of {name}"
    outputs.dataset("s").touch()
    outputs.replaced(*outputs.of_study("s"))
    assert sorted(path.name for path in outputs.stale.iterdir()) == ["checks", "explore", "figures"]


def test_half_written_files_are_cleared_from_our_folders_only(outputs):
    ours = ["", "checks", "checks/rooms", "explore", "chunks/table", ".plan/made/merge"]
    for folder in [*ours, "notes"]:
        files.write_text(outputs.results / folder / ".1a.partial", "")
    files.write_text(outputs.results / "figures/.s.partial/a.png", "")
    outputs.clear_partial_files()
    assert [path.parent.name for path in outputs.results.rglob("*.partial")] == ["notes"]


def test_a_warning_is_part_of_the_reports_key():
    assert (
        Contents({"s": "key"}, {"s": ["give an offset"]}).key
        != Contents({"s": "key"}, {"s": []}).key
    )


@pytest.mark.slow
def test_the_disk_estimate_has_the_rooms_tables(tmp_path):
    project = InProcess(tmp_path)
    room = {"room_length_m": 2, "room_width_m": 2, "wall_reflectivity": 0.1, "bounces": 2}
    path = project.write({"schemes": "full_csi", "parameters": room | {"fov_deg": 180}})
    study = load_study(path)[0]
    (work,) = [work for work in outline(study, 10) if work.task.rule == "table"]
    stored = sum(a.nbytes for a in work.task.compute({}, work.slots, None, lambda _: None).values())
    assert stored > 500_000
    assert Footprint(study).chunk(work) == pytest.approx(stored, rel=0.05)


@pytest.mark.parametrize("fault", ["full", "over its quota"])
def test_a_home_folder_that_takes_nothing_is_not_used(tmp_path, monkeypatch, fault):
    def over_quota(_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert files.cache_home.__wrapped__() == tmp_path / "home"
    if fault == "full":
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=0))
    else:
        monkeypatch.setattr(os, "fsync", over_quota)
    assert files.cache_home.__wrapped__().name.startswith("vlcnoma-")


def test_a_wait_for_the_lock_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.001)
    files.write_text(tmp_path / ".plan/holder", "far\nann on far, process 7\n")
    said = []
    with lock.locked(tmp_path, said.append):
        assert len(said) == 1
        assert "(ann on far, process 7). Waiting up to" in said[0]


def test_a_users_mistake_in_a_job_reaches_them_as_it_is(tmp_path, monkeypatch):
    def chunk(key, output):
        raise StudyError("my_rule failed:\n  rule.py, line 3")

    monkeypatch.setattr(jobs, "_JOBS", [chunk])
    with pytest.raises(SystemExit) as ended:
        jobs.main("chunk", "key", "output")
    (tmp_path / "log").write_text(f"compiling\n{ended.value.code}\n")
    assert cause_in(tmp_path / "log", "FAILED") == ["my_rule failed:", "  rule.py, line 3"]


def test_only_what_could_have_failed_is_called_agreement():
    counts = {"comparisons": 1205, "agreements": 1200, "inconclusive": 5, "same_code": 0}
    assert _agreement(counts) == [
        "the solvers agree in 1,200 comparisons",
        "5 comparisons need more trials to tell whether they agree",
    ]
    (said,) = _agreement({"comparisons": 9, "agreements": 0, "same_code": 9})
    assert said == "in 9 comparisons both solvers run the same code"


def test_few_or_no_scheduled_slots_are_pointed_out():
    def notes(analytic, simulated):
        values = ("solver", "fov_deg"), np.array([analytic, simulated], float)
        coordinates = {"solver": ["analytic", "simulation"], "fov_deg": [10, 20, 30]}
        return list(scheduling_notes(xr.Dataset({"schedule_probability": values}, coordinates)))

    none, few = notes([0, 1e-9, 0.5], [0, 0, 0.5])
    assert none.startswith("no slot is scheduled at 1 of 3 points, such as fov_deg=10.")
    assert few.startswith("at most 1% of slots are scheduled at 1 of 3 points, such as fov_deg=20.")
    assert "throughout the study" in notes([0, 0, 0], [0, 0, 0])[0]
    assert notes([np.nan, 0.2, 1], [np.nan, 0.2, 1]) == []
    optimum = xr.Dataset({"schedule_probability": ("scheme", [0, 0.5])}, {"scheme": ["a", "b"]})
    assert "at 1 of 2 points, such as scheme=a." in next(scheduling_notes(optimum))


def closed_pipe(project, *arguments, both=True):
    """The exit status of a command whose reader has gone."""
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": writer, "stderr": writer if both else subprocess.DEVNULL}
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    try:
        command = [BIN / "vlcnoma", *arguments]
        return subprocess.call(command, cwd=project.folder, env=environment, timeout=900, **streams)
    finally:
        os.close(writer)


def test_a_closed_pipe_does_not_change_the_exit_status(tmp_path):
    code = (
        "from vlcnoma.cli.errors import plain_errors\n"
        "with plain_errors():\n"
        "    print('x' * 10**6)\n"
        "    raise SystemExit(3)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as command:
        command.stdout.close()
        assert command.wait(60) == 3


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("whole"))
    project.write(STUDY)
    project.vlcnoma("run", "studies")
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "copy")


def everything(folder):
    names = "*.nc", "*.html", "figures/*/[!.]*", "explore/*", "checks/*"
    return {path.relative_to(folder): path.read_bytes() for n in names for path in folder.glob(n)}


@pytest.mark.slow
def test_a_run_into_a_closed_pipe_ends_as_any_other(project):
    project.write(STUDY | {"title": "New"})
    assert closed_pipe(project, "run", "studies", "--verbose") == 0
    project.write(STUDY | {"title": "Newer"})
    assert closed_pipe(project, "run", "studies") == 0
    project.assert_fresh()
    assert not (project.results / "stale").exists()
    dataset = xr.load_dataset(project.results / "s.nc")
    dataset["schedule_probability"][1] += 0.2
    dataset.to_netcdf(project.results / "s.nc")
    assert closed_pipe(project, "run", "studies", both=False) == 1
    project.write("trails: 5", "z")
    assert closed_pipe(project, "check", "studies") == 1


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["figures/s/*.png", "checks/s.json", "report.html"])
def test_a_cut_output_is_made_again(project, pattern):
    path = next(project.results.glob(pattern))
    whole = path.read_bytes()
    path.write_bytes(whole[:50])
    (project.results / "explore/.1a.partial").touch()
    project.vlcnoma("run", "studies")
    assert path.read_bytes() == whole
    assert project.logged_jobs()["report_page"] == 1
    assert not project.logged_jobs()["merge"]
    assert not list(project.results.rglob("*.partial"))


@pytest.mark.slow
def test_a_cured_warning_leaves_the_report(tmp_path):
    project = Project(tmp_path)
    samples = {"file": "tilt.csv"}
    shutil.copy(DATA / "studies/flagged/tilt.csv", tmp_path / "studies")
    parameters = {"mean_angle_law": "measured", "mean_angle_samples": samples}
    study = {"schemes": "one_bit", "solvers": "analytic", "figures": [], "parameters": parameters}
    for cure in ({}, {"offset": 0}):
        samples |= cure
        project.write(study)
        project.vlcnoma("run", "studies")
        assert ("offset: 0" in project.output) == ("offset: 0" in project.report()) == (not cure)


@pytest.mark.slow
def test_files_dated_ahead_of_the_clock_change_nothing(project):
    ahead = time.time() + 7200
    for later, pattern in enumerate(("**/*", "*.nc", "chunks/*/*")):
        for path in project.results.glob(pattern):
            os.utime(path, (ahead + 60 * later,) * 2)
    assert "Nothing to be done" in project.vlcnoma("run", "studies")
    project.write(STUDY | {"title": "New"})
    project.vlcnoma("run", "studies")
    project.assert_fresh()
    assert "Nothing to be done" in project.vlcnoma("run", "studies")


@pytest.mark.slow
def test_failed_runs_keep_all_that_there_was(project):
    before = everything(project.results)
    project.write(STUDY | {"title": "New"})
    broken = "import sys\nif 'merge' in sys.orig_argv:\n    import os\n    os._exit(1)"
    (project.folder / "sitecustomize.py").write_text(broken)
    for _ in range(2):
        failing = os.environ | {"PYTHONPATH": str(project.folder)}
        project.vlcnoma("run", "studies", fails=True, env=failing)
        assert everything(project.results / "stale") == before
    project.vlcnoma("run", "studies")
    assert not (project.results / "stale").exists()


@pytest.mark.slow
def test_plain_snakemake_keeps_a_path_as_typed_and_a_profiles_cores(project):
    project.results.rename(project.folder / "2024_01")
    (project.folder / "2024_01/s.nc").unlink()
    files.write_text(project.folder / "mine/config.yaml", json.dumps({"cores": 1}))
    assert project.run("2024_01/s.nc", "--profile", "mine", results="2024_01") == {"merge": 1}
    assert "Provided cores: 1 " in project.output
