"""Map each searched parameter to [0, 1], on a scale where its features are evenly spread."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from vlcnoma.model.decoding import build_messages, log_sinr
from vlcnoma.model.grid import columns
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import MAX_USERS, of_stage, parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.tasks.search.objective import Objective

_WARP = 2.0  # A share's grid is even within this distance of logit 0, and sparser beyond.


@dataclass(frozen=True)
class Axis:
    name: str
    stage: str
    low: float
    high: float
    preferred: float  # Ties are settled toward this value.
    steps: tuple[int, ...] = ()  # The values of a whole-number parameter.
    cliff: float = 0.0  # For a power share: the value at which the weakest role is lost.

    def _stretch(self, value: Any) -> Any:
        return np.arcsinh(logit(value / self.cliff) / _WARP) if self.cliff else value

    def values(self, places: NDArray) -> list[Any]:
        if self.steps:
            return [self.steps[round(place * (len(self.steps) - 1))] for place in places]
        start, stop = self._stretch(self.low), self._stretch(self.high)
        found = start * (1 - places) + stop * places
        if self.cliff:
            found = self.cliff * expit(_WARP * np.sinh(found))
        found = np.where(places == 0, self.low, np.where(places == 1, self.high, found))
        return np.where(
            places == self.home, self.preferred, found.clip(self.low, self.high)
        ).tolist()

    @cached_property
    def home(self) -> float:
        """The place of the preferred value."""
        if self.steps:
            return self.steps.index(int(self.preferred)) / max(len(self.steps) - 1, 1)
        start, stop = self._stretch(self.low), self._stretch(self.high)
        return float((self._stretch(self.preferred) - start) / (stop - start or 1))

    def snap(self, places: NDArray) -> NDArray:
        """The distinct places that are allowed, nearest to those given."""
        last = max(len(self.steps) - 1, 1)
        places = np.clip(places, 0, len(self.steps) != 1)
        return np.unique(np.round(places * last) / last if self.steps else places)


def search_axes(objective: Objective) -> list[Axis]:
    """One axis for each optimised parameter, in the order of the grid."""
    point, over, served = objective.point, objective.goal.bounds, objective.sweep.served
    users = MAX_USERS if "users" in over else point["users"]
    # The lowest SINR that the weakest role's message may need.
    lowest = {name: [max(over[name][0], 1e-9) if name in over else point[name]] for name in point}
    messages = build_messages(columns(lowest, of_stage("decoding", served)), served)
    # Rates that follow the channel and bit errors have no cliff where a target is lost.
    weakest = -math.inf if RESULTS[objective.goal.maximize].metric else log_sinr(messages)[0, 0]
    table = parameters(served)
    return [_axis(table[n], over[n], point[n], users, weakest) for n in table if n in over]


def matters(axis: Axis, objective: Objective) -> bool:
    """Whether the objective's scheme and access read this parameter."""
    if axis.stage == "design":
        return axis.name in SCHEMES[objective.scheme].design(objective.sweep.served)
    if axis.name.endswith("_power_share") and objective.point["power_rule"] != "fixed":
        return False
    return objective.access == "noma" or not axis.name.endswith(("_power_share", "sic_residual"))


def _axis(
    parameter: Parameter, bounds: tuple[float, float], given: Any, users: int, weakest: float
) -> Axis:
    name, (low, high) = parameter.name, bounds
    preferred = (low + high) / 2 if given is None else given
    if parameter.kind == "whole":
        steps = list(range(int(low), int(high) + 1))
        if name.endswith("_rank"):
            steps = [step for step in steps if step]
            steps = [step for step in steps if abs(step) <= users] or steps[:1]
        # In order of strength, so that neighbours are alike: 1, 2, …, −2, −1.
        steps.sort(key=lambda step: (step < 0, step))
        preferred = min(preferred, 1e9)  # `bounces: all` is nearest to the most bounces.
        preferred = min(steps, key=lambda step: abs(step - preferred))
        return Axis(name, parameter.stage, low, high, preferred, tuple(steps))
    cliff = 0.0
    if name.endswith("_power_share"):
        # Above this share nobody can decode the weakest message, so no scheduled slot delivers.
        cliff = 1 / (1 + math.exp(min(weakest, 600)))
        cliff = cliff if cliff * (1 - 1e-9) > low else 1.0
        high = min(high, cliff * (1 - 1e-9))
        low = min(low or 1e-12 * high, high)
    elif not parameter.admits(low):
        low = 1e-6 * high
    return Axis(name, parameter.stage, low, high, min(max(preferred, low), high), cliff=cliff)
