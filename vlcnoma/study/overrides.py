"""Lay Python's keyword arguments over the keys of a study file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vlcnoma.model.parameters import DEFAULT_ROLES
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.study.cases import is_by_scheme
from vlcnoma.study.problems import Problems
from vlcnoma.study.rivals import rivals
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.study import RULE_KINDS, Raw
from vlcnoma.study.values import as_list, word

_CASES = {"cases", "one_at_a_time"}  # An argument for either replaces a file's choice of both.


def study_keys(stored: Raw, arguments: Raw, problems: Problems, folder: Path) -> Raw:
    """`stored` are the keys of a file in `folder`. `arguments` mixes keys and parameters."""
    keys = {key: value for key, value in arguments.items() if key in StudyFile.model_fields}
    loose = {key: value for key, value in arguments.items() if key not in keys}
    nested, before = keys.pop("parameters", None), stored.get("parameters")
    problems.forget({(key,) for key in keys})
    if keys.keys() & _CASES:
        stored = {key: value for key, value in stored.items() if key not in _CASES}
    for each in (nested, before):
        if not isinstance(each, Mapping | None):
            return {**stored, **keys, "parameters": each}  # Its validation says what is wrong.
    for key in loose.keys() & (nested or {}).keys():
        problems.error(("parameters", key), "is given twice, by name and in `parameters`")
    given = {**(nested or {}), **loose}
    replaced = {word(key) for key in given}
    served = as_list({**stored, **keys}.get("served", DEFAULT_ROLES))
    replaced |= rivals(replaced, tuple(map(word, served)))
    problems.forget({("parameters", key) for key in replaced})
    if folder != Path():
        given |= {k: _from_here(v) for k, v in given.items() if word(k).endswith("_samples")}
        given |= {k: _function_from_here(v) for k, v in given.items() if word(k) in RULE_KINDS}
        keys |= {k: _function_from_here(v) for k, v in keys.items() if k == "metrics"}
    kept = {key: value for key, value in (before or {}).items() if key not in replaced}
    if keys.get("schemes") is not None:
        kept = _for_schemes(kept, set(map(word, as_list(keys["schemes"]))))
    return {**stored, **keys, "parameters": kept | given}


def _for_schemes(written: Raw, schemes: set[str]) -> dict[str, Any]:
    """Without the values of the schemes that an argument has left out."""
    found = {}
    for name, value in written.items():
        if not is_by_scheme(value):
            found[name] = value
        elif own := {
            key: item for key, item in value.items() if key in schemes or key not in SCHEMES
        }:
            found[name] = own
    return found


def _from_here(source: Any) -> Any:
    """A file's paths count from its own folder, but an argument's from the working folder."""
    if isinstance(source, str | os.PathLike):
        return str(Path(source).absolute())
    if isinstance(source, Mapping) and "file" in source:
        return {**source, "file": _from_here(source["file"])}
    return [_from_here(item) for item in source] if isinstance(source, list | tuple) else source


def _function_from_here(value: Any) -> Any:
    """An argument's FILE.py:NAME is in the working folder, or else beside the study file."""
    if isinstance(value, str):
        return _from_here(value) if os.path.isfile(value.rpartition(":")[0]) else value  # noqa: PTH113
    if isinstance(value, Mapping):
        return {label: _function_from_here(item) for label, item in value.items()}
    return list(map(_function_from_here, value)) if isinstance(value, list | tuple) else value
