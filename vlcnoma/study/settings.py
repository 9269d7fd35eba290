"""The keys of a study other than its parameters."""

import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
)

from vlcnoma.errors import nearest
from vlcnoma.model.parameters import DEFAULT_ROLES
from vlcnoma.model.schemes import ACCESSES, SCHEMES, SOLVERS
from vlcnoma.study import values
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.study import MAX_SEED, MAX_TRIALS

MAX_ROLES = 64


def _distinct(names: list[str]) -> list[str]:
    if not names:
        raise ValueError("is an empty list")
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise ValueError(f"{name} is listed twice")
        seen.add(name.lower())
    return names


def _names(valid: Iterable[str]) -> Callable[[Any], list[str]]:
    return lambda given: _distinct([values.choice(name, valid) for name in values.as_list(given)])


def _one_or_more(valid: Iterable[str]) -> WithJsonSchema:
    one = {"enum": list(valid)}
    return WithJsonSchema({"anyOf": [one, {"type": "array", "items": one, "uniqueItems": True}]})


def _roles(given: Any) -> list[str]:
    roles = values.as_list(given)
    for role in roles:
        if not (isinstance(role, str) and re.fullmatch(r"[^\W\d_]\w{0,39}", role)):
            raise ValueError(f"{shown(role)} must be a letter, then letters, digits or _")
    if len(roles) > MAX_ROLES:
        raise ValueError(f"has more than {MAX_ROLES} roles")
    return _distinct(roles)


def _probability(given: Any) -> float:
    if not 0 <= (found := values.number(given)) <= 1:
        raise ValueError(f"{shown(found)} is out of range; allowed: 0 to 1")
    return found


def _outages(given: Any) -> Any:
    if isinstance(given, dict):
        return {role: _probability(limit) for role, limit in given.items()}
    return _probability(given)


def _access(given: Any) -> Any:
    return _names(ACCESSES)(given) if values.is_list(given) else values.choice(given, ACCESSES)


def _file_stem(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise ValueError(f"{shown(name)} must be letters, digits, _ or -")
    return name


def _text(given: Any) -> str:
    if not isinstance(given, str | None):
        raise ValueError("must be text; put it in quotes")
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "", given or "").strip()


_NUMERIC = WithJsonSchema({"type": ["number", "string"]})
Text = Annotated[str, BeforeValidator(_text)]
Word = Annotated[str, AfterValidator(str.strip)]
Flag = Annotated[bool, BeforeValidator(values.flag)]
Trials = Annotated[int, BeforeValidator(lambda given: values.whole(given, 1, MAX_TRIALS)), _NUMERIC]
Seed = Annotated[int, BeforeValidator(lambda given: values.whole(given, 0, MAX_SEED)), _NUMERIC]
Schemes = Annotated[list[str], BeforeValidator(_names(SCHEMES)), _one_or_more(SCHEMES)]
Solvers = Annotated[list[str], BeforeValidator(_names(SOLVERS)), _one_or_more(SOLVERS)]
Goal = Annotated[
    Literal["throughput", "sum_rate"],
    BeforeValidator(lambda given: values.choice(given, ["throughput", "sum_rate"])),
]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Figure(Keys):
    name: Annotated[str, AfterValidator(_file_stem)] | None = None
    """The file's name, without its ending. Default: the variable's."""
    variable: Annotated[list[str], BeforeValidator(values.as_list)] = Field(
        default=["sum_rate"], json_schema_extra={"type": ["string", "array"]}
    )
    """What to draw. Several with the same units share the axes."""
    x: Word | None = None
    """The horizontal dimension. Default: the longest."""
    y: Word | None = None
    """A vertical dimension, which makes the figure a map."""
    columns: Word | None = None
    """A dimension with one column of panels for each value."""
    rows: Word | None = None
    """A dimension with one row of panels for each value."""
    together: Annotated[list[str], BeforeValidator(values.as_list)] = []
    """Dimensions of equal length to step through together, as line styles."""
    select: dict[str, Any] = {}
    """The value or values to keep, by dimension."""
    log: Flag | None = None
    """A logarithmic axis or colour scale. Default: for outage."""
    optimum: Flag = False
    """On a map, also mark the design that `vlcnoma.optimize` finds."""
    caption: Text = ""
    """Shown in the report."""


