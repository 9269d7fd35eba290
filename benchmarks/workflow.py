"""Whole runs of the workflow, in scratch folders."""

import math
import os
import random
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from benchmarks.timing import Row, at_least, at_most
from vlcnoma.files import BUNDLE
from vlcnoma.pipeline.merge import compute_chunk, merge
from vlcnoma.pipeline.planner import Planner
from vlcnoma.pipeline.store import Store
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.study.study import Raw
from vlcnoma.study.values import MAX_VALUES

BIN = Path(sys.executable).parent
RANKED = {"schemes": ["full_csi", "mean_angle", "distance"], "solvers": "simulation"}
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
ROOM |= {"posture": "sitting", "snr_db": 150}
MEMORY_CAP = 2 * 2**30  # Bytes of address space, for each process of a run at the limits.


class Ran(NamedTuple):
    said: str
    seconds: float  # On the clock.


@contextmanager
def _folder(study: Raw | None = None) -> Iterator[Path]:
    """A working folder with one study `s`, or else the shipped ones."""
    with tempfile.TemporaryDirectory() as name:
        if study is None:
            shutil.copytree(BUNDLE / "config" / "studies", Path(name, "config", "studies"))
        else:
            _write(Path(name), study)
        yield Path(name)


def _write(folder: Path, study: Raw) -> None:
    (folder / "config" / "studies").mkdir(parents=True, exist_ok=True)
    (folder / "config" / "studies" / "s.yaml").write_text(yaml.safe_dump(study))


def _call(folder: Path, program: str, *arguments: str | Path, **more: Any) -> Ran:
    began, command = time.perf_counter(), [BIN / program, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **more)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return Ran(done.stdout + done.stderr, time.perf_counter() - began)


def _snakemake(folder: Path, *arguments: str, **more: Any) -> Ran:
    return _call(folder, "snakemake", *arguments, "--snakefile", BUNDLE / "Snakefile", **more)


def _capped() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def _jobs(folder: Path, logs: str) -> tuple[float, int]:
    """These jobs' own time, and their largest peak of memory in MB."""
    text = "".join(log.read_text() for log in folder.glob(f"results/logs/{logs}"))
    jobs = re.findall(r"([\d.]+) s, (\d+) MB", text)
    return sum(float(seconds) for seconds, _ in jobs), max(int(peak) for _, peak in jobs)


def _build(raw: Raw, store: Store) -> float:
    """The processor time to plan, compute and merge a study, without starting any job."""
    study, began = resolve(raw, Problems()), time.process_time()
    chunks = {chunk.name: chunk for chunk in Planner(store.scan()[0], 10).plan(study)}
    for chunk in chunks.values():
        if not store.path(chunk).exists():
            compute_chunk(chunk, [chunks[name] for name in chunk.inputs], store)
    merge(study, chunks.values(), store, store.chunks.with_name("s.nc"))
    return time.process_time() - began


def _from_scratch(raw: Raw) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return _build(raw, Store(Path(folder)))


def _with(study: Raw, **parameters: Any) -> Raw:
    return study | {"parameters": study.get("parameters", {}) | parameters}


def overheads() -> Iterator[Row]:
    _from_scratch(RANKED | {"trials": 1})  # Compiles, if need be.
    times = []
    for cores in "12":
        with _folder(_with(RANKED | {"trials": 10**8}, fov_deg="110:10:180")) as folder:
            times.append(_snakemake(folder, "results/s.nc", "--cores", cores).seconds)
    one, two = times
    yield at_least("a sweep on 2 cores", f"{two:.1f} s; 1 core {one:.1f} s", one / two, 1.8)
    with _folder(_with(RANKED | {"trials": 10**9}, fov_deg="18.5:0.5:180")) as folder:
        said, seconds = _snakemake(folder, "--dry-run")
        jobs = int(re.findall(r"total +(\d+)", said)[0])
        yield at_most("a dry run", f"{jobs:,} jobs", seconds, 30, " s")


def one_more() -> Iterator[Row]:
    """A simulation draws the same users however many SNRs there are, so only it gains nothing."""
    curves = _with({"solvers": "analytic"}, snr_db="140:260", fov_deg="100:20:180")
    maps = _with({"schemes": "two_bit_mean", "solvers": "analytic"}, snr_db="180:2:220")
    maps = _with(maps, distance_threshold="0.05:0.05:1", angle_threshold="0.05:0.05:0.95")
    for name, study, more in (
        ("SNR", curves, {"snr_db": "140:261"}),
        ("threshold", maps, {"angle_threshold": "0.05:0.05:1"}),
    ):
        _from_scratch(_with(study, snr_db=200))
        with tempfile.TemporaryDirectory() as folder:
            first, second = (_build(s, Store(Path(folder))) for s in (study, _with(study, **more)))
        measured = f"{second:.2f} s with the merge; the study {first:.2f} s"
        yield at_most(f"one more {name} in a finished study", measured, second / first, 0.5)


