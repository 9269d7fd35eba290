"""A chunk: one job's share of a study, named by everything that its numbers depend on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vlcnoma.files import digest
from vlcnoma.model.parameters import Grid


@dataclass(frozen=True)
class Chunk:
    """One task over a box of the grid and a range of slots.

    Chunks of one `family` differ only in `axes` and `slots`, so they can be pieced together.
    `shared["inner"]` holds the parameters that the task sweeps almost for free.
    """

    task: str
    family: str
    shared: dict[str, Any]
    axes: Grid
    slots: tuple[int, int] = (0, 1)
    order: int = 0  # Rises with the time of planning. It is no part of the name.

    @cached_property
    def name(self) -> str:
        return digest([self.family, self.axes, self.slots])

    @property
    def grid(self) -> Grid:
        return self.axes | self.shared["inner"]

    def head(self) -> dict[str, Any]:
        """All but `shared`, which `family` stands for."""
        return {key: getattr(self, key) for key in ("task", "family", "axes", "slots", "order")}


def family_of(task: str, shared: dict[str, Any]) -> str:
    return digest([task, shared])


def chunk_from(data: dict[str, Any]) -> Chunk:
    fields: dict[str, Any] = {"shared": {}, **data, "slots": tuple(data["slots"])}
    return Chunk(**fields)
