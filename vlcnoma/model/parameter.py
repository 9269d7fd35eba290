"""What is known of one parameter: its meaning, its limits, and what a change of it costs."""

import math
from dataclasses import dataclass
from typing import Any, Literal

# What a change of the parameter costs: a new pass over users, drawn or integrated (scene), a new
# pick among the same users (design), or only a new gain to exceed (decoding).
Stage = Literal["scene", "design", "decoding"]
Kind = Literal["real", "whole", "choice", "samples", "layout", "flag"]


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    default: Any
    units: str = "1"
    bounds: tuple[float, float] = (0, math.inf)
    ends: str = "[]"
    kind: Kind = "real"
    stage: Stage = "scene"
    choices: tuple[str, ...] = ()
    note: str = ""
    endless: str = ""  # A word that may stand for "no limit" in place of a number.
    topic: str = ""  # The docs' table that lists it.
    takes_function: bool = False  # Whether a user's own function may stand for a choice.

    @property
    def numeric(self) -> bool:
        return self.kind in ("real", "whole")

    def admits(self, value: float) -> bool:
        low, high = self.bounds
        above = value > low if self.ends[0] == "(" else value >= low
        below = value < high if self.ends[1] == ")" else value <= high
        whole = self.kind != "whole" or float(value).is_integer()
        return math.isfinite(value) and above and below and whole

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "choice":
            return ", ".join(self.choices) + ", or your own function" * self.takes_function
        if self.kind == "flag":
            return "true or false"
        if self.kind == "samples":
            return "a CSV file, or {file: …, column: …}"
        if self.kind == "layout":
            return f"[[x, y], …], at most {self.bounds[1]:g} pairs"
        low, high = self.bounds
        if math.isinf(low):
            return "any finite number"
        if math.isinf(high):
            return f"above {low:g}" if self.ends[0] == "(" else f"{low:g} or more"
        start = f"above {low:g}," if self.ends[0] == "(" else f"{low:g}"
        stop = f"below {high:g}" if self.ends[1] == ")" else f"to {high:g}"
        word = f"{self.endless}, or " * bool(self.endless)
        return f"{word}{'a whole number, ' * (self.kind == 'whole')}{start} {stop}"
