"""What an optimisation asks for. Its limits are in the grid, since they can be swept."""

from dataclasses import dataclass
from typing import NamedTuple

from vlcnoma.model.grid import Point
from vlcnoma.model.parameters import NOISES


class Bounds(NamedTuple):
    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Goal:
    maximize: str
    over: tuple[Bounds, ...]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {each.name: (each.low, each.high) for each in self.over}

    def noisy_at(self, point: Point) -> bool:
        """Whether any design that may be chosen has noisy feedback."""
        return any(max(self.bounds.get(name, [point[name]])) > 0 for name in NOISES)
