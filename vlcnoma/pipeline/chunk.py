"""A chunk: one job's share of a study, named by everything that its numbers depend on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from vlcnoma.files import digest
from vlcnoma.model.grid import Grid
from vlcnoma.tasks.catalogue import family_hash
from vlcnoma.tasks.task import Task, Work


@dataclass(frozen=True)
class Head:
    """What a stored chunk says of itself: a box of the grid, and a range of slots.

    Chunks of one `family` have the same task and source, so they can be pieced together.
    """

    rule: str
    family: str
    grid: Grid
    slots: range
    order: int  # Rises with the time of planning. It is no part of the name.

    @cached_property
    def name(self) -> str:
        return digest([self.family, self.grid, self.slots.start, self.slots.stop])

    def as_json(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in Head.__dataclass_fields__}
        return own | {"slots": [self.slots.start, self.slots.stop]}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        data["slots"] = range(*data["slots"])
        return cls(**data)


@dataclass(frozen=True)
class Chunk(Head):
    """A chunk in a plan, where its task is known."""

    task: Task
    inputs: tuple[str, ...] = ()  # The names of the chunks that hold what the task needs.

    @property
    def work(self) -> Work:
        return Work(self.task, self.grid, self.slots)

    def after(self, inputs: list[Self]) -> Self:
        return replace(self, inputs=tuple(chunk.name for chunk in inputs)) if inputs else self


def chunk_for(work: Work, order: int) -> Chunk:
    return Chunk(work.task.rule, family_hash(work.task), work.grid, work.slots, order, work.task)
