import fcntl
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest
import xarray as xr
from conftest import DATA, simulated
from harness import InProcess, Project, small, wait_for

from vlcnoma import StudyError
from vlcnoma.errors import ChunkError
from vlcnoma.jobs import __main__ as jobs
from vlcnoma.pipeline import lock
from vlcnoma.pipeline.disk import require_space
from vlcnoma.pipeline.failures import cause_in
from vlcnoma.pipeline.outputs import Outputs


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "café au lait")


@pytest.mark.slow
def test_kill_9_of_a_job_and_then_of_the_run(project):
    project.write(small(solvers="simulation", trials=10**5, parameters={"deviation_deg": [0, 10]}))
    command = project.command("results/s.nc", "--cores", "1", chunk_seconds=0.005)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=project.folder, start_new_session=True, **quiet) as run:

        def running():
            try:
                children = psutil.Process(run.pid).children(recursive=True)
                return [child for child in children if "vlcnoma.jobs" in child.cmdline()]
            except psutil.NoSuchProcess:
                return []

        try:
            wait_for(running)[0].kill()
            wait_for(project.chunks)
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    kept = {path: path.stat().st_mtime_ns for path in project.results.glob("chunks/*/*.npz")}
    assert not (project.results / "s.nc").exists()
    assert (project.results / ".plan/holder").exists()
    assert project.run("results/s.nc")["simulation"] >= 1  # With nothing cleared by hand.
    project.assert_fresh()
    # Snakemake repeats a job whose end it did not see, which can be the last one.
    assert sum(path.stat().st_mtime_ns != stamp for path, stamp in kept.items()) <= 1
    assert {path.stem for path in kept} <= {chunk.name for chunk in project.chunks()}


@pytest.mark.slow
def test_a_full_disk_leaves_nothing_that_looks_complete(project, tmp_path):
    project.write(small(solvers="simulation", parameters={"snr_db": "100:0.005:200"}))
    simulated(trials=1)  # The kernel must be cached before files are limited.
    measured = InProcess(tmp_path / "measured")
    measured.write((project.folder / "studies/s.yaml").read_text())
    measured.build()
    largest = max(path.stat().st_size for path in measured.results.glob("chunks/*/*"))
    plans = max(path.stat().st_size for path in measured.results.glob(".plan/*/*.json"))
    assert plans < largest < (measured.results / "s.nc").stat().st_size

    def limited(size):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}

    for size, chunks in ((plans + 1, 0), (largest + 1, 1)):
        project.run("results/s.nc", fails=True, options=limited(size))
        assert "vlcnoma: cannot make" in project.output
        assert len(list(project.results.glob("chunks/*/*"))) == chunks
        assert [path for path in project.results.iterdir() if path.is_file()] == []
    assert project.build() == []


@pytest.mark.slow
def test_a_run_refuses_what_cannot_fit(project):
    """Ten million points in each of thousands of ranges of slots."""
    axes = {"snr_db": "1:1000", "strong_target_rate": "0.01:0.01:10", "sic_residual": "0.1:0.1:1"}
    project.write({"solvers": "simulation", "trials": 10**12, "parameters": axes})
    full = "import shutil; shutil.disk_usage = lambda path: shutil._ntuple_diskusage(9, 9, 10**8)"
    (project.folder / "sitecustomize.py").write_text(full)
    environment = os.environ | {"PYTHONPATH": str(project.folder)}
    passed = "--", "--config", "chunk_seconds=1e7"
    said = project.vlcnoma("run", "studies", *passed, fails=True, env=environment)
    assert " GB of disk, and only 100 MB is free" in said
    assert not project.chunks()


def test_space_is_compared_with_what_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(total=10**12, free=10**9))
    require_space(tmp_path, 0.9e9)
    with pytest.raises(StudyError, match=r"about 1\.1 GB of disk, and only 1\.0 GB is free"):
        require_space(tmp_path, 1.1e9)


def test_a_truncated_chunk_is_computed_again_and_an_open_dataset_is_rebuilt(project):
    project.write(small(solvers="simulation"))
    InProcess.run(project, "s.nc")
    (chunk,) = project.results.glob("chunks/*/*.npz")
    chunk.write_bytes(chunk.read_bytes()[:-40])
    with xr.open_dataset(project.results / "s.nc") as held:
        assert project.run("results/s.nc") == {"simulation": 1, "merge": 1}
        assert held.throughput.load().notnull().all()
    project.assert_fresh()


