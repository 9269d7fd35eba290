"""Whole runs of `vlcnoma run`: what they leave in the results folder, and what they say."""

import json
import os
import pty
import re
import select
import shutil
import signal
import subprocess
import zipfile

import psutil
import pytest
import xarray as xr
from harness import BIN, InProcess, Project, small, wait_for

from vlcnoma.pipeline.config import Config
from vlcnoma.pipeline.contents import left_by_other_runs
from vlcnoma.pipeline.outputs import Outputs
from vlcnoma.pipeline.run import Run

ODD = "é $(touch x); 'q' `touch x` <B> %s [a]*#?"
TITLE = "<script>alert(1)</script> $\\x$"
ENDLESS = small(solvers="simulation", trials=10**11)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """One study run to its end, in a folder with every trap that should make no difference."""
    project = Project(tmp_path_factory.mktemp("finished") / "café au lait")
    project.write(small(title=TITLE, figures=[{"caption": '"><b>'}]), ODD)
    InProcess.run(project, f"{ODD}.nc")
    (project.results / f"{ODD}.nc").unlink()
    for name in ("default", "slurm", "profiles/default", "modules"):
        (project.folder / name).mkdir(parents=True)
    (project.folder / "x.yaml").write_text("{studies: nowhere, results: elsewhere, seed: 1}")
    (project.folder / "modules/sitecustomize.py").write_text(
        "import sys\nprint(*sys.orig_argv[3:5], file=open('started', 'a'))"
    )
    passed = "--no-hooks", "--configfile", "x.yaml", "--config", "results=other"
    environment = os.environ | {"PYTHONPATH": "modules"}
    project.vlcnoma("run", "studies", "--results", "results", "--", *passed, env=environment)
    project.summary = project.output
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "moved")


def test_a_run_is_right_and_says_so_briefly(finished):
    finished.assert_fresh(ODD)
    assert len(finished.summary.splitlines()) <= 20
    assert f"{ODD}: done, results/{ODD}.nc; the solvers agree" in finished.summary
    assert "Report: results/report.html" in finished.summary
    assert "rule " not in finished.summary
    assert finished.logged_jobs()["verdict"] == 1
    assert not {"other", "elsewhere"} & {path.name for path in finished.folder.iterdir()}
    assert not (finished.results / "stale").exists()
    assert "vlcnoma.jobs merge" in (finished.folder / "started").read_text()
    assert (finished.results / "explore" / f"{ODD}.html").stat().st_size > 10**5
    assert not (finished.results / "checks/rooms").exists()


def test_text_stays_text(finished):
    assert not list(finished.folder.rglob("x"))
    page = finished.report()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>" not in page
    assert "<b>" not in page
    assert page.count('src="data:image/png') == page.count("src=") >= 1
    assert (finished.results / "figures" / ODD / "sum_rate.pdf").read_bytes().startswith(b"%PDF")


def test_a_second_run_does_nothing_and_other_modes_show_snakemake(finished):
    assert "Nothing to be done" in finished.vlcnoma("run", "studies")
    assert f"{ODD}: up to date" in finished.output
    assert "Job stats" in finished.vlcnoma("run", "studies", "--", "-n", "--forceall")
    finished.vlcnoma("run", "studies", "--", "--report", "snakemake.html")
    assert "sum_rate.png" in (finished.folder / "snakemake.html").read_text()


def test_an_error_of_snakemake_itself_is_shown(project):
    assert "No rule to produce lost.txt" in project.vlcnoma(
        "run", "studies", "--", "lost.txt", fails=True
    )
    assert len(project.output.splitlines()) <= 6


def test_a_disagreement_fails_the_run_and_keeps_the_dataset(project):
    path = project.results / f"{ODD}.nc"
    dataset = xr.load_dataset(path)
    dataset["schedule_probability"][1, 0, 0, 1] += 0.1
    dataset.to_netcdf(path)
    said = project.vlcnoma("run", "studies", fails=True)
    assert "schedule_probability at scheme=full_csi, fov_deg=100.0, deviation_deg=25.0" in said
    assert f"log: results/logs/verdict/{ODD}.log" in said
    assert "was changed after it was made" in said
    assert len(said.splitlines()) <= 20
    assert path.exists()
    assert not list(project.results.glob("checks/*.ok"))
    assert "Solvers disagree" in project.report()


