"""The task that simulates the designs that a search found, on the study's own draws."""

from dataclasses import dataclass

import numpy as np

from vlcnoma.model.grid import Arrays, Grid, grid_size
from vlcnoma.model.question import Advance
from vlcnoma.solvers.protocol import Solver
from vlcnoma.solvers.simulated import Simulation
from vlcnoma.tasks.search.objective import Objective
from vlcnoma.tasks.search.task import Cell, Optimising, Search
from vlcnoma.tasks.task import Fetch, Work

_REPLACES = "replaces"  # Whether a cell's simulated results stand in place of the search's.


@dataclass(frozen=True)
class Confirm(Optimising):
    """A cell's results are the simulation's under noisy feedback, and after a simulated search."""

    search: Search
    seed: int
    trials: int
    everywhere: bool  # Simulate the other cells too, beside their analytic results.
    rule = "confirm"
    solver = "simulation"

    @property
    def simulated_slots(self) -> int:
        return self.trials

    def solver_for(self, slots: range) -> Solver:
        return Simulation(range(self.trials), self.seed)

    def needs(self, grid: Grid) -> list[Work]:
        return [Work(self.search, grid), *super().needs(grid)]

    def modules(self) -> tuple[str, ...]:
        return *super().modules(), *self.search.modules()

    def seconds(self, grid: Grid, slots: range) -> float:
        solver, schemes = self.solver_for(slots), self.sweep.schemes
        each = sum(self.seconds_at(solver, grid, name, {}) for name in schemes)
        return grid_size(grid) * len(self.sweep.accesses) * each

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        searched = fetch(Work(self.search, grid))

        def one(objective: Objective, at: Cell) -> Arrays:
            replaces = bool(self.search.simulated_slots) or self.goal.noisy_at(objective.point)
            design = {name: searched[f"best_{name}"][at].item() for name in self.goal.bounds}
            wanted = searched["feasible"][at] and (self.everywhere or replaces)
            found = self.report(objective, design if wanted else None, baseline=replaces)
            found["scheduled_trials"] = np.nan_to_num(found["scheduled_trials"])
            return found | {_REPLACES: np.array(replaces)}

        return self.each(grid, one, fetch, advance)

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        def chosen(own: np.ndarray | float, other: np.ndarray) -> np.ndarray:
            replaces = arrays[_REPLACES]
            return np.where(replaces[..., None] if other.ndim > 3 else replaces, own, other)

        found = dict(arrays)
        for name in arrays.keys() & earlier.keys():
            if not self.everywhere or name.startswith("baseline_"):
                found[name] = chosen(arrays[name], earlier[name])
            if not self.everywhere and f"{name}_error" in earlier:
                found[f"{name}_error"] = chosen(np.nan, earlier[f"{name}_error"])
        return found
