"""The parts of a resolved study, as a dataset stores them in JSON."""

from typing import Any, NotRequired, TypedDict

Limit = float | list[float] | None  # A list is a dimension.


class StoredDistribution(TypedDict):
    """A measured distribution."""

    file: str | None  # From the study file's folder; None for an array.
    sha256: str
    count: int  # Of samples.
    knots: list[list[float]]  # The (value, probability) corners of its CDF.


class StoredFunction(TypedDict):
    """A user's own function, as text. Reading this never runs it."""

    kind: str  # `power_rule`, `time_rule`, `pairing`, `association`, `channel` or `metric`.
    file: str | None  # From the study file's folder; None for a function passed in Python.
    name: str  # In that file.
    source: str  # Of the function alone.
    digest: str  # Changes with all that the function's answers depend on.
    modules: dict[str, str]  # The text of its file, and of the files beside it that it imports.
    parameters: dict[str, Any]  # The defaults of the parameters that it adds to the study.
    reads: list[str]  # Our parameters that it asks for.
    by_user: bool  # This and the next two describe a metric.
    long_name: str
    units: str
    # Of a function passed in Python, and never stored. It differs from call to call, so that no
    # cache can serve answers from before a change to a variable that the function reads.
    call: NotRequired[str]


class StoredFigure(TypedDict):
    """The keys of `figures.Figure` that are read before a figure is drawn."""

    name: str
    variable: list[str]
    x: Any  # This and the next three are a dimension's name, or None.
    y: Any
    columns: Any
    rows: Any
    select: dict[str, list[Any]]
    optimum: bool


class StoredGoal(TypedDict):
    """The keys of `goal.Optimize`."""

    over: dict[str, list[float]]  # [low, high] by parameter.
    maximize: str  # The goal, also where it is minimised.
    minimizes: NotRequired[bool]
    at_least: NotRequired[dict[str, Limit | dict[str, Limit]]]  # By result, and perhaps by role.
    at_most: NotRequired[dict[str, Limit | dict[str, Limit]]]
    max_outage: dict[str, Limit] | Limit  # By role, or for all users.
    min_schedule_probability: Limit
    min_fairness: NotRequired[Limit]
    max_ber: NotRequired[Limit]
    access: str | list[str]
    confirm: bool


class StoredPlacement(TypedDict):
    """Where a study stands in the report."""

    part: str
    order: float
