"""Pieces that every group of a study's keys is built from."""

import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

from vlcnoma.study import values


def distinct_names(names: list[str]) -> list[str]:
    if not names:
        raise ValueError("is an empty list")
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise ValueError(f"{name} is listed twice")
        seen.add(name.lower())
    return names


def names_among(valid: Iterable[str]) -> Callable[[Any], list[str]]:
    return lambda given: distinct_names(
        [values.choice(name, valid) for name in values.as_list(given)]
    )


_REFERENCE = {"type": "string", "pattern": r"\.py:\w+$"}
FUNCTION_FORMS = [_REFERENCE, {"type": "object", "additionalProperties": _REFERENCE}]


def one_or_more(valid: Iterable[str], or_functions: bool = False) -> WithJsonSchema:
    one: dict[str, Any] = {"enum": list(valid)}
    one = {"anyOf": [one, *FUNCTION_FORMS]} if or_functions else one
    return WithJsonSchema({"anyOf": [one, {"type": "array", "items": one, "uniqueItems": True}]})


def _text(given: Any) -> str:
    if not isinstance(given := values.unwrapped(given), str | None):
        raise ValueError("must be text; put it in quotes")
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "", given or "").strip()


NUMERIC = WithJsonSchema({"type": ["number", "string"]})
Text = Annotated[str, BeforeValidator(_text)]
Word = Annotated[str, AfterValidator(str.strip)]
Flag = Annotated[bool, BeforeValidator(values.flag)]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)
