"""Whole runs of Snakemake, in scratch folders."""

import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from benchmarks.timing import Row, at_least, at_most, fastest
from vlcnoma.files import BUNDLE

SNAKEMAKE = Path(sys.executable).with_name("snakemake")
RANKED = {"schemes": ["full_csi", "mean_angle", "distance"], "solvers": "simulation"}


@contextmanager
def _folder(study: dict[str, Any] | None = None) -> Iterator[Path]:
    """A working folder with one study `s`, or else the shipped ones."""
    with tempfile.TemporaryDirectory() as name:
        studies = Path(name, "config", "studies")
        if study is None:
            shutil.copytree(BUNDLE / "config" / "studies", studies)
        else:
            studies.mkdir(parents=True)
            (studies / "s.yaml").write_text(yaml.safe_dump(study))
        yield Path(name)


def _run(folder: Path, *arguments: str, snakefile: Path = BUNDLE / "Snakefile", **more: Any) -> str:
    command = [str(SNAKEMAKE), *arguments, "--snakefile", str(snakefile)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **more)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return done.stdout + done.stderr


def _timed(study: dict[str, Any], *arguments: str) -> tuple[float, float, int, int]:
    """The run's wall time; its jobs' own time and largest peak memory (MB); its chunks."""
    with _folder(study) as folder:
        (wall,) = fastest(partial(_run, folder, *arguments), repeats=1)
        logs = "".join(log.read_text() for log in folder.glob("results/logs/**/*.log"))
        jobs = re.findall(r"([\d.]+) s, (\d+) MB", logs)
        own, peak = sum(float(s) for s, _ in jobs), max(int(mb) for _, mb in jobs)
        return wall, own, peak, logs.count("chunk:")


def overheads() -> Iterator[Row]:
    heavy = RANKED | {"trials": 6 * 10**7, "parameters": {"fov_deg": "110:10:180"}}
    _timed(RANKED, "results/s.nc")  # Compiles, if need be.
    runs = (partial(_timed, heavy, "results/s.nc", "--cores", cores) for cores in "12")
    one, two = fastest(*runs, repeats=2)
    yield at_least("a sweep on 2 cores", f"{two:.1f} s; 1 core {one:.1f} s", one / two, 1.8)
    with _folder(RANKED | {"trials": 10**9, "parameters": {"fov_deg": "18.5:0.5:180"}}) as folder:
        jobs = int(re.findall(r"total +(\d+)", _run(folder, "--dry-run", "--quiet", "rules"))[0])
        (time,) = fastest(partial(_run, folder, "--dry-run"), repeats=1)
        yield at_most("a dry run", f"{jobs:,} jobs", time, 30, " s")


def shipped() -> Iterator[Row]:
    with _folder() as folder:
        cold = os.environ | {"VLCNOMA_CACHE": str(folder / "cache")}
        (time,) = fastest(partial(_run, folder, "--cores", "2", env=cold), repeats=1)
        yield at_most("all shipped studies, 2 cores", "compilation included", time, 120, " s")
        (folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        empty = partial(_run, folder, "--cores", "2", snakefile=folder / "Snakefile")
        assert "Nothing to be done" in _run(folder)
        assert "Nothing to be done" in empty()
        ours, theirs = fastest(partial(_run, folder), empty, repeats=9)
        measured = f"{ours:.2f} s; empty workflow {theirs:.2f} s"
        yield at_most("a rerun of those, with nothing to do", measured, ours / theirs, 1.5)


def scale() -> Iterator[Row]:
    base = RANKED | {"trials": 10**7, "parameters": {"fov_deg": [100, 180]}}
    _timed(RANKED, "results/s.nc")
    _, time, peak, chunks = _timed(base, "results/s.nc")
    sorting = 10 * (math.log(200) / math.log(20)) ** 2
    tenfold = (
        ("trials", {"trials": 10**8}, 10),
        ("users", {"parameters": {"fov_deg": [100, 180], "users": 200}}, round(sorting)),
        ("grid points", {"parameters": {"fov_deg": "85:5:180"}}, 10),
    )
    for name, change, most in tenfold:
        _, longer, higher, more = _timed(base | change, "results/s.nc")
        measured = f"{time:.1f} → {longer:.1f} s, {peak} → {higher} MB, {chunks} → {more} chunks"
        yield at_most(f"ten times the {name}", measured, longer / time, most)
    axes = dict.fromkeys(["distance_threshold", "angle_threshold"], "0.01:0.01:1")
    wall, _, peak, chunks = _timed({"trials": 10**5, "parameters": axes | {"snr_db": "151:250"}})
    work = "10⁶ points, six schemes, both solvers, with check and figures"
    yield at_most(work, f"{wall:.0f} s, {chunks} chunks; the largest job", peak, 1000, " MB")


PARTS = {"workflow": overheads, "scale": scale, "studies": shipped}
