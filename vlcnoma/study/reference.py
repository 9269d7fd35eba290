"""The JSON schema and the docs' tables, made from the declarations. Run by `make reference`."""

import json
import math
import re
import textwrap
from typing import Any

from vlcnoma.files import BUNDLE
from vlcnoma.model.constellation import MAX_OMA_BITS
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import MAX_BITS, MAX_LEDS, MAX_ROOM_M, of_topic, parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.study.figures import Figure
from vlcnoma.study.goal import Optimize
from vlcnoma.study.keys import Keys
from vlcnoma.study.names import ROLE_ENDINGS
from vlcnoma.study.samples.source import MAX_BYTES, SOURCE_KEYS
from vlcnoma.study.settings import MAX_ROLES, Distributions, Placement, StudyFile
from vlcnoma.study.study import MAX_POINTS, MAX_STUDY_BYTES, MAX_TRIALS
from vlcnoma.study.yamlfile import MAX_DEPTH, MAX_NODES

Schema = dict[str, Any]  # A part of the JSON schema.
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
_COLUMN = {"type": ["string", "integer"]}
_SOURCE_TYPES: dict[str, Schema] = {
    "file": {"type": "string"},
    "column": _COLUMN,
    "unit": {"type": "string"},
    "offset": _END,
    "gravity": {"type": ["array", "string"], "items": _COLUMN, "minItems": 3, "maxItems": 3},
    "header": {"type": "boolean"},
    "decimal": {"enum": [",", "."]},
}
_SOURCE = {
    "type": ["string", "object"],
    "properties": {
        key: {"description": SOURCE_KEYS[key]} | kind for key, kind in _SOURCE_TYPES.items()
    },
    "required": ["file"],
    "additionalProperties": False,
}
_PAIR = {"type": "array", "items": _END, "minItems": 2, "maxItems": 2}


def _one_value(parameter: Parameter) -> list[Schema]:
    """The forms that a single value, or an item of a sweep, may take."""
    if parameter.kind == "choice":
        return [{"enum": list(parameter.choices)}]
    if parameter.kind == "samples":
        return [{"$ref": "#/$defs/Samples"}]
    number: Schema = {"type": "integer" if parameter.kind == "whole" else "number"}
    names = {"[": "minimum", "(": "exclusiveMinimum", "]": "maximum", ")": "exclusiveMaximum"}
    for end, bound in zip(parameter.ends, parameter.bounds, strict=True):
        number |= {names[end]: bound} if math.isfinite(bound) else {}
    word = [{"const": parameter.endless}] * bool(parameter.endless)
    return [*word, number, {"$ref": "#/$defs/NumericText"}, {"$ref": "#/$defs/Range"}]


def _values(parameter: Parameter) -> Schema:
    one = _one_value(parameter)
    forms = [*one, {"type": "array", "minItems": 1, "items": {"anyOf": one}}]
    if parameter.kind == "layout":
        most = parameter.bounds[1]
        forms = [{"type": "array", "minItems": 1, "maxItems": most, "items": _PAIR}, _PAIR]
    return {
        "description": f"{parameter.label}. Allowed: {parameter.allowed}. {parameter.note}".strip(),
        "default": parameter.default,
        "anyOf": forms,
    }


def schema() -> Schema:
    found = StudyFile.model_json_schema()
    each = {name: _values(parameter) for name, parameter in parameters().items()}
    found["$defs"] |= {"Range": _RANGE, "NumericText": _NUMERIC_TEXT, "Samples": _SOURCE}
    found["properties"]["parameters"] = {
        "description": found["properties"]["parameters"]["description"],
        "type": ["object", "null"],
        "properties": each,
        "patternProperties": {
            f"{ending}$": {"anyOf": each[f"strong{ending}"]["anyOf"]} for ending in ROLE_ENDINGS
        },
        "additionalProperties": False,
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | found


def _table(head: list[str], rows: list[list[str]]) -> str:
    rows = [[cell.replace("|", "\\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def _keys(model: type[Keys]) -> str:
    rows = [
        [f"`{name}`", " ".join((field.description or "").split())]
        for name, field in model.model_fields.items()
    ]
    return _table(["key", "meaning"], rows)


def _parameters(topic: str) -> str:
    rows = []
    for name in of_topic(topic):
        parameter = parameters()[name]
        default = parameter.default
        default = "" if default is None else default if isinstance(default, str) else f"{default:g}"
        units = f" ({parameter.units})" if parameter.units != "1" else ""
        meaning = f"{parameter.label}{units}. {parameter.note}".strip()
        rows.append([f"`{name}`", default, parameter.allowed, meaning])
    return _table(["parameter", "default", "allowed", "meaning"], rows)


def _results() -> str:
    rows = [
        [
            f"`{result.name}`",
            ", ".join(f"`{dim}`" for dim in result.dims),
            result.units if result.units != "1" else "",
            f"`{result.metric}`" if result.metric else "",
            result.meaning,
        ]
        for result in RESULTS.values()
    ]
    return _table(["variable", "own dimensions", "units", "needs the metric", "meaning"], rows)


def _limits() -> str:
    rows = {
        "grid": f"{MAX_POINTS:,} points",
        "`trials`": f"{MAX_TRIALS:.0e}".replace("+", ""),
        "roles": MAX_ROLES,
        "LEDs: `led_columns` × `led_rows`, or `led_positions_m`": MAX_LEDS,
        "a room's sides, and `receiver_height_m` + `height_m` + `led_drop_m`": f"{MAX_ROOM_M} m",
        "with `ber`, the bits of all roles together": MAX_BITS,
        "with `ber`, a role's bits times the number of roles, as OMA sends them": MAX_OMA_BITS,
        "study file": f"{MAX_STUDY_BYTES / 1e6:g} MB, {MAX_NODES:,} values with aliases expanded, "
        f"{MAX_DEPTH} levels deep",
        "sample file": f"{MAX_BYTES / 1e6:g} MB",
    }
    return _table(["what", "at most"], [[what, str(most)] for what, most in rows.items()])


def tables() -> dict[str, str]:
    """By the name in a page's `<!-- table: NAME -->`."""
    topics = dict.fromkeys(parameter.topic for parameter in parameters().values())
    return {f"parameters_{topic}": _parameters(topic) for topic in topics} | {
        "study": _keys(StudyFile),
        "figure": _keys(Figure),
        "optimize": _keys(Optimize),
        "distributions": _keys(Distributions),
        "report": _keys(Placement),
        "samples": _table(["key", "meaning"], [[f"`{k}`", v] for k, v in SOURCE_KEYS.items()]),
        "results": _results(),
        "limits": _limits(),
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
    for page in sorted(BUNDLE.glob("docs/*.md")):
        text, markers = re.subn(
            r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}{made[match[2]]}\n{match[3]}",
            page.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        files |= {f"docs/{page.name}": text} if markers else {}
    return files


if __name__ == "__main__":
    for name, text in generated().items():
        (BUNDLE / name).write_text(text, encoding="utf-8")
