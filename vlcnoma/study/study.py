"""A resolved study. It is plain data, as a dataset stores it in JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from vlcnoma.model.grid import Grid, Point, points
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import NOISES, of_stage, parameters
from vlcnoma.model.results.declared import results_for
from vlcnoma.model.results.limits import Limit, limits
from vlcnoma.model.results.result import Result
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.stored import (
    StoredDistribution,
    StoredFigure,
    StoredFunction,
    StoredGoal,
    StoredPlacement,
)

MAX_POINTS = 10**7
MAX_TRIALS = 10**12
MAX_SEED = 2**63 - 1
MAX_STUDY_BYTES = 10**6
DEFAULT_TRIALS = 10**6
DEFAULT_SEED = 1
RULE_KINDS = "power_rule", "time_rule", "pairing", "association", "channel"  # May be functions.
SIDES = "at_least", "at_most"  # The keys of `optimize` that limit any result.

Raw = Mapping[str, Any]  # Keys as a file or a call gives them, before they are checked.


def own_result(label: str, by_user: bool, long_name: str, units: str) -> Result:
    dims = ("access", "user") if by_user else ("access",)
    return replace(results_for(())[0], name=label, label=long_name, units=units, dims=dims)


def token(label: str, function: StoredFunction) -> str:
    """What stands for a user's function in a grid and in a task, and so in the names of chunks."""
    return f"{label}#{function['digest']}{function.get('call', '')}"


def most_users(grid: Grid) -> int:
    """The largest K of a grid."""
    (positions,) = grid.get("user_positions_m", [None])
    return len(json.loads(positions)) if positions else int(max(grid["users"]))


