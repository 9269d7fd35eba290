"""How much disk a study needs, and whether there is that much."""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path

from vlcnoma.errors import StudyError
from vlcnoma.model.grid import grid_size
from vlcnoma.model.parameters import position_names
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.study.layout import dimensions, variables
from vlcnoma.study.parts import parts
from vlcnoma.study.study import Study
from vlcnoma.tasks.room_table import RoomTable
from vlcnoma.tasks.task import Work

# What compression leaves of numbers that differ (0.3 to 0.5 in our studies), and of mere repeats.
_COMPRESSED, _REPEATED = 0.4, 0.01
_CHUNK_FILES = 16_000  # Bytes: a chunk's head, its plan and its log, in whole blocks.
_STUDY_FILES = 6_000_000  # The explorer with its plotting library, figures, and their report.
_AXIS_VALUE = 30  # Each swept value is a coordinate, and text in the attributes and the plan.


class Footprint:
    """Rough sizes in bytes of one study's files."""

    def __init__(self, study: Study) -> None:
        sizes = {name: len(values) for name, values in dimensions(study).items()}
        layout = variables(study).values()
        numbers = [math.prod(sizes[dim] for dim in variable.dims) for variable in layout]
        kept = sum(_kept(study, SCHEMES[name]) for name in study.schemes) / len(study.schemes)
        packed, swept = 8 * kept * sum(numbers), sum(map(len, study.grid.values()))
        self.dataset = packed + _AXIS_VALUE * swept + _STUDY_FILES
        # A dataset has each result from both solvers and as an interval; a chunk has it once.
        copies = sizes.get("solver", 1) + 2 * study.simulates + study.uses_cubature
        points = sum(grid_size(part.study.grid) for part in parts(study))
        self._point = packed / copies / points

    def chunk(self, work: Work) -> float:
        if isinstance(work.task, RoomTable):  # Stored as it is, in single precision.
            from vlcnoma.solvers.reflections.mesh import choose_nodes, count_layers

            lighting = work.task.lighting
            numbers = math.prod(choose_nodes(lighting).shape) * count_layers(lighting)
            return _CHUNK_FILES + 4 * numbers
        swept = sum(map(len, work.grid.values()))
        return _CHUNK_FILES + self._point * grid_size(work.grid) + _AXIS_VALUE / 2 * swept

    def total(self, works: Iterable[Work]) -> float:
        return self.dataset + sum(map(self.chunk, works))


def _kept(study: Study, scheme: Scheme) -> float:
    """A scheme's results repeat along the parameters that only other schemes use."""
    used = {f"{role}_rank": scheme.ranked for role in study.roles}
    used |= dict.fromkeys(position_names(study.roles), scheme.placed)
    used["distance_threshold"] = scheme.grouped
    used["angle_threshold"] = scheme.grouped and scheme.angle != "none"
    repeats = math.prod(len(study.grid[name]) for name in study.swept if not used.get(name, True))
    return max(_COMPRESSED / repeats, _REPEATED)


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
