"""What `help`, notebooks and editors show of the arguments of `evaluate` and `optimize`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import EVERYONE, parameters
from vlcnoma.model.results.declared import METRICS, RESULTS
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.goal import Optimize
from vlcnoma.study.settings import StudyFile


def every_parameter() -> dict[str, Parameter]:
    """Those of the default roles, and then those that only `served: all` has."""
    return parameters() | {k: v for k, v in parameters(EVERYONE).items() if k not in parameters()}


def signature_with_parameters(function: Callable[..., Any]) -> inspect.Signature:
    """Its signature, with each parameter that its `**parameters` takes spelt out."""
    own = inspect.signature(function)
    *named, rest = own.parameters.values()
    defaults = dict.fromkeys(["cases", "one_at_a_time"])
    defaults |= {name: each.default for name, each in every_parameter().items()}
    added = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=at) for name, at in defaults.items()
    ]
    return own.replace(parameters=[*named, *added, rest])


def choices_in_words() -> str:
    """The schemes, metrics, results and parameters, for the end of a docstring."""
    sections = {
        "Schemes": {name: f"{scheme.label}." for name, scheme in SCHEMES.items()},
        "Metrics": {
            metric: f"Adds {', '.join(r.name for r in RESULTS.values() if r.metric == metric)}."
            for metric in METRICS
        },
        "Results": {name: _described(r.label, r.units, r.meaning) for name, r in RESULTS.items()},
        "Parameters, for the default roles `weak` and `strong` and for `served='all'`": {
            f"{name}={each.default!r}": _described(
                each.label, each.units, f"{each.note} Allowed: {each.allowed}"
            )
            for name, each in every_parameter().items()
        },
    }
    lines = []
    for title, entries in sections.items():
        lines += ["", f"{title}:", ""]
        for name, text in entries.items():
            lines += [name, *(f"    {line}" for line in textwrap.wrap(text, 84))]
    return textwrap.indent("\n".join(lines), "    ")


def _described(label: str, units: str, text: str) -> str:
    return f"{label}{f' ({units})' * (units != '1')}: {text.strip()}."


def stub() -> str:
    """A stub file from which editors, which run nothing, complete the keywords."""
    summaries = {
        "evaluate": "Results over a grid of parameters. `help(evaluate)` describes every argument.",
        "optimize": "The best design at each point of a sweep. `help(optimize)` says more.",
    }
    keys = dict.fromkeys([*StudyFile.model_fields, "workers", *every_parameter()])
    leading = {"evaluate": ["study: Any = ..."], "optimize": ["over: Any", "maximize: Any = ..."]}
    goal = [name for name in Optimize.model_fields if name not in ("over", "maximize")]
    named = {"evaluate": keys, "optimize": [*goal, *(key for key in keys if key != "optimize")]}
    lines = ["# Made by `make reference`. Do not edit.", "# fmt: off", "# ruff: noqa"]
    lines += ["from typing import Any", "import xarray as xr"]
    for function, summary in summaries.items():
        arguments = [*leading[function], "*", *(f"{name}: Any = ..." for name in named[function])]
        listed = textwrap.wrap(" ".join(f"{each},".replace(" ", "\0") for each in arguments), 94)
        lines += ["", f"def {function}(", *(f"    {line}".replace("\0", " ") for line in listed)]
        lines += ["    **own: Any,", ") -> xr.Dataset:", f'    """{summary}"""']
    return "\n".join(lines) + "\n"
