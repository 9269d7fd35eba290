"""How far each parameter of a study reaches, whether it is fixed, swept or optimised."""

import json
from collections.abc import Iterable

from vlcnoma.model.grid import Arrays, Point, columns, points
from vlcnoma.model.parameters import REFLECTIVITIES, parameters
from vlcnoma.model.room import led_height_m
from vlcnoma.study.problems import Place
from vlcnoma.study.study import Study
from vlcnoma.study.units import UNITS


class Extent:
    def __init__(self, study: Study) -> None:
        self.study, self.grid = study, study.grid
        self._ends: dict[str, tuple[float, float]] = {}

    def is_set(self, name: str) -> bool:
        """Whether it has a value, or is optimised."""
        return name in self.study.over or self.grid.get(name, [None]) != [None]

    def is_default(self, name: str) -> bool:
        default = parameters(self.study.roles)[name].default
        return name not in self.study.over and self.grid[name] == [default]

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
    def led_z_m(self) -> float | None:
        """The LEDs' height above the floor, if their positions give it."""
        return self.leds[0][2] if self.leds and len(self.leds[0]) == 3 else None

    @property
    def led_heights_m(self) -> tuple[float, float]:
        """The LEDs' least and greatest height above the receivers, however it is given."""
        names = "height_m", "room_height_m", "receiver_height_m", "led_drop_m"
        ends = {name: [*self.ends(name)] if self.is_set(name) else [None] for name in names}
        found = list(
            map(led_height_m, points({**ends, "led_positions_m": self.grid["led_positions_m"]}))
        )
        return min(found), max(found)

    @property
    def positions(self) -> list[list[float]] | None:
        """The pairs of `user_positions_m`, if it is set."""
        (layout,) = self.grid.get("user_positions_m", [None])
        return layout and json.loads(layout)

    @property
    def most_users(self) -> int:
        return len(self.positions or ()) or int(self.high("users"))

    @property
    def reflects(self) -> bool:
        return any(map(self.is_above_zero, REFLECTIVITIES))

    @property
    def reads_angles(self) -> bool:
        """Whether the angle parameters, and not a posture or one tilt, say how receivers face."""
        return "custom" in self.grid["posture"] and not self.is_set("tilt_deg")

    @property
    def wobbles(self) -> bool:
        """Whether a receiver ever strays from its mean angle."""
        strays = self.is_above_zero("deviation_deg") or "measured" in self.grid["deviation_law"]
        return (self.reads_angles and strays) or bool(
            {"sitting", "walking"} & {*self.grid["posture"]}
        )

    @property
    def counts_errors(self) -> bool:
        return bool({"ber", "ser"} & {*self.study.metrics})

    @property
    def uses_lumens(self) -> bool:
        typed = self.study.typed_units.get("led_power_w", "")
        return "illuminance" in self.study.metrics or typed.lower() in UNITS["lm"]

    @property
    def bits(self) -> list[str]:
        return [f"{role}_bits" for role in self.study.served] or ["bits"]

    @property
    def target_rates(self) -> list[str]:
        return [f"{role}_target_rate" for role in self.study.served] or ["target_rate"]

    def middle(self) -> Point:
        """One point that stands for the study: each sweep's middle number, or its first choice."""
        found = {
            name: values[(len(values) - 1) // 2 * (type(values[0]) in (int, float))]
            for name, values in self.grid.items()
        }
        table = parameters(self.study.roles)
        for name, (low, high) in self.study.over.items():
            if found[name] is None or not low <= found[name] <= high:
                whole = name in table and table[name].kind == "whole"
                found[name] = ((low + high) // 2 or high) if whole else (low + high) / 2
        return found

    @property
    def most_leds(self) -> int:
        return len(self.leds or ()) or int(self.high("led_columns") * self.high("led_rows"))

    def place(self, name: str) -> Place:
        """Where a parameter stands in the study."""
        section = ("optimize", "over") if name in self.study.over else ("parameters",)
        return *section, name.lower()
