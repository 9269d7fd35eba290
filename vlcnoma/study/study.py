"""A resolved study. It is plain data, so that planning a run needs no numerical library."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vlcnoma.model.parameters import NOISES, Grid, parameters

MAX_POINTS = 10**7
MAX_TRIALS = 10**12
MAX_SEED = 2**63 - 1
MAX_STUDY_BYTES = 10**6
DEFAULT_TRIALS = 10**6
DEFAULT_SEED = 1


@dataclass(frozen=True)
class Study:
    title: str
    caption: str
    schemes: list[str]
    solvers: list[str]
    served: list[str]
    trials: int
    seed: int
    parameters: dict[str, Any]  # Every one: a value, None if unset, or a list if swept.
    # By parameter and label: the file's hash, its number of samples, and the law's knots.
    samples: dict[str, dict[str, Any]] = field(default_factory=dict)
    figures: list[dict[str, Any]] | None = None
    optimize: dict[str, Any] | None = None
    distributions: dict[str, Any] | None = None

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(self.served)

    @property
    def swept(self) -> list[str]:
        return [name for name in self.grid if isinstance(self.parameters[name], list)]

    @property
    def over(self) -> dict[str, list[float]]:
        """The bounds of each parameter that is optimised."""
        return self.optimize["over"] if self.optimize else {}

    @property
    def noisy(self) -> bool:
        return any(max(self.over.get(name, self.grid[name])) > 0 for name in NOISES)

    @property
    def simulates(self) -> bool:
        """Whether any result comes from the simulation."""
        if not self.optimize:
            return "simulation" in self.solvers
        return self.optimize["confirm"] or self.noisy or "analytic" not in self.solvers

    @cached_property
    def grid(self) -> Grid:
        """Every parameter's values as the solvers take them, with knots in place of file names."""
        grid = {}
        for name in parameters(self.roles):
            values = self.parameters[name]
            grid[name] = values if isinstance(values, list) else [values]
            if name in self.samples:
                grid[name] = [json.dumps(self.samples[name][key]["knots"]) for key in grid[name]]
        return grid
