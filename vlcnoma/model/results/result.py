"""What is known of one result. `declared.py` lists them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from numpy.typing import NDArray

from vlcnoma.model.results.outcomes import Counts, Outcomes

RATE = "bit/s/Hz"
Interval = tuple[NDArray, NDArray]


@dataclass(frozen=True)
class Check:
    """How far the two solvers may differ, for a result that is a mean of bounded values.

    Each value lies between 0 and `most`, and `over` says which slots the mean runs over.
    """

    over: Literal["all", "scheduled"]
    most: Literal["one", "target_rates"] = "one"


@dataclass(frozen=True)
class Result:
    name: str
    label: str
    units: str
    dims: tuple[str, ...]  # Between `scheme` and the swept parameters.
    meaning: str
    formula: Callable[[Outcomes], NDArray]
    interval: Callable[[Counts], Interval]  # The simulation's, with at least 95% coverage.
    check: Check | None = None  # Without one, the check goes by the width of the interval.
    metric: str = ""  # The entry of a study's `metrics` that asks for it; every study has "".
    lower_is_better: bool = False  # Such results span decades, so figures draw them in log scale.
    follows_link: bool = True  # Whether SNR and the other decoding parameters move it.


@dataclass(frozen=True)
class DistributionResult:
    """What `distributions: true` adds: a proportion at each value of `along`."""

    name: str
    label: str
    along: str  # The last dimension.
    dims: tuple[str, ...] = ()  # Between `solver` and the swept parameters.
    only_with: Literal["roles", "everyone"] | None = None