class Optimize(Keys):
    over: dict[str, Any]
    """`[low, high]` for each parameter to choose."""
    maximize: Goal = "throughput"
    """`throughput` or `sum_rate`."""
    max_outage: Annotated[Any, BeforeValidator(_outages)] = None
    """The largest outage allowed: one number, or one for each role by name."""
    min_schedule_probability: Annotated[float, BeforeValidator(_probability), _NUMERIC] = 0.0
    """The least `schedule_probability` allowed."""
    access: Annotated[Any, BeforeValidator(_access), _one_or_more(ACCESSES)] = "noma"
    """`noma`, `oma`, or a list, which makes `access` a dimension."""
    confirm: Flag = False
    """Also simulate each optimum, which makes `solver` a dimension."""


class Distributions(Keys):
    angle_deg: Any = {"start": 0, "stop": 180, "step": 1}
    """Where the CDFs of φ and φ̄ are taken."""
    gain_db: Any = {"start": -180, "stop": -100, "step": 0.5}
    """Where the CDFs of h² are taken, as 10·log₁₀ h²."""


def _switch(given: Any) -> Any:
    return given if isinstance(given, dict | None) else {} if values.flag(given) else None


class StudyFile(Keys):
    """One vlcnoma study, which makes one dataset."""

    title: Text = ""
    """Heads the study in the report."""
    caption: Text = ""
    """A paragraph under the title."""
    schemes: Schemes | None = None
    """Default: all six for two roles, else the three ranked ones."""
    solvers: Solvers = list(SOLVERS)
    """`analytic`, `simulation`, or both."""
    served: Annotated[list[str], BeforeValidator(_roles)] = list(DEFAULT_ROLES)
    """Role names, weakest first."""
    trials: Trials | None = None
    """Simulated slots at each point. Default: the run's."""
    seed: Seed | None = None
    """Default: the run's."""
    parameters: dict[str, Any] | None = None
    """A single value fixes a parameter; a list or a range makes it a dimension."""
    figures: list[Figure] | None = None
    """Default: lines over one dimension, or a map over two."""
    optimize: Optimize | None = None
    """Find the best design at each point of the sweep."""
    distributions: Annotated[
        Distributions | None,
        BeforeValidator(_switch, json_schema_input_type=Distributions | bool | None),
    ] = None
    """`true` adds the laws of the angles, the gains and the number in view."""


K = TypeVar("K", bound=Keys)
_NESTED: dict[str, type[Keys]] = {
    "figures": Figure,
    "optimize": Optimize,
    "distributions": Distributions,
}
_EXPECTED = {
    "missing": "is required",
    "list_type": "must be a list",
    "string_type": "must be text",
    "dict_type": "must hold indented `key: value` lines",
    "model_type": "must hold indented `key: value` lines",
}


def validate(model: type[K], raw: dict[str, Any], problems: Problems, inner: Iterable[str]) -> K:
    """Report each bad key, and go on with its default. `inner` are the parameters' names."""
    try:
        return model.model_validate(raw)
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_input=False)
    for error in errors:
        place, message = error["loc"], error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            owner = _NESTED[str(place[0])] if len(place) > 1 else model
            message = f"unknown key; {nearest(str(place[-1]), owner.model_fields)}"
            if len(place) == 1 and str(place[0]) in inner:
                message = "is a parameter; indent it under `parameters:`"
        problems.error(place, _EXPECTED.get(error["type"], message))
    bad = {error["loc"][0] for error in errors}
    return model.model_validate({key: item for key, item in raw.items() if key not in bad})