def own_parameter(name: str, default: Any) -> Parameter:
    """The declaration of a keyword argument of a user's function. Its default tells its kind."""
    kind: Any = (
        "flag" if isinstance(default, bool) else "choice" if isinstance(default, str) else "real"
    )
    return Parameter(name, name, default, bounds=(-math.inf, math.inf), kind=kind, topic="own")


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
    samples: dict[str, dict[str, StoredDistribution]] = field(default_factory=dict)
    figures: list[StoredFigure] | None = None
    optimize: StoredGoal | None = None
    distributions: dict[str, list[Any]] | None = None
    metrics: list[str] = field(default_factory=list)
    rare_events: bool = False
    report: StoredPlacement | None = None
    style: str | None = None  # Of the figures that name none.
    question: str = ""
    answer: str = ""
    typed: list[str] = field(default_factory=list, compare=False)  # The parameters written in it.
    typed_units: dict[str, str] = field(default_factory=dict)  # By parameter, such as "dBm".
    functions: dict[str, StoredFunction] = field(default_factory=dict)  # The user's, by label.
    # The values that replace those of `parameters`, by case or by scheme, and then by parameter.
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    by_scheme: dict[str, dict[str, Any]] = field(default_factory=dict)
    one_at_a_time: bool = False  # The cases are `base`, and others that each change one value.

    def as_dict(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        functions = {
            label: {key: item for key, item in function.items() if key != "call"}
            for label, function in self.functions.items()
        }
        return fields | {"functions": functions}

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
        groups = [others] * bool(others) + [[each] for each in self.schemes if each not in others]
        cases: list[str | None] = [*self.cases] or [None]
        plain = replace(self, cases={}, by_scheme={}, one_at_a_time=False)
        return [
            (case, replace(plain, schemes=group, parameters=self.values_in(case, group[0])))
            for case in cases
            for group in groups
        ]

    def values_in(self, case: str | None, scheme: str | None) -> dict[str, Any]:
        """`parameters`, as they are in one case and for one scheme."""
        of_scheme, of_case = self.by_scheme.get(scheme or "", {}), self.cases.get(case or "", {})
        return self.parameters | of_scheme | of_case

    @cached_property
    def most_users(self) -> int:
        """The largest K at any point."""
        return max(most_users(setup.grid | self.over) for _, setup in self.setups)

    def labels(self, name: str) -> list[Any]:
        """The values of a parameter, or the labels of each `metric`, as the dataset shows them."""
        value = self.metrics if name == "metric" else self.given.get(name)
        return value if isinstance(value, list) else [value]

    def function(self, kind: str, label: Any) -> StoredFunction | None:
        """The user's function behind a label. One that is used in two kinds has two entries."""
        found = self.functions.get(f"{label} as {kind}") or self.functions.get(label)
        return found if found and found["kind"] == kind else None

    @cached_property
    def results(self) -> list[Result]:
        """What the dataset holds for each point, the user's own metrics included."""
        functions = {label: self.function("metric", label) for label in self.metrics}
        return [
            *results_for(self.metrics, everyone=not self.roles),
            *(
                own_result(label, each["by_user"], each["long_name"], each["units"])
                for label, each in functions.items()
                if each
            ),
        ]

    @cached_property
    def _limits(self) -> dict[str, tuple[Limit, Any]]:
        asked: Raw = self.optimize or {}
        if isinstance(by_role := asked.get("max_outage"), dict):
            each = {f"max_outage_{role}": at for role, at in by_role.items()}
            asked = {**asked, "max_outage": None, **each}
        found = {name: (limit, asked.get(name)) for name, limit in limits(self.roles).items()}
        for side, word in zip(SIDES, ("Least", "Largest"), strict=True):
            for result, given in asked.get(side, {}).items():
                for role, at in given.items() if isinstance(given, dict) else [("", given)]:
                    label = f"{word} {result}{f' of {role}' * bool(role)}"
                    name = "_".join(filter(None, [side, result, role]))
                    found[name] = Limit(label, result, side == "at_most", role), at
        return {name: pair for name, pair in found.items() if pair[1] is not None}

    @cached_property
    def limits(self) -> dict[str, float | list[float]]:
        """The value of each limit of an optimisation, by the name that it has as a dimension."""
        return {name: value for name, (_, value) in self._limits.items()}

    @cached_property
    def limit_kinds(self) -> dict[str, Limit]:
        """What each of those limits."""
        return {name: limit for name, (limit, _) in self._limits.items()}

    @cached_property
    def table(self) -> dict[str, Parameter]:
        """The declaration of every parameter: ours, and then those of the user's functions."""
        defaults = [item for each in self.functions.values() for item in each["parameters"].items()]
        own = {
            name: own_parameter(name, default) for name, default in sorted(dict(defaults).items())
        }
        # A part may search over the parameter of a function that only other parts call.
        unread = self.over.keys() - parameters(self.roles).keys() - own.keys()
        return (
            parameters(self.roles)
            | own
            | {name: own_parameter(name, None) for name in sorted(unread)}
        )

    @property
    def asked_by_functions(self) -> set[str]:
        """The parameters that the user's functions read, ours among them."""
        functions = self.functions.values()
        return {name for each in functions for name in (*each["parameters"], *each["reads"])}

    @cached_property
    def given(self) -> Point:
        """Every parameter and limit in the grid's order, as `parameters` has them."""
        return {name: self.parameters.get(name) for name in self.table} | self.limits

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
        rules = self.grid["power_rule"] + self.grid["time_rule"]
        if self.metrics or self.functions or not self.served or set(rules) != {"fixed"}:
            return True
        # The larger each of these is, the farther a scene is from having an exact form.
        growing = *NOISES, "body_radius_m", "heading_spread_deg", "deviation_deg"
        point = {name: values[0] for name, values in self.grid.items()}
        point |= {name: max(self.grid[name]) for name in growing}
        point |= {name: high for name, (_, high) in self.over.items()}
        # The other parameters of a scene are tried one at a time, at their ends.
        moved = [
            {name: value}
            for name in of_stage("scene", self.roles)
            if len(values := self.over.get(name, self.grid[name])) > 1 and name not in growing
            for value in ((min(values), max(values)) if self.table[name].numeric else values)
        ]
        angles = {name: self.grid[name] for name in ("posture", "deviation_law")}
        tried = (point | dict(each) | change for each in points(angles) for change in [{}, *moved])
        scenes = map(scene_at, tried)
        schemes = [SCHEMES[name] for name in self.schemes]
        return any(
            not scheme.has_quadrature(scene)
            for scene in scenes
            # The distributions of all users have an exact form where `full_csi` has one.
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
        """With a default for what is unset, knots for a file's name, a token for a function's
        label, and numbers for words."""
        parameter = self.table.get(name)
        if name in self.samples and values != [None]:
            return [json.dumps(self.samples[name][label]["knots"]) for label in values]
        if parameter and values == [None]:
            values = [parameter.default]
        if name in (*RULE_KINDS, "metric"):
            functions = [self.function(name, label) for label in values]
            pairs = zip(values, functions, strict=True)
            return [token(label, function) if function else label for label, function in pairs]
        if parameter and parameter.topic == "own" and type(parameter.default) is int:
            return [int(value) if value % 1 == 0 else value for value in values]
        if parameter and parameter.endless:
            return [math.inf if value == parameter.endless else int(value) for value in values]
        return values