def shipped() -> Iterator[Row]:
    with _folder() as folder:
        cold = os.environ | {"VLCNOMA_CACHE": str(folder / "cache")}
        seconds = _call(folder, "vlcnoma", "run", "--", "--cores", "2", env=cold).seconds
        count = len(list(folder.glob("results/*.nc")))
        yield at_most(f"all {count} shipped studies, 2 cores", "with compiling", seconds, 240, " s")
        (folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        turns = [(_snakemake(folder), _call(folder, "snakemake", "-c2")) for _ in range(5)]
        assert all("Nothing to be done" in ran.said for turn in turns for ran in turn)
        ours, theirs = (min(ran.seconds for ran in each) for each in zip(*turns, strict=True))
        measured = f"{ours:.2f} s; empty workflow {theirs:.2f} s"
        yield at_most("a rerun of those, with nothing to do", measured, ours / theirs, 1.5)


def scale() -> Iterator[Row]:
    """Medians of three. Users are sorted by a network, whose size grows as n log² n."""
    sorting = round(10 * (math.log(200) / math.log(20)) ** 2)
    plane = _with(RANKED | {"trials": 8 * 10**5}, fov_deg=[100, 180])
    room = _with(plane | {"trials": 3 * 10**5}, **ROOM)
    for place, base in (("the plane", plane), ("a room", room)):
        tenfold = {
            "trials": (base | {"trials": 10 * base["trials"]}, 10),
            "users": (_with(base, users=200), sorting),
            "grid points": (_with(base, fov_deg="85:5:180"), 10),
        }
        if base is room:
            tenfold["LEDs"] = _with(base, led_columns=8, led_rows=5), 10
        for name, (larger, most) in tenfold.items():
            _from_scratch(larger | {"trials": 1})
            turns = [(_from_scratch(base), _from_scratch(larger)) for _ in range(3)]
            before, after = map(statistics.median, zip(*turns, strict=True))
            measured = f"{before:.2f} → {after:.2f} s"
            yield at_most(f"ten times the {name}, in {place}", measured, after / before, most)


def limits() -> Iterator[Row]:
    """Each under the memory cap."""
    longest = {"start": 100, "stop": 300, "num": MAX_VALUES}
    with _folder(_with({"schemes": "one_bit", "trials": 10**4}, snr_db=longest)) as folder:
        seconds = _call(folder, "vlcnoma", "check", "config/studies", preexec_fn=_capped).seconds
        yield at_most(f"`check` on {MAX_VALUES:,} SNRs", "within 2 GB", seconds, 10, " s")
        _snakemake(folder, "results/s.nc", preexec_fn=_capped)
        seconds, peak = _jobs(folder, "merge/s.log")
        yield at_most("their merge, for one scheme", f"{seconds:.0f} s", peak, 1000, " MB")

    axes = dict.fromkeys(["distance_threshold", "angle_threshold"], "0.01:0.01:1")
    study = _with({"trials": 10**5}, snr_db="141:260", **axes)
    with _folder(study) as folder:
        said = _call(folder, "vlcnoma", "check", "config/studies").said
        number, unit = re.findall(r"Disk: about ([\d.]+) (\w+)", said)[0]
        predicted = float(number) * {"MB": 1, "GB": 1000}[unit]
        seconds = _call(folder, "vlcnoma", "run", preexec_fn=_capped).seconds
        work = "1.2 × 10⁶ points, six schemes, both solvers, with check and figures"
        peak = _jobs(folder, "**/*.log")[1]
        yield at_most(work, f"{seconds:.0f} s; the largest job", peak, 1000, " MB")
        used = sum(file.stat().st_size for file in folder.glob("results/**/*")) / 1e6
        dataset = (folder / "results" / "s.nc").stat().st_size / 1e6
        measured = f"{predicted:.0f} MB; used {used:.0f} MB, the dataset {dataset:.0f} MB"
        error = max(predicted / used, used / predicted)
        yield at_most("the disk that `check` predicts for those", measured, error, 3)

        ordered = _jobs(folder, "merge/s.log")[0]
        shuffled = random.Random(1).sample([step / 100 for step in range(1, 101)], 100)
        _write(folder, _with(study, distance_threshold=shuffled))
        _snakemake(folder, "results/s.nc", preexec_fn=_capped)
        seconds, peak = _jobs(folder, "merge/s.log")
        measured = f"{seconds:.1f} s, {peak} MB; in order {ordered:.1f} s"
        yield at_most("their merge, in a shuffled order", measured, seconds / ordered, 2)


PARTS = {
    "workflow": overheads,
    "reuse": one_more,
    "scale": scale,
    "disk": limits,
    "studies": shipped,
}
