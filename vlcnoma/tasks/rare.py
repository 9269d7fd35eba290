"""The task that puts better estimates in place of the small outages that plain trials gave."""

from dataclasses import dataclass

import numpy as np

from vlcnoma.model.grid import Arrays, Grid
from vlcnoma.model.question import Advance
from vlcnoma.model.rare import SMALL_OUTAGE
from vlcnoma.solvers.rare import RareEvents
from vlcnoma.tasks.room_table import tables_for
from vlcnoma.tasks.sweep import Sweep
from vlcnoma.tasks.task import Fetch, Task, Work


@dataclass(frozen=True)
class RareOutages(Task):
    """It follows `Simulate`. An estimate is used if it is small and has the narrower interval."""

    sweep: Sweep
    seed: int
    rule = "simulation"
    solver = "simulation"

    def cheap(self) -> tuple[str, ...]:
        return self.sweep.cheap

    def width(self, grid: Grid) -> int:
        return 8 * self.sweep.width(grid)  # Each threshold is held once for each descent.

    def needs(self, grid: Grid) -> list[Work]:
        return tables_for(grid)

    def seconds(self, grid: Grid, slots: range) -> float:
        return self.sweep.seconds(RareEvents(self.seed), grid)

    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        found = self.sweep.counts(RareEvents(self.seed), grid, fetch, advance)
        names = {"outage": "outage", "outage_low": "low", "outage_high": "high"}
        return {name: found[own].swapaxes(-1, -2) for name, own in names.items()}

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        own, plain = (each["outage_high"] - each["outage_low"] for each in (arrays, earlier))
        used = (arrays["outage"] < SMALL_OUTAGE) & (own < plain)
        found = {name: np.where(used, values, earlier[name]) for name, values in arrays.items()}
        return found | {"outage_is_rare": used}
