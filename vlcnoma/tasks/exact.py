"""The task that gives a study's results by the solver `analytic`."""

from dataclasses import dataclass

from vlcnoma.model.grid import Arrays, Grid
from vlcnoma.model.question import Advance
from vlcnoma.model.results.estimates import with_every_error
from vlcnoma.solvers.analytic import Analytic
from vlcnoma.solvers.protocol import Solver
from vlcnoma.tasks.solving import Solving
from vlcnoma.tasks.sweep import SOLVED
from vlcnoma.tasks.task import Fetch, Work


@dataclass(frozen=True)
class Exact(Solving):
    """Chunks hold finished results, which are laid side by side."""

    rule = "analytic"
    solver = "analytic"

    def solver_for(self, slots: range) -> Solver:
        return Analytic()

    def cheap(self) -> tuple[str, ...]:
        return self.sweep.cheap

    def seconds(self, grid: Grid, slots: range) -> float:
        return self.sweep.seconds(self.solver_for(slots), grid)

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        found = self.sweep.exact(self.solver_for(slots), grid, fetch, advance)
        del found[SOLVED]  # A study's ranks are all usable.
        return found

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        return with_every_error(arrays)
