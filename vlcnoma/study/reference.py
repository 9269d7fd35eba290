"""The JSON schema and the docs' tables, made from the declarations. Run by `make reference`."""

import json
import math
import re
import textwrap
from typing import Any

from vlcnoma.files import BUNDLE
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import parameters
from vlcnoma.study.figures import Figure
from vlcnoma.study.goal import Optimize
from vlcnoma.study.keys import Keys
from vlcnoma.study.settings import Distributions, StudyFile
from vlcnoma.study.study import Json

_NUMERIC_TEXT = {"type": "string", "pattern": r"^\s*[-+−]?\.?[0-9]"}
_END = {"anyOf": [{"type": "number"}, _NUMERIC_TEXT]}
_RANGE = {
    "type": "object",
    "properties": dict.fromkeys(["start", "stop", "step", "num"], _END)
    | {"log": {"type": "boolean"}},
    "required": ["start", "stop"],
    "oneOf": [{"required": ["step"]}, {"required": ["num"]}],
    "additionalProperties": False,
}
_FILE = {
    "type": ["string", "object"],
    "properties": {
        "file": {"type": "string"},
        "column": {"type": ["string", "integer"]},
        "decimal": {"enum": [",", "."]},
    },
    "required": ["file"],
    "additionalProperties": False,
}


def _values(parameter: Parameter) -> Json:
    one: list[Any] = [{"enum": list(parameter.choices)} if parameter.choices else _FILE]
    if parameter.kind in ("real", "whole"):
        number: Json = {"type": "integer" if parameter.kind == "whole" else "number"}
        names = {"[": "minimum", "(": "exclusiveMinimum", "]": "maximum", ")": "exclusiveMaximum"}
        for end, bound in zip(parameter.ends, parameter.bounds, strict=True):
            number |= {names[end]: bound} if math.isfinite(bound) else {}
        one = [number, {"$ref": "#/$defs/NumericText"}, {"$ref": "#/$defs/Range"}]
    return {
        "description": f"{parameter.label}. Allowed: {parameter.allowed}. {parameter.note}".strip(),
        "default": parameter.default,
        "anyOf": [*one, {"type": "array", "minItems": 1, "items": {"anyOf": one}}],
    }


def schema() -> Json:
    found = StudyFile.model_json_schema()
    each = {name: _values(parameter) for name, parameter in parameters().items()}
    suffixes = "rank", "target_rate", "power_share"
    found["$defs"] |= {"Range": _RANGE, "NumericText": _NUMERIC_TEXT}
    found["properties"]["parameters"] = {
        "description": found["properties"]["parameters"]["description"],
        "type": ["object", "null"],
        "properties": each,
        "patternProperties": {
            f"_{suffix}$": {"anyOf": each[f"strong_{suffix}"]["anyOf"]} for suffix in suffixes
        },
        "additionalProperties": False,
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | found


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def _keys(model: type[Keys]) -> str:
    rows = [
        [f"`{name}`", " ".join((field.description or "").split())]
        for name, field in model.model_fields.items()
    ]
    return _table(["key", "meaning"], rows)


def tables() -> dict[str, str]:
    rows = []
    for name, parameter in parameters().items():
        default = parameter.default
        default = "" if default is None else default if isinstance(default, str) else f"{default:g}"
        units = f" ({parameter.units})" if parameter.units != "1" else ""
        meaning = f"{parameter.label}{units}. {parameter.note}".strip()
        rows.append([f"`{name}`", default, parameter.allowed, meaning])
    return {
        "parameters": _table(["parameter", "default", "allowed", "meaning"], rows),
        "study": _keys(StudyFile),
        "figure": _keys(Figure),
        "optimize": _keys(Optimize),
        "distributions": _keys(Distributions),
    }


def parameters_in_words() -> str:
    """Every parameter with its default and its meaning, for `help(vlcnoma.evaluate)`."""
    lines = ["    Parameters, for the default roles `weak` and `strong`:", ""]
    for name, parameter in parameters().items():
        units = f" ({parameter.units})" if parameter.units != "1" else ""
        text = f"{parameter.label}{units}. {parameter.note} Allowed: {parameter.allowed}."
        lines.append(f"    {name}={parameter.default!r}")
        lines += textwrap.wrap(
            " ".join(text.split()), 92, initial_indent=" " * 8, subsequent_indent=" " * 8
        )
    return "\n".join(lines)


def generated() -> dict[str, str]:
    """The content that each generated file should have, by its path in the checkout."""
    files = {"config/study.schema.json": json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"}
    made = tables()
    for page in ("docs/studies.md", "docs/optimisation.md"):
        files[page] = re.sub(
            r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}{made[match[2]]}\n{match[3]}",
            (BUNDLE / page).read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
    return files


if __name__ == "__main__":
    for name, text in generated().items():
        (BUNDLE / name).write_text(text, encoding="utf-8")