def test_what_other_runs_left_is_shown_or_explained(project):
    def left():
        found = left_by_other_runs(Outputs(project.results), [])
        return list(found.keys), found.notes.get(ODD)

    assert left() == ([ODD], None)
    study = project.folder / "studies" / f"{ODD}.yaml"
    text = study.read_text()
    study.write_text(text.replace("190", "191"))
    cause = "its study, or a file that the study reads, has changed"
    assert left() == ([], f"{ODD}.nc is out of date: {cause}; run {study} again.")
    study.write_text("trails: 5")
    assert "no longer valid" in left()[1]
    study.write_text(text)
    (project.results / "explore" / f"{ODD}.html").unlink()
    assert "missing or out of date" in left()[1]
    Outputs(project.results).withdraw(ODD)
    assert "did not finish" in left()[1]


@pytest.mark.parametrize("damage", ["cut", "overwritten", "emptied", "another study's"])
def test_a_damaged_dataset_is_out_of_date(project, damage):
    path, config = (
        project.results / f"{ODD}.nc",
        Config((project.folder / "studies",), project.results),
    )
    assert Run(config).outdated(ODD) == []
    whole = path.read_bytes()
    if damage == "another study's":
        project.write(small(parameters={"snr_db": 160}), "other")
        InProcess.run(project, "other.nc")
        shutil.copyfile(project.results / "other.nc", path)
    else:
        path.write_bytes({"cut": whole[:-100], "overwritten": bytes(len(whole))}.get(damage, b""))
    assert path in Run(config).outdated(ODD)


def test_a_lost_figure_or_other_source_is_out_of_date(project, monkeypatch):
    run, outputs = (
        Run(Config((project.folder / "studies",), project.results)),
        Outputs(project.results),
    )
    (outputs.figures(ODD) / "sum_rate.pdf").unlink()
    assert run.outdated(ODD) == [outputs.figures(ODD), outputs.explorer(ODD)]
    monkeypatch.setattr("vlcnoma.pipeline.outputs.package_digest", lambda: "a later version")
    assert run.outdated(ODD) == [
        outputs.comparison(ODD),
        outputs.figures(ODD),
        outputs.explorer(ODD),
    ]


def test_a_failed_study_leaves_nothing_that_looks_current(project):
    """Plain Snakemake, one study of a folder that holds three."""
    project.write(small(figures=[]), "failing")
    InProcess.run(project, "failing.nc")
    shutil.copyfile(project.results / "failing.nc", project.results / "orphan.nc")
    (project.results / "checks/failing.ok").touch()
    project.write(small(figures=[], title="New"), "failing")
    chunk = next(project.results.glob("chunks/simulation/*.npz"))
    flipped = bytearray(chunk.read_bytes())
    flipped[flipped.index(b"outage.npy") + 60] ^= 1
    chunk.write_bytes(flipped)
    project.run(fails=True, studies="studies/failing.yaml")
    assert f"{chunk.name} was corrupt" in project.output
    assert not [*project.results.glob("failing.*"), *project.results.glob("checks/failing.*")]
    assert (project.results / "stale/failing.nc").exists()
    page = project.report()
    assert "It failed: cannot make results/failing.nc" in page
    assert "orphan.nc belongs to no study" in page
    assert "Solvers agree" in page
    assert InProcess.run(project, "failing.nc") == {"simulation": 1, "merge": 1}
    project.assert_fresh("failing")


def jobs_of(process):
    try:
        children = psutil.Process(process.pid).children(recursive=True)
        return [child for child in children if "vlcnoma.jobs" in child.cmdline()]
    except psutil.NoSuchProcess:
        return []


