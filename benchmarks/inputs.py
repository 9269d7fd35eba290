"""Reading inputs at their limits, each in a process of its own under a memory cap."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, at_most
from vlcnoma.study.values import MAX_VALUES

FILE_BYTES = 99 * 10**6
CAP_BYTES = 10**9
_READ = """
import json, resource, sys, time
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
from vlcnoma.study.resolve import load_study
study = load_study(Path(sys.argv[1]))[0]
counts = [law["count"] for laws in study.samples.values() for law in laws.values()]
status = Path("/proc/self/status").read_text()
peak = int(status.split("VmHWM:")[1].split()[0]) * 1024
print(json.dumps([time.process_time(), peak, sum(counts) or len(study.grid["snr_db"])]))
"""


def _one_column(random: np.random.Generator, decimals: int) -> str:
    values = random.uniform(1, 9, 10**5).tolist()
    return f"%.{decimals}f\n" * len(values) % tuple(values)


def _log(random: np.random.Generator) -> str:
    """A time, a gravity vector with some gaps, and five more sensors."""
    table = random.normal(0, 3, (10**4, 9))
    table[:, 0], table[:, 3] = random.uniform(0, 1e5, len(table)), 9 + random.random(len(table))
    table[::1000, 1:4] = np.nan
    return (",".join(["%.6f"] * 9) + "\n") * len(table) % tuple(table.ravel().tolist())


def _indexed(random: np.random.Generator) -> str:
    """As R writes a column with gaps."""
    values = enumerate(random.uniform(1, 9, 10**5).tolist())
    return "".join(
        f'"{row}",{value:.2f}\n' if row % 9 else f'"{row}",NA\n' for row, value in values
    )


def _european(text: str) -> str:
    return text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")


_DISTANCES = "distance_law: measured, distance_samples: s.csv"
_GRAVITY = "mean_angle_law: measured, mean_angle_samples: {file: s.csv, gravity: [x, y, z]}"
_NAMES = "t,x,y,z,a,b,c,d,e\n"
# By what is read: the study's parameters, the file's header, and a maker of its rows.
_FILES: dict[str, tuple[str, str, Callable[[np.random.Generator], str]]] = {
    "one column of digits": (_DISTANCES, "d\n", lambda random: _one_column(random, 0)),
    "one column, 6 decimals": (_DISTANCES, "d\n", lambda random: _one_column(random, 6)),
    "one column, decimal commas": (_DISTANCES, "d\n", lambda r: _european(_one_column(r, 5))),
    "a quoted index and a column": (_DISTANCES, '"","d"\n', _indexed),
    "a log of 9 columns, gravity": (_GRAVITY, _NAMES, _log),
    "that log with decimal commas": (_GRAVITY, _european(_NAMES), lambda r: _european(_log(r))),
}


def _read(folder: Path, parameters: str) -> tuple[float, int, int]:
    """Processor seconds and peak bytes, imports included, and how many values were read."""
    (folder / "s.yaml").write_text(f"parameters: {{{parameters}}}")
    command = [sys.executable, "-c", _READ, str(folder / "s.yaml"), str(CAP_BYTES)]
    seconds, peak, count = json.loads(subprocess.check_output(command))
    return seconds, peak, count


def inputs() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for work, (parameters, header, make) in _FILES.items():
            # These rows outlast the reader's blocks, so their repetition saves it nothing.
            random = np.random.default_rng(1)
            rows = "".join(make(random) for _ in range(20)).encode()
            data = (header.encode() + rows * (FILE_BYTES // len(rows) + 1))[:FILE_BYTES]
            (folder / "s.csv").write_bytes(data[: data.rindex(b"\n") + 1])
            del data
            seconds, peak, count = _read(folder, parameters)
            yield at_most(f"a 99 MB sample file: {work}", f"{count:,} samples", seconds, 15, " s")
            yield at_most("its peak memory", "under a cap of 1 GB", peak / 1e6, 1000, " MB")
        seconds, peak, count = _read(folder, f"snr_db: {{start: 1, stop: 300, num: {MAX_VALUES}}}")
        measured = f"{count:,} values, {peak / 1e6:.0f} MB"
        yield at_most("resolving a range of SNRs at the limit", measured, seconds, 5, " s")


PARTS = {"inputs": inputs}
