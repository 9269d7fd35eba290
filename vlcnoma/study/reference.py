"""The JSON schema and the docs' tables, made from the declarations. Run by `make reference`."""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from vlcnoma.files import BUNDLE
from vlcnoma.model.constellation import MAX_OMA_BITS
from vlcnoma.model.functions import PROVIDED
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import DEFAULT_ROLES, MAX_BITS, MAX_LEDS, MAX_ROOM_M
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.model.symbols import symbols
from vlcnoma.study.cases import MAX_CASES
from vlcnoma.study.figures import Figure
from vlcnoma.study.goal import Optimize
from vlcnoma.study.keys import FUNCTION_FORMS, Keys
from vlcnoma.study.keywords import every_parameter, stub
from vlcnoma.study.names import ROLE_ENDINGS
from vlcnoma.study.samples.source import MAX_BYTES, SOURCE_KEYS
from vlcnoma.study.settings import MAX_ROLES, Distributions, Placement, StudyFile
from vlcnoma.study.study import MAX_POINTS, MAX_STUDY_BYTES, MAX_TRIALS, RULE_KINDS
from vlcnoma.study.values import MAX_VALUES
from vlcnoma.study.yamlfile import MAX_DEPTH, MAX_NODES

Schema = dict[str, Any]  # A part of the JSON schema.
_NUMERIC_TEXT = {"type": "string", "pattern": r"^\s*[-+−]?(\.?[0-9]|\(|pi|π|sqrt)"}
_END = {"anyOf": [{"type": "number"}, _NUMERIC_TEXT]}
_RANGE = {
    "type": "object",
    "properties": dict.fromkeys(["start", "stop", "step", "num"], _END)
    | {"log": {"type": "boolean"}},
    "required": ["start", "stop"],
    "oneOf": [{"required": ["step"]}, {"required": ["num"]}],
    "additionalProperties": False,
}
_PAIR = {"type": "array", "items": _END, "minItems": 2, "maxItems": 2}
_COLUMN = {"type": ["string", "integer"]}
_SOURCE_TYPES: dict[str, Schema] = {
    "file": {"type": "string"},
    "column": _COLUMN,
    "unit": {"type": "string"},
    "scale": _END,
    "offset": _END,
    "cdf": {"type": "array", "items": _PAIR, "minItems": 2},
    "label": {"type": "string"},
    "gravity": {"type": ["array", "string"], "items": _COLUMN, "minItems": 3, "maxItems": 3},
    "header": {"type": "boolean"},
    "decimal": {"enum": [",", "."]},
}
_SOURCE = {
    "type": ["string", "object"],
    "properties": {
        key: {"description": SOURCE_KEYS[key]} | kind for key, kind in _SOURCE_TYPES.items()
    },
    "anyOf": [{"required": ["file"]}, {"required": ["cdf"]}],
    "additionalProperties": False,
}


def _one_value(parameter: Parameter) -> list[Schema]:
    """The forms that a single value, or an item of a sweep, may take."""
    if parameter.kind == "choice":
        others = ["GRPA", "NGDPA", "FTPA"] * (parameter.name == "power_rule")
        named: Schema = {"enum": [*parameter.choices, *others]}
        functions: list[Any] = FUNCTION_FORMS if parameter.takes_function else []
        return [named, *functions]
    if parameter.kind == "flag":
        return [{"type": "boolean"}]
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
        place = _PAIR | {"maxItems": 3 if parameter.name == "led_positions_m" else 2}
        forms = [{"type": "array", "minItems": 1, "maxItems": most, "items": place}, place]
    return {
        "description": f"{parameter.label}. Allowed: {parameter.allowed}. {parameter.note}".strip(),
        "default": parameter.default,
        "anyOf": forms,
    }


def _of_parameters(form: Callable[[Schema], Schema]) -> Schema:
    """A mapping by parameter. `form` widens the schema of a parameter's values."""
    each = {name: {"$ref": f"#/$defs/Values/$defs/{name}"} for name in every_parameter()}
    described = {
        name: {"description": _values(p)["description"]} for name, p in every_parameter().items()
    }
    return {
        "type": ["object", "null"],
        "properties": {name: described[name] | form(each[name]) for name in each},
        "patternProperties": {f"{end}$": form(each[f"strong{end}"]) for end in ROLE_ENDINGS},
    }


