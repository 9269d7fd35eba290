"""A resolved study. It is plain data, as a dataset stores it in JSON."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from vlcnoma.model.grid import Grid, Point
from vlcnoma.model.parameters import NOISES, parameters
from vlcnoma.model.results.declared import results_for
from vlcnoma.model.results.limits import limits
from vlcnoma.model.results.result import Result
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.stored import (
    StoredFigure,
    StoredFunction,
    StoredGoal,
    StoredLaw,
    StoredPlacement,
)

MAX_POINTS = 10**7
MAX_TRIALS = 10**12
MAX_SEED = 2**63 - 1
MAX_STUDY_BYTES = 10**6
DEFAULT_TRIALS = 10**6
DEFAULT_SEED = 1

Raw = Mapping[str, Any]  # Keys as a file or a call gives them, before they are checked.


@dataclass(frozen=True)
class Study:
    """A field that is added must have a default, since stored datasets lack it."""

    title: str
    caption: str
    schemes: list[str]
    solvers: list[str]
    served: list[str]
    trials: int
    seed: int
    # A value, or a list if swept. One that is unset or plays no part is None, or missing.
    parameters: dict[str, Any]
    # By parameter and label.
    samples: dict[str, dict[str, StoredLaw]] = field(default_factory=dict)
    figures: list[StoredFigure] | None = None
    optimize: StoredGoal | None = None
    distributions: dict[str, list[Any]] | None = None
    metrics: list[str] = field(default_factory=list)
    rare_events: bool = False
    report: StoredPlacement | None = None
    style: str | None = None  # Of the figures that name none.
    question: str = ""
    answer: str = ""
    typed_units: dict[str, str] = field(default_factory=dict)  # By parameter, such as "dBm".
    functions: dict[str, StoredFunction] = field(default_factory=dict)  # The user's, by label.
    # The values that replace those of `parameters`, by case or by scheme, and then by parameter.
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    by_scheme: dict[str, dict[str, Any]] = field(default_factory=dict)
    one_at_a_time: bool = False  # The cases are `base`, and others that each change one value.

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(self.served)

    @cached_property
    def setups(self) -> list[tuple[str | None, "Study"]]:
        """Each case's name and an ordinary study, for each scheme that has values of its own and
        for the other schemes together. A study without either is its own only set-up."""
        if not (self.cases or self.by_scheme):
            return [(None, self)]
        others = [scheme for scheme in self.schemes if scheme not in self.by_scheme]
        groups = [others] * bool(others) + [[scheme] for scheme in self.by_scheme]
        plain = replace(self, cases={}, by_scheme={}, one_at_a_time=False)
        return [
            (case, replace(plain, schemes=group, parameters=self.values_in(case, group[0])))
            for case in list(self.cases) or [None]
            for group in groups
        ]

    def values_in(self, case: str | None, scheme: str | None) -> dict[str, Any]:
        """`parameters`, as they are in one case and for one scheme."""
        of_scheme, of_case = self.by_scheme.get(scheme or "", {}), self.cases.get(case or "", {})
        return self.parameters | of_scheme | of_case

    @cached_property
    def most_users(self) -> int:
        """The largest K at any point."""
        return max(int(max(self.over.get("users", each.grid["users"]))) for _, each in self.setups)

    def labels(self, name: str) -> list[Any]:
        """The values of a parameter, or of `metrics`, as the dataset shows them."""
        value = self.metrics if name == "metrics" else self.given.get(name)
        return value if isinstance(value, list) else [value]

    def function(self, kind: str, label: Any) -> StoredFunction | None:
        """The user's function behind a label. One that is used in two kinds has two entries."""
        found = self.functions.get(f"{label} as {kind}") or self.functions.get(label)
        return found if found and found["kind"] == kind else None

    @cached_property
    def results(self) -> list[Result]:
        """What the dataset holds for each point, the user's own metrics included."""
        return list(results_for(self.metrics))

    @cached_property
    def limits(self) -> dict[str, float | list[float]]:
        """The limits of an optimisation, under the names of `model.results.limits`."""
        if not self.optimize:
            return {}
        asked: Raw = self.optimize
        if isinstance(by_role := self.optimize["max_outage"], dict):
            each = {f"max_outage_{role}": at for role, at in by_role.items()}
            asked = {**asked, "max_outage": None, **each}
        return {name: asked[name] for name in limits(self.roles) if asked.get(name) is not None}

    @cached_property
    def given(self) -> Point:
        """Every parameter and limit in the grid's order, as `parameters` has them."""
        return {name: self.parameters.get(name) for name in parameters(self.roles)} | self.limits

    @cached_property
    def swept(self) -> list[str]:
        return [name for name, value in self.given.items() if isinstance(value, list)]

    @property
    def over(self) -> dict[str, list[float]]:
        """The bounds of each parameter that is optimised."""
        return self.optimize["over"] if self.optimize else {}

    @property
    def noisy(self) -> bool:
        grids = (setup.grid for _, setup in self.setups)
        return any(max(self.over.get(name, grid[name])) > 0 for grid in grids for name in NOISES)

    @property
    def simulates(self) -> bool:
        """Whether any result comes from the simulation."""
        if "simulation" not in self.solvers or not self.optimize:
            return "simulation" in self.solvers
        return self.optimize["confirm"] or self.noisy or "analytic" not in self.solvers

    @cached_property
    def uses_cubature(self) -> bool:
        """Whether any analytic result has no exact form, and so a standard error."""
        if "analytic" not in self.solvers:
            return False
        if self.cases or self.by_scheme:
            return any(setup.uses_cubature for _, setup in self.setups)
        if self.metrics or self.grid["power_rule"] != ["fixed"]:
            return True
        # The larger each of these is, the farther a scene is from having an exact form.
        growing = *NOISES, "body_radius_m", "heading_spread_deg", "deviation_deg"
        point = {name: values[0] for name, values in self.grid.items()}
        point |= {name: max(self.grid[name]) for name in growing}
        point |= {name: high for name, (_, high) in self.over.items()}
        scenes = (
            scene_at(point | {"posture": posture, "deviation_law": law})
            for posture, law in itertools.product(self.grid["posture"], self.grid["deviation_law"])
        )
        schemes = [SCHEMES[name] for name in self.schemes]
        return any(
            not scheme.has_quadrature(scene)
            for scene in scenes
            # The laws of all users have an exact form where `full_csi` has one.
            for scheme in schemes + [SCHEMES["full_csi"]] * bool(self.distributions)
        )

    @cached_property
    def grid(self) -> Grid:
        """Every parameter's values as the solvers take them, and then every limit's."""
        return {
            name: self.solver_values(name, value if isinstance(value, list) else [value])
            for name, value in self.given.items()
        }

    def solver_values(self, name: str, values: list[Any]) -> list[Any]:
        """With a default for what is unset, knots for a file's name, and numbers for words."""
        parameter = parameters(self.roles).get(name)
        if name in self.samples:
            return [json.dumps(self.samples[name][label]["knots"]) for label in values]
        if parameter and values == [None]:
            values = [parameter.default]
        if parameter and parameter.endless:
            return [math.inf if value == parameter.endless else int(value) for value in values]
        return values
