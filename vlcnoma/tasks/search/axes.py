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
from vlcnoma.study.levers import is_read
from vlcnoma.tasks.search.goal import Bounds
from vlcnoma.tasks.search.objective import Objective

_WARP = 2.0  # A share's grid is even within this distance of logit 0, and sparser beyond.
_MOST_STEPS = 10**4


@dataclass(frozen=True)
class Axis:
    name: str
    stage: str
    low: float
    high: float
    preferred: float  # Ties are settled toward this value.
    steps: tuple[int, ...] = ()  # The values of a whole-number parameter.
    # With one, the scale is logarithmic toward 0 and toward it. For a power share, it is the value
    # at which the weakest role is lost.
    cliff: float = 0.0
    mirrored: bool = False  # It is the weakest role's share, so the cliff is one of 1 − share.

    def _stretch(self, value: Any) -> Any:
        value = 1 - value if self.mirrored else value
        return np.arcsinh(logit(value / self.cliff) / _WARP) if self.cliff else value

    def values(self, places: NDArray) -> list[Any]:
        if self.steps:
            return [self.steps[round(place * (len(self.steps) - 1))] for place in places]
        start, stop = self._stretch(self.low), self._stretch(self.high)
        found = start * (1 - places) + stop * places
        if self.cliff:
            found = self.cliff * expit(_WARP * np.sinh(found))
            found = 1 - found if self.mirrored else found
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
    point, served = objective.point, objective.sweep.served
    over, table = {each.name: each for each in objective.goal.over}, parameters(served)
    return [
        _axis(table[name], objective) if name in table else _own_axis(over[name], point[name])
        for name in point
        if name in over
    ]


def matters(axis: Axis, objective: Objective) -> bool:
    """Whether the objective's scheme and access, or one of the user's functions, read it."""
    own = next(each.own for each in objective.goal.over if each.name == axis.name)
    if own:
        return own != "unread"
    served = objective.sweep.served
    return is_read(axis.name, served, objective.scheme, objective.access, objective.point)


def _own_axis(bounds: Bounds, given: float | None) -> Axis:
    """Each value of a function's parameter takes a call of the function, so it counts as dear."""
    name, low, high, kind = bounds
    preferred = min(max((low + high) / 2 if given is None else given, low), high)
    if kind != "whole":
        return Axis(name, "scene", low, high, preferred)
    steps = np.linspace(low, high, min(int(high - low) + 1, _MOST_STEPS)).round()
    steps = np.union1d(steps, round(preferred)).astype(int)
    return Axis(name, "scene", low, high, round(preferred), tuple(steps.tolist()))


def _log_weakest_sinr(objective: Objective) -> float:
    """The lowest SINR that the weakest role's message may need, if the goal is lost without it."""
    goal, point, served = objective.goal, objective.point, objective.sweep.served
    if goal.result not in ("throughput", "sum_rate") or goal.minimizes:
        return -math.inf  # Rates that follow the channel and bit errors have no such cliff.
    lowest = {name: [max(low, 1e-9)] for name, (low, _) in goal.bounds.items()}
    cases = columns(
        {name: [at] for name, at in point.items()} | lowest, of_stage("decoding", served)
    )
    return float(log_sinr(build_messages(cases, served))[0, 0])


def _axis(parameter: Parameter, objective: Objective) -> Axis:
    name, point, served = parameter.name, objective.point, objective.sweep.served
    low, high = objective.goal.bounds[name]
    users = MAX_USERS if "users" in objective.goal.bounds else point["users"]
    unset = 1 / len(served) if name.endswith("_time_share") else (low + high) / 2
    preferred = unset if point[name] is None else point[name]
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
    cliff, mirrored = 0.0, bool(served) and name == f"{served[0]}_power_share"
    if name.endswith("_power_share"):
        low, high = (1 - high, 1 - low) if mirrored else (low, high)
        # Above this share nobody can decode the weakest message, so no scheduled slot delivers.
        cliff = 1 / (1 + math.exp(min(_log_weakest_sinr(objective), 600)))
        cliff = cliff if cliff * (1 - 1e-9) > low else 1.0
        high = min(high, cliff * (1 - 1e-9))
        low = min(low or max(1e-12 * high, 1e-15 * mirrored), high)
        low, high = (1 - high, 1 - low) if mirrored else (low, high)
    else:  # The bounds may touch a limit that the parameter cannot take.
        low = low if parameter.admits(low) else low + 1e-6 * (high - low)
        high = high if parameter.admits(high) else high - 1e-6 * (high - low)
    if name == "power_ratio":  # At a high SNR its best value is tiny, as a share's is.
        cliff, low = 2.0, objective.goal.bounds[name][0] or 1e-12 * high
    preferred = min(max(preferred, low), high)
    return Axis(name, parameter.stage, low, high, preferred, cliff=cliff, mirrored=mirrored)
