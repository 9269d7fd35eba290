import os
import resource
import shutil
import signal
import subprocess
import time

import psutil
import pytest
import xarray as xr
from conftest import DATA, simulated
from harness import Project, small


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "café au lait")


def wait_for(found):
    deadline = time.monotonic() + 200
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def test_kill_9_of_a_job_and_then_of_the_run(project):
    project.write(small(solvers="simulation", trials=10**5, parameters={"deviation_deg": [0, 10]}))
    command = project.command("results/s.nc", "--cores", "1", chunk_seconds=0.01)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=project.folder, start_new_session=True, **quiet) as run:

        def jobs():
            try:
                children = psutil.Process(run.pid).children(recursive=True)
                return [child for child in children if "vlcnoma.jobs" in child.cmdline()]
            except psutil.NoSuchProcess:
                return []

        try:
            wait_for(jobs)[0].kill()
            wait_for(lambda: len(project.chunks()) == 2)
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    first = min(project.results.glob("chunks/*/*.npz"), key=os.path.getmtime)
    stamp = first.stat().st_mtime_ns
    assert not (project.results / "s.nc").exists()
    project.run("results/s.nc", fails=True)
    assert "--unlock" in project.output
    project.run("--unlock")
    assert project.run("results/s.nc", chunk_seconds=0.01)["simulation"] in (2, 3)
    assert first.stat().st_mtime_ns == stamp
    project.assert_fresh()


def test_a_full_disk_leaves_nothing_that_looks_complete(project):
    project.write(small(solvers="simulation", parameters={"snr_db": "100:0.1:200"}))

    def limited(size):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}

    simulated(trials=1)  # The kernel must be cached before files are limited.
    for size, chunks in ((300_000, 0), (900_000, 1)):
        project.run("results/s.nc", fails=True, options=limited(size))
        assert "vlcnoma: cannot make" in project.output
        assert len(list(project.results.glob("chunks/*/*"))) == chunks
        assert [path for path in project.results.iterdir() if path.is_file()] == []
    assert project.build() == []


def test_damaged_chunks_are_never_merged_and_an_open_dataset_is_rebuilt(project):
    project.write(small(solvers="simulation"))
    project.build()
    (chunk,) = project.results.glob("chunks/*/*.npz")
    whole = chunk.read_bytes()
    chunk.write_bytes(whole[:-40])
    with xr.open_dataset(project.results / "s.nc") as held:
        assert project.run("results/s.nc") == {"simulation": 1, "merge": 1}
        assert held.throughput.load().notnull().all()
    project.assert_fresh()

    flipped = bytearray(whole)
    flipped[whole.index(b"outage.npy") + 400] ^= 1
    chunk.write_bytes(flipped)
    project.run("results/s.nc", fails=True)
    assert f"{chunk.name} was corrupt" in project.output
    assert not (project.results / "s.nc").exists()
    assert len(project.build()) == 1


def test_a_disagreement_fails_the_run_and_keeps_the_dataset(project):
    name = "é $(touch x); 'q' `touch x`"
    title = "<script>alert(1)</script> $\\x$"
    project.write(small(title=title, figures=[{"caption": '"><b>'}]), name)
    assert project.run()["verdict"] == 1
    assert not list(project.folder.rglob("x"))
    page = (project.results / "report.html").read_text()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>" not in page
    assert "<b>" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 1
    assert (project.results / "figures" / name / "sum_rate.pdf").read_bytes().startswith(b"%PDF")
    assert not project.run()
    project.run("--report", "snakemake.html")
    assert "sum_rate.png" in (project.folder / "snakemake.html").read_text()

    path = project.results / f"{name}.nc"
    dataset = xr.load_dataset(path)
    dataset["schedule_probability"][1, 0, 0, 1] += 0.1
    dataset.to_netcdf(path)
    project.run(fails=True)
    assert (
        "schedule_probability at scheme=full_csi, fov_deg=100.0, deviation_deg=25.0"
        in project.output
    )
    assert path.exists()
    assert "Solvers disagree" in (project.results / "report.html").read_text()


def test_bad_input_stops_the_run_before_any_job(project):
    project.write(small())
    shutil.copytree(DATA / "studies/refused", project.folder / "studies", dirs_exist_ok=True)
    assert not project.run(fails=True)
    assert project.output.count(".yaml, line ") == 10
    project.run(fails=True, trails=5)
    assert "did you mean trials" in project.output
    assert not project.results.exists()


def test_config_overrides_yield_to_a_studys_own(project):
    project.write({"schemes": "one_bit", "solvers": "simulation", "seed": 7})
    project.run("out put/s.nc", results="out put", trials="1e3", seed=2)
    found = xr.load_dataset(project.folder / "out put/s.nc")
    assert (found.trials, found.seed) == (1000, 7)
