"""The task that tabulates a room's reflected light, once for all chunks and both solvers."""

from dataclasses import dataclass, replace

import numpy as np

from vlcnoma.model.grid import Arrays, Grid, points
from vlcnoma.model.parameters import of_topic
from vlcnoma.model.question import Advance
from vlcnoma.model.room import Lighting
from vlcnoma.model.scene import LIGHTING_ALSO, Scene, lighting_at
from vlcnoma.tasks.task import Fetch, Task, Work

LIGHTING_PARAMETERS = (*of_topic("room"), *LIGHTING_ALSO)


@dataclass(frozen=True)
class RoomTable(Task):
    """Its grid is empty, which is one point."""

    lighting: Lighting
    rule = "table"

    def seconds(self, grid: Grid, slots: range) -> float:
        from vlcnoma.solvers.reflections.cost import seconds

        return seconds(self.lighting)

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        from vlcnoma.solvers.reflections.table import table_for

        table = table_for(self.lighting, advance)
        return {name: np.asarray(values)[None] for name, values in table.items()}


def tables_for(grid: Grid) -> list[Work]:
    """The tables that the scenes of a grid need."""
    if grid["room_length_m"] == [None]:
        return []
    found = dict.fromkeys(map(lighting_at, points(grid, LIGHTING_PARAMETERS)))
    return [Work(RoomTable(lighting), {}) for lighting in found if lighting]


def with_table(scene: Scene, fetch: Fetch) -> Scene:
    """The scene, ready for a solver."""
    if scene.lighting is None:
        return scene
    table = fetch(Work(RoomTable(scene.lighting), {}))
    return replace(scene, reflected={name: values[0] for name, values in table.items()})
