"""The tasks that find the best design of each scheme and access, at each point of a study."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from vlcnoma.model.grid import Arrays, Grid, Point, grid_size, points, stacked
from vlcnoma.model.question import Advance
from vlcnoma.model.results.estimates import with_every_error
from vlcnoma.solvers.protocol import Solver
from vlcnoma.study.levers import is_read
from vlcnoma.study.study import most_users
from vlcnoma.tasks.room_table import LIGHTING_PARAMETERS, tables_for
from vlcnoma.tasks.search.goal import Goal
from vlcnoma.tasks.search.objective import Objective
from vlcnoma.tasks.solving import Solving
from vlcnoma.tasks.task import ONCE, Fetch, Work

Design = dict[str, float]  # A value for each parameter that is optimised.
_ASKING = 7e-4  # Seconds to put one question, besides the solver's own.
Cell = tuple[int, int, int]  # Point, scheme and access.


@dataclass(frozen=True)
class Optimising(Solving):
    """Work on each (point, scheme, access) by itself. Arrays have those three leading axes."""

    goal: Goal

    @property
    def simulated_slots(self) -> int | None:
        """How many slots the task's solver simulates, if it does."""
        return None

    def needs(self, grid: Grid) -> list[Work]:
        """Where the design changes the reflected light, its tables are made as they are needed."""
        return [] if self.goal.bounds.keys() & set(LIGHTING_PARAMETERS) else tables_for(grid)

    def each(
        self, grid: Grid, one: Callable[[Objective, Cell], Arrays], fetch: Fetch, advance: Advance
    ) -> Arrays:
        sweep, solver = self.sweep, self.solver_for(ONCE)
        users = len(sweep.served) or most_users(grid | self.goal.ends)
        share = 1 / (grid_size(grid) * len(sweep.schemes) * len(sweep.accesses))

        def cell(point: Point, at: Cell) -> Arrays:
            own = replace(sweep, schemes=(sweep.schemes[at[1]],), accesses=(sweep.accesses[at[2]],))
            slots = self.simulated_slots
            found = one(Objective(own, point, self.goal, solver, slots, users, fetch, advance), at)
            advance(share)
            return found

        schemes, accesses = range(len(sweep.schemes)), range(len(sweep.accesses))
        return stacked(
            [
                stacked([stacked([cell(point, (i, j, k)) for k in accesses]) for j in schemes])
                for i, point in enumerate(points(grid))
            ]
        )

    def report(self, objective: Objective, design: Design | None, baseline: bool) -> Arrays:
        """The results at a design, all NaN without one, and the goal at the study's own values."""
        results = objective.blank()
        if design is not None:
            results = objective.results({name: [at] for name, at in design.items()}, intervals=True)
        goal, before = self.goal.result, np.array(np.nan)
        unset = [name for name in self.goal.bounds if objective.point[name] is None]
        if baseline and all(name.endswith("_share") for name in unset):  # Those take what is left.
            before = self.goal.value(objective.lean().results({}))[0]
        return {name: values[0] for name, values in results.items()} | {f"baseline_{goal}": before}

    def middle(self, grid: Grid) -> Grid:
        """The grid with one design and one case: the middle of each optimised range."""
        one = grid | {name: grid[name][:1] for name in self.sweep.cheap}
        return one | {name: [(low + high) / 2] for name, (low, high) in self.goal.bounds.items()}

    def seconds_at(self, solver: Solver, grid: Grid, scheme: str, sizes: dict[str, int]) -> float:
        """The time of one question about a scheme and one access, with so many values of each."""
        one = self.middle(grid)
        one |= {name: one[name] * size for name, size in sizes.items()}
        works = replace(self.sweep, schemes=(scheme,)).workloads(one)
        known = not self.goal.bounds.keys() & set(self.sweep.scene_names)
        mean = sum(solver.seconds(replace(work, known_scene=known)) for work in works) / len(works)
        return mean + _ASKING


@dataclass(frozen=True)
class Search(Optimising):
    rule = "search"
    solver: ClassVar[str | None] = "analytic"

    @abstractmethod
    def find(self, objective: Objective) -> Arrays:
        """One cell's variables."""

    def searcher(self) -> Solver:
        """The solver whose answers steer the search."""
        return self.solver_for(ONCE)

    def seconds(self, grid: Grid, slots: range) -> float:
        cells = itertools.product(self.sweep.schemes, self.sweep.accesses)
        return grid_size(grid) * sum(self._seconds(grid, *cell) for cell in cells)

    def _seconds(self, grid: Grid, scheme: str, access: str) -> float:
        """A first grid, some small ones that zoom in, tens of single designs, and the report."""
        served, over = self.sweep.served, self.goal.bounds
        rules = {kind: grid[kind][0] for kind in ("power_rule", "time_rule")}
        cheap = [name for name in self.sweep.cheap if name in over]
        cheap = [name for name in cheap if is_read(name, served, scheme, access, rules)]
        scenes = len(over.keys() - set(self.sweep.cheap))
        most = math.floor(20_000 ** (1 / max(len(cheap), 1)))
        first, zoom, single = (
            self.seconds_at(self.searcher(), grid, scheme, dict.fromkeys(cheap, size))
            for size in (min(37, most), 6, 1)
        )
        searched = min(17**scenes, 200) * first + 10 * 4**scenes * zoom
        searched += 25 * (len(cheap) + scenes) * single
        return searched + 2 * self.seconds_at(self.solver_for(ONCE), grid, scheme, {})

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        return self.each(grid, lambda objective, _: self.find(objective), fetch, advance)

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        return with_every_error(arrays)

    def described(self, design: Design | None, decisive: set[str], exact: bool) -> Arrays:
        """The variables that say what was chosen."""
        best = {name: design[name] if design else np.nan for name in self.goal.bounds}
        found = {f"best_{name}": np.array(value, float) for name, value in best.items()}
        tied = {f"tied_{name}": bool(design) and name not in decisive for name in best}
        found |= {name: np.array(flag) for name, flag in tied.items()}
        found["tied"] = np.array(all(tied.values()))
        return found | {"feasible": np.array(design is not None), "exact": np.array(exact)}
