"""The task that gives a study's results by simulation."""

from dataclasses import dataclass

from vlcnoma.model.grid import Arrays, Grid
from vlcnoma.model.question import Advance
from vlcnoma.solvers.protocol import Solver
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.tasks.solving import Solving
from vlcnoma.tasks.sweep import SOLVED
from vlcnoma.tasks.task import Fetch, Work


@dataclass(frozen=True)
class Simulate(Solving):
    """Chunks hold counts of slots. They are added up first, and only then become results."""

    seed: int
    rule = "simulation"
    solver = "simulation"
    adds = True

    def solver_for(self, slots: range) -> Solver:
        return Simulation(slots, self.seed)

    def cheap(self) -> tuple[str, ...]:
        return self.sweep.cheap

    def seconds(self, grid: Grid, slots: range) -> float:
        return self.sweep.seconds(self.solver_for(slots), grid)

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        found = self.sweep.counts(self.solver_for(slots), grid, fetch, advance)
        del found[SOLVED]  # A study's ranks are all usable.
        return found

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        return self.sweep.simulated(arrays, work.grid, len(work.slots))
