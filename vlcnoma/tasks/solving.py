"""What the tasks that ask a solver about every point of a study have in common."""

from abc import abstractmethod
from dataclasses import dataclass

from vlcnoma.model.grid import Grid
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.room_table import tables_for
from vlcnoma.tasks.sweep import Sweep
from vlcnoma.tasks.task import Task, Work


@dataclass(frozen=True)
class Solving(Task):
    sweep: Sweep

    @abstractmethod
    def solver_for(self, slots: range) -> Solver:
        """The solver that answers for these slots."""

    def needs(self, grid: Grid) -> list[Work]:
        return tables_for(grid)

    def width(self, grid: Grid) -> int:
        return self.sweep.width(grid)