def test_bad_input_stops_the_run_before_any_job(project):
    project.write(small())
    refused = list(DATA.glob("studies/refused/*.yaml"))
    shutil.copytree(DATA / "studies/refused", project.folder / "studies", dirs_exist_ok=True)
    assert not project.run(fails=True)
    assert len(refused) >= 10
    assert all(f"{path.name}, line " in project.output for path in refused)
    project.vlcnoma("run", "studies", "--", "--config", "trails=5", fails=True)
    assert "did you mean trials" in project.output
    assert not project.results.exists()


def test_config_overrides_yield_to_a_studys_own(project):
    project.write({"schemes": "one_bit", "solvers": "simulation", "seed": 7})
    project.run("out put/s.nc", results="out put", trials="1e3", seed=2)
    found = xr.load_dataset(project.folder / "out put/s.nc")
    assert (found.trials, found.seed) == (1000, 7)


def test_a_job_refuses_a_plan_that_is_not_its_own(tmp_path, monkeypatch):
    project = InProcess(tmp_path)
    outputs = Outputs(project.results)
    project.write(small(parameters={"snr_db": 210}))
    project.build()
    first = outputs.stamp("merge", "s").key
    project.write(small(parameters={"snr_db": 200}))
    project.build()
    wanted = {
        jobs.merge: outputs.dataset("s"),
        jobs.compare: outputs.comparison("s"),
        jobs.verdict: outputs.passed("s"),
        jobs.figures: outputs.figures("s"),
    }
    for job, output in wanted.items():
        with pytest.raises(ChunkError, match="not from the run that started this job"):
            job(first, output)
    project.assert_fresh()

    key = outputs.stamp("merge", "s").key
    outputs.dataset("s").unlink()
    monkeypatch.setattr(
        "vlcnoma.pipeline.merge.fill_part", lambda *_: outputs.resolved("s").write_text("")
    )
    with pytest.raises(ChunkError, match="not from the run"):  # Replaced while the job ran.
        jobs.merge(key, outputs.dataset("s"))
    assert not outputs.dataset("s").exists()


@pytest.mark.parametrize("locks", ["of one machine", "none"])
def test_the_lock_holds_where_the_systems_does_not(tmp_path, monkeypatch, locks):
    def flock(*_):
        if locks == "none":
            raise OSError(37, "No locks available")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(lock, "SILENT_BEATS", 500)
    monkeypatch.setattr(socket, "gethostname", lambda: "node1")
    holder = tmp_path / ".plan/holder"
    with lock.locked(tmp_path):
        left = holder.read_text()
        monkeypatch.setattr(socket, "gethostname", lambda: "node2")
        with (
            pytest.raises(StudyError, match=f"on node1, process {os.getpid()}"),
            lock.locked(tmp_path),
        ):
            pass
    assert not holder.exists()
    holder.write_text(left)  # As a killed run leaves it.
    monkeypatch.setattr(lock, "SILENT_BEATS", 2)
    threads = threading.active_count()
    with lock.locked(tmp_path):
        assert holder.read_text().startswith("node2")
    assert threading.active_count() <= threads


def test_a_dataset_that_is_open_for_writing_says_so(tmp_path, cli):
    path = shutil.copyfile(DATA / "format1.nc", tmp_path / "held.nc")
    code = "import netCDF4, sys; held = netCDF4.Dataset(sys.argv[1], 'a'); input('open\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as writer:
        writer.stdout.readline()
        said = cli("query", path).stderr
        writer.communicate(b"\n")
    assert "locked by a program that has it open for writing" in said
    path.write_bytes(path.read_bytes()[:-100])
    assert "damaged or cut short" in cli("query", path).stderr


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("compiling\nvlcnoma: cannot make x: full\n  more", "cannot make x: full"),
        ("Traceback (most recent call last):\n  File\nKeyError: 3\n", "KeyError: 3"),
        ("compiling\n", "probably killed"),
    ],
)
def test_a_failures_cause(tmp_path, log, cause):
    (tmp_path / "log").write_text(log)
    assert cause in cause_in(tmp_path / "log")[0]