def _or_by_scheme(one: Schema) -> Schema:
    by_scheme = {"propertyNames": {"enum": list(SCHEMES)}, "additionalProperties": one}
    return {"anyOf": [one, {"type": "object", "minProperties": 1} | by_scheme]}


def _only_known_parameters() -> Schema:
    """Unless a study has own functions, whose keyword arguments may have any name."""
    some = {"anyOf": [*FUNCTION_FORMS, {"type": "array", "contains": {"anyOf": FUNCTION_FORMS}}]}

    def has(key: str, value: Schema) -> Schema:
        return {"type": "object", "required": [key], "properties": {key: value}}

    rules = {"anyOf": [has(kind, some) for kind in RULE_KINDS]}
    anywhere = [has("metrics", some), has("parameters", rules), has("one_at_a_time", rules)]
    anywhere.append(has("cases", {"not": {"additionalProperties": {"not": rules}}}))
    names = {
        "anyOf": [{"enum": list(every_parameter())}, {"pattern": f"({'|'.join(ROLE_ENDINGS)})$"}]
    }
    return {
        "if": {"anyOf": anywhere},
        "else": {"properties": {"parameters": {"propertyNames": names}}},
    }


def schema() -> Schema:
    found = StudyFile.model_json_schema()
    each = {name: _values(parameter) for name, parameter in every_parameter().items()}
    found["$defs"] |= {"Range": _RANGE, "NumericText": _NUMERIC_TEXT, "Samples": _SOURCE}
    found["$defs"] |= {"Values": {"$defs": each}, "Parameters": _of_parameters(lambda one: one)}
    plain = {"$ref": "#/$defs/Parameters"}
    for key, form in {
        "parameters": _of_parameters(_or_by_scheme),
        "cases": {"type": ["object", "null"], "additionalProperties": plain},
        "one_at_a_time": plain,
    }.items():
        found["properties"][key] = {"description": found["properties"][key]["description"]} | form
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return draft | found | _only_known_parameters()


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
    for name, parameter in every_parameter().items():
        if parameter.topic != topic:
            continue
        default = parameter.default
        default = str(default).lower() if isinstance(default, bool) else default
        default = "" if default is None else default if isinstance(default, str) else f"{default:g}"
        units = f" ({parameter.units})" if parameter.units != "1" else ""
        meaning = f"{parameter.label}{units}. {parameter.note}".strip()
        symbol = str(symbols(DEFAULT_ROLES).get(name, ""))
        rows.append([f"`{name}`", symbol, default, parameter.allowed, meaning])
    return _table(["parameter", "symbol", "default", "allowed", "meaning"], rows)


def _offers() -> str:
    rows = [
        [kind.replace("_", " "), ", ".join(f"`{name}`" for name in names)]
        for kind, names in PROVIDED.items()
    ]
    return _table(["kind", "may ask for"], rows)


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
        "the grid, times the cases": f"{MAX_POINTS:,} points",
        "the values of one parameter": f"{MAX_VALUES:,}",
        "cases": MAX_CASES,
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
    topics = dict.fromkeys(parameter.topic for parameter in every_parameter().values())
    return {f"parameters_{topic}": _parameters(topic) for topic in topics} | {
        "study": _keys(StudyFile),
        "figure": _keys(Figure),
        "optimize": _keys(Optimize),
        "distributions": _keys(Distributions),
        "report": _keys(Placement),
        "samples": _table(["key", "meaning"], [[f"`{k}`", v] for k, v in SOURCE_KEYS.items()]),
        "results": _results(),
        "limits": _limits(),
        "offers": _offers(),
    }


def generated() -> dict[str, str]:
    """The content that each generated file should have, by its path in the checkout."""
    files = {"config/study.schema.json": json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"}
    files["vlcnoma/api/completion.pyi"] = stub()
    made = tables()
    for page in sorted(BUNDLE.glob("docs/**/*.md")):
        text, markers = re.subn(
            r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}{made[match[2]]}\n{match[3]}",
            page.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        files |= {page.relative_to(BUNDLE).as_posix(): text} if markers else {}
    return files


if __name__ == "__main__":
    for name, text in generated().items():
        (BUNDLE / name).write_text(text, encoding="utf-8")
