"""The built-in rules. Each is one entry, and is called just as a user's own function is."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.model.parameter import Parameter
from vlcnoma.physics.pairing import home


class Rule(NamedTuple):
    function: Callable[..., Any]
    label: str  # In figures.
    parameters: tuple[Parameter, ...] = ()  # Those that only this rule reads.


def lambertian(gain: NDArray) -> NDArray:
    """The channel that changes nothing."""
    return gain


_RATIO = Parameter(
    "power_ratio",
    "Power ratio",
    0.25,
    bounds=(0, 1),
    ends="(]",
    note="For `geometric`: each user's share over that of the next weaker one.",
)
_EXPONENT = Parameter(
    "power_exponent", "Power exponent", 0.5, note="For `fractional`: α in a ∝ s^(−α)."
)

# By the parameter that chooses among them.
BUILT_IN: dict[str, dict[str, Rule]] = {
    "power_rule": {
        "gain_ratio": Rule(physics.gain_ratio, "GRPA"),
        "gain_difference": Rule(physics.gain_difference, "NGDPA"),
        "max_min": Rule(physics.max_min, "Max–min"),
        "targets_first": Rule(physics.targets_first, "Targets first"),
        "geometric": Rule(physics.geometric, "Geometric", (_RATIO,)),
        "fractional": Rule(physics.fractional, "FTPA", (_EXPONENT,)),
    },
    "time_rule": {
        "max_min": Rule(physics.equal_rate_time, "Max–min time"),
        "targets_first": Rule(physics.targets_first_time, "Targets-first time"),
    },
    "pairing": {
        "none": Rule(physics.one_group, "One superposition"),
        "near_far": Rule(physics.near_far, "Near–far pairs"),
        "spaced": Rule(physics.spaced, "Spaced pairs"),
        "adjacent": Rule(physics.adjacent, "Adjacent pairs"),
        "random": Rule(physics.random_pairs, "Random pairs"),
    },
    "association": {"home": Rule(home, "Best line of sight")},
    "channel": {"lambertian": Rule(lambertian, "Lambertian")},
}
