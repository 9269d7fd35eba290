"""How far each parameter of a study reaches, whether it is fixed, swept or optimised."""

import json
from collections.abc import Iterable

from vlcnoma.model.grid import Arrays, columns
from vlcnoma.model.parameters import parameters
from vlcnoma.study.problems import Place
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

    def is_above_zero(self, name: str) -> bool:
        """Anywhere in the study."""
        return self.is_set(name) and self.high(name) > 0

    @property
    def has_room(self) -> bool:
        return self.is_set("room_length_m") or self.is_set("room_width_m")

    @property
    def leds(self) -> list[list[float]] | None:
        """The pairs of `led_positions_m`, if it is set."""
        (layout,) = self.grid["led_positions_m"]
        return layout and json.loads(layout)

    @property
    def most_leds(self) -> int:
        return len(self.leds or ()) or int(self.high("led_columns") * self.high("led_rows"))

    def place(self, name: str) -> Place:
        """Where a parameter stands in the study."""
        section = ("optimize", "over") if name in self.study.over else ("parameters",)
        return *section, name.lower()
