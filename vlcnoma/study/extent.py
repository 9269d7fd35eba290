"""How far each parameter of a study reaches, whether it is fixed, swept or optimised."""

from collections.abc import Iterable

from vlcnoma.model.grid import Arrays, columns
from vlcnoma.model.parameters import parameters
from vlcnoma.study.study import Study


class Extent:
    def __init__(self, study: Study) -> None:
        self.study, self.grid = study, study.grid
        self._ends: dict[str, tuple[float, float]] = {}

    def is_set(self, name: str) -> bool:
        """Whether it has a value, or is optimised."""
        return name in self.study.over or self.grid[name] != [None]

    def ends(self, name: str) -> tuple[float, float]:
        """The least and the greatest value of a numeric parameter that is set."""
        if name not in self._ends:
            reach = self.study.over.get(name) or self.grid[name]
            self._ends[name] = min(reach), max(reach)
        return self._ends[name]

    def low(self, name: str) -> float:
        return self.ends(name)[0]

    def high(self, name: str) -> float:
        return self.ends(name)[1]

    def corners(self, names: Iterable[str]) -> Arrays:
        """Every combination of these parameters' ends and choices. Unset ones are NaN."""
        table, grid = parameters(self.study.roles), {}
        for name in names:
            grid[name] = self.grid[name]
            if table[name].numeric and self.is_set(name):
                low, high = self.ends(name)
                # Bounds may touch an open limit. The optimiser then stays this far from it.
                grid[name] = sorted({low if table[name].admits(low) else 1e-6 * high, high})
        return columns(grid, list(grid))