@pytest.mark.slow
def test_a_bar_a_lock_and_ctrl_c(project, tmp_path, cli):
    project.write(ENDLESS)
    other = Project(tmp_path / "other")
    other.write(small())
    screen, terminal = pty.openpty()
    command = [BIN / "vlcnoma", "run", "studies/s.yaml", "--", "-c1", "-C", "chunk_seconds=1e4"]
    streams = {"stdout": terminal, "stderr": terminal, "start_new_session": True}
    seen = b""

    def shows(pattern):
        nonlocal seen
        if select.select([screen], [], [], 0.1)[0]:
            seen += os.read(screen, 4096)
        return re.search(pattern, seen)

    with subprocess.Popen(command, cwd=project.folder, **streams) as run:
        try:
            wait_for(lambda: shows(rb"0%.*about \d+ (h|min) left"))
            other.run(results=project.results, fails=True)
            pruned = cli("prune", other.folder / "studies", "--results", project.results)
            for said in (other.output, pruned.stderr):
                assert f"process {run.pid} in {project.folder}" in said
            assert pruned.exit_code == 1
            (job,) = jobs_of(run)
            os.killpg(run.pid, signal.SIGINT)
            wait_for(lambda: shows(rb"Interrupted.*\n"))
            assert run.wait(60) == 130
            assert not job.is_running()
        finally:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
            os.close(screen)
            os.close(terminal)
    assert seen.count(b"\n") == 1, seen
    assert not (project.results / ".plan/holder").exists()


@pytest.mark.slow
def test_one_study_run_alone_keeps_the_others_in_the_report(project):
    over = {"over": {"angle_threshold": [0, 1]}, "max_outage": 1e-9}
    best = {"schemes": "two_bit", "parameters": {"snr_db": 100}, "optimize": over, "figures": []}
    project.write(best, "published")
    assert "no feasible design" in project.vlcnoma("run", "studies/published.yaml")
    assert "alert(1)" in project.report()
    assert "no feasible design" in project.report()
    (project.folder / "studies/published.yaml").unlink()
    (project.results / f"{ODD}.nc").write_bytes(b"\x89HDF")
    assert "published.nc is left over" in project.vlcnoma("run", "studies", "--verbose")
    assert "localrule merge" in project.output
    assert "published.nc is left over" in project.report()
    project.assert_fresh(ODD)


@pytest.mark.slow
def test_another_working_folder_leaves_the_named_paths_alone(project):
    name = ' -a "b" ~' + "é" * 114 + "z."  # As long as a name may be.
    project.write("{schemes: one_bit, solvers: simulation, figures: []}", name)
    passed = "--config", "trials=1e3", "--directory", "work", "--config", "seed=2"
    project.vlcnoma("run", f"studies/{name}.yaml", "--results", "out put", "--", *passed)
    found = xr.load_dataset(project.folder / f"out put/{name}.nc")
    assert (found.trials, found.seed) == (1000, 2)
    assert [path.name for path in (project.folder / "work").iterdir()] == [".snakemake"]


@pytest.mark.slow
def test_a_room_brings_the_published_values(tmp_path):
    project = Project(tmp_path)
    room = {"room_length_m": 4, "room_width_m": 4}
    project.write({"schemes": "full_csi", "trials": 1000, "figures": [], "parameters": room})
    project.vlcnoma("run", "studies")
    rows = json.loads((project.results / "checks/rooms/published.json").read_text())
    assert rows
    assert all(row["holds"] and row["here"] in project.report() for row in rows)
    assert "Nothing to be done" in project.vlcnoma("run", "studies")


def test_the_results_of_the_first_release_break_nothing(tmp_path, cli):
    project = InProcess(tmp_path)
    project.write(small())
    old = project.results / "chunks/simulation" / f"{'a' * 24}.npz"
    old.parent.mkdir(parents=True)
    with zipfile.ZipFile(old, "w") as file:
        head = {"task": "simulation", "family": "f", "grid": {}, "start": 0, "stop": 9, "order": 1}
        file.writestr("head.json", json.dumps(head))
    (project.results / ".plan/studies").mkdir(parents=True)
    (project.results / ".plan/studies/s.json").write_text('{"key": "k", "study": {}}')
    (project.results / "s.nc").write_text("old")
    assert len(project.build()) == 2
    assert (
        "Deleted 1 chunks"
        in cli("prune", tmp_path / "studies", "--results", project.results).stdout
    )
    assert not old.exists()
