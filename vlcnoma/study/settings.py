"""The keys of a study other than its parameters."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import (
    BeforeValidator,
    ValidationError,
    WithJsonSchema,
)

from vlcnoma.errors import nearest
from vlcnoma.model.parameters import DEFAULT_ROLES
from vlcnoma.model.results.declared import METRICS
from vlcnoma.model.schemes import SCHEMES, SOLVERS
from vlcnoma.study import values
from vlcnoma.study.appearance import Style
from vlcnoma.study.figures import Figure, Reference
from vlcnoma.study.goal import Optimize
from vlcnoma.study.keys import (
    NUMERIC,
    Flag,
    Keys,
    Text,
    distinct_names,
    names_among,
    one_or_more,
)
from vlcnoma.study.problems import Problems, shown
from vlcnoma.study.study import MAX_SEED, MAX_TRIALS, Raw

MAX_ROLES = 64
REPORT_PARTS = "findings", "paper", "beyond"


def _roles(given: Any) -> list[str]:
    """`all` is no roles at all. A list is always one of roles, so `[all]` has one."""
    roles = [values.unwrapped(role) for role in values.as_list(given)]
    if not values.is_list(given) and values.word(given) == "all":
        return []
    if len(roles) == 1 and re.fullmatch(r"\d+(\.0)?", count := str(roles[0])):
        raise ValueError(
            f"takes names of roles, not a number; to serve {count} users at once, "
            f"write served: all and users: {count}"
        )
    for role in roles:
        if not (isinstance(role, str) and re.fullmatch(r"[^\W\d_]\w{0,39}", role)):
            raise ValueError(f"{shown(role)} must be a letter, then letters, digits or _")
    if len(roles) > MAX_ROLES:
        raise ValueError(f"has more than {MAX_ROLES} roles")
    return distinct_names(roles)


Trials = Annotated[int, BeforeValidator(lambda given: values.whole(given, 1, MAX_TRIALS)), NUMERIC]
Seed = Annotated[int, BeforeValidator(lambda given: values.whole(given, 0, MAX_SEED)), NUMERIC]
Schemes = Annotated[list[str], BeforeValidator(names_among(SCHEMES)), one_or_more(SCHEMES)]
Solvers = Annotated[list[str], BeforeValidator(names_among(SOLVERS)), one_or_more(SOLVERS)]


class Placement(Keys):
    part: Annotated[
        str,
        BeforeValidator(lambda given: values.choice(given, REPORT_PARTS)),
        WithJsonSchema({"enum": list(REPORT_PARTS)}),
    ] = "beyond"
    """`findings`, `paper` or `beyond`: the report has them in this order."""
    order: Annotated[float, BeforeValidator(lambda given: values.number(given)), NUMERIC] = 0.0
    """Within a part, lower numbers come first, and then names."""


class Distributions(Keys):
    angle_deg: Any = {"start": 0, "stop": 180, "step": 1}
    """Where the CDFs of φ and φ̄ are taken."""
    gain_db: Any = None
    """Where the CDFs of h² are taken, as 10·log₁₀ h². Default: −180 to −100 in steps of 0.5, and
    further wherever the study's gains go further."""
    sinr_db: Any = None
    """Where the CDF of a user's SNR, or SINR in `cells`, is taken. Default: −20 to 40 in steps of
    0.5, and further wherever the study's SNRs go further."""
    rate: Any = None
    """Under `served: all`, where the CDF of a user's rate is taken, in bit/s/Hz. Default: 0, and
    the numbers of two significant digits up to the highest rate."""


def _switch(given: Any) -> Any:
    return given if isinstance(given, dict | None) else {} if values.flag(given) else None


def _metrics(given: Any) -> list[str]:
    return names_among(METRICS)(given) if given is not None and values.as_list(given) else []


class StudyFile(Keys):
    """One vlcnoma study, which makes one dataset."""

    title: Text = ""
    """Heads the study in the report."""
    caption: Text = ""
    """A paragraph under the title."""
    question: Text = ""
    """What the study asks, in one sentence, for the report."""
    answer: Text = ""
    """Its answer, for the report. `{throughput scheme=two_bit snr_db=200}` stands for that number
    of the dataset."""
    schemes: Schemes | None = None
    """What the LED knows of its users. Default: `full_csi` under `served: all`; `placed` if roles
    have positions; otherwise every scheme that can pick that many roles."""
    solvers: Solvers = list(SOLVERS)
    """`analytic`, `simulation`, or both."""
    served: Annotated[
        list[str], BeforeValidator(_roles, json_schema_input_type=list[str] | str)
    ] = list(DEFAULT_ROLES)
    """`all` serves every user. Or name roles, weakest first: one user is picked for each."""
    metrics: Annotated[list[str], BeforeValidator(_metrics), one_or_more(METRICS, True)] = []
    """More results: any that the table of results names, and your own as `FILE.py:NAME`."""
    rare_events: Flag = False
    """Also simulate outages too small for plain trials to show."""
    trials: Trials | None = None
    """Simulated slots at each point. Default: the run's, which is 1e6 unless set."""
    seed: Seed | None = None
    """Of the simulation's random numbers. Default: the run's, which is 1 unless set."""
    parameters: dict[str, Any] | None = None
    """A single value fixes a parameter; a list or a range makes it a dimension. A mapping such as
    `{two_bit: 0.3, one_bit: 0.15}` gives schemes values of their own."""
    cases: dict[Any, Any] | None = None
    """Named set-ups, each with single values that replace those of `parameters`. They make the
    dimension `case`."""
    one_at_a_time: dict[str, Any] | None = None
    """In place of `cases`: lists of values by parameter. It makes the case `base`, and one case for
    each value, such as `fov_deg=80`."""
    figures: list[Figure] | None = None
    """Default: lines over one dimension, or a map over two."""
    style: Style | None = None
    """The style of each figure that names none."""
    optimize: Optimize | None = None
    """Find the best design at each point of the sweep."""
    distributions: Annotated[
        Distributions | None,
        BeforeValidator(_switch, json_schema_input_type=Distributions | bool | None),
    ] = None
    """`true` adds the distributions of the angles, number in view, gains, SINRs and rates."""
    report: Placement | None = None
    """Where the study stands in the report."""


K = TypeVar("K", bound=Keys)
_NESTED: dict[object, type[Keys]] = {
    "figures": Figure,
    "reference": Reference,
    "optimize": Optimize,
    "distributions": Distributions,
    "report": Placement,
}
_EXPECTED = {
    "missing": "is required",
    "list_type": "must be a list",
    "string_type": "must be text",
    "dict_type": "must hold indented `key: value` lines",
    "model_type": "must hold indented `key: value` lines",
}


def validate(model: type[K], raw: Raw, problems: Problems, inner: Iterable[str]) -> K:
    """Report each bad key, and go on with its default. `inner` are the parameters' names."""
    try:
        return model.model_validate(raw)
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_input=False)
    for error in errors:
        place, message = error["loc"], error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            inside = [_NESTED[key] for key in place[:-1] if key in _NESTED]
            owner = inside[-1] if inside else model
            message = f"unknown key; {nearest(str(place[-1]), owner.model_fields)}"
            if len(place) == 1 and str(place[0]) in inner:
                message = "is a parameter; indent it under `parameters:`"
        problems.error(place, _EXPECTED.get(error["type"], message))
    bad = {error["loc"][0] for error in errors}
    return model.model_validate({key: item for key, item in raw.items() if key not in bad})
