"""How much disk a study needs, and whether there is that much."""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path

from vlcnoma.errors import StudyError
from vlcnoma.model.grid import grid_size
from vlcnoma.study.layout import dimensions, variables
from vlcnoma.study.study import Study
from vlcnoma.tasks.task import Work

# What compression leaves of the numbers. The shipped studies keep 0.35 to 0.5 of their size.
_COMPRESSED = 0.5
_CHUNK_FILES = 16_000  # Bytes: a chunk's head, its plan and its log, in whole blocks.
_STUDY_FILES = 6_000_000  # The explorer with its plotting library, figures, and their report.
_AXIS_VALUE = 30  # Each swept value is a coordinate, and text in the attributes and the plan.


class Footprint:
    """Rough sizes in bytes of one study's files."""

    def __init__(self, study: Study) -> None:
        sizes = {name: len(values) for name, values in dimensions(study).items()}
        layout = variables(study).values()
        numbers = [math.prod(sizes[dim] for dim in variable.dims) for variable in layout]
        swept = sum(map(len, study.grid.values()))
        self.dataset = 8 * _COMPRESSED * sum(numbers) + _AXIS_VALUE * swept + _STUDY_FILES
        # A dataset has each result from both solvers and as an interval; a chunk has it once.
        copies = sizes.get("solver", 1) + 2 * study.simulates + study.uses_cubature
        self._point = 8 * _COMPRESSED * sum(numbers) / copies / grid_size(study.grid)

    def chunk(self, work: Work) -> float:
        swept = sum(map(len, work.grid.values()))
        return _CHUNK_FILES + self._point * grid_size(work.grid) + _AXIS_VALUE / 2 * swept

    def total(self, works: Iterable[Work]) -> float:
        return self.dataset + sum(map(self.chunk, works))


def in_words(size: float) -> str:
    for unit, one in (("TB", 1e12), ("GB", 1e9)):
        if size >= one:
            return f"{size / one:,.1f} {unit}"
    return f"{size / 1e6:.0f} MB" if size >= 1e6 else f"{size / 1e6:.2f} MB"


def require_space(results: Path, needed: float) -> None:
    usage = shutil.disk_usage(results)
    if usage.total and needed > usage.free:  # Some network drives report no size at all.
        raise StudyError(
            f"{results}: this run needs about {in_words(needed)} of disk, and only "
            f"{in_words(usage.free)} is free. Make room (`vlcnoma prune` deletes old chunks), "
            "use another results folder, or sweep fewer points."
        )
