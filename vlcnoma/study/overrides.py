"""Lay Python's keyword arguments over the keys of a study file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vlcnoma.study.problems import Problems
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.study import Raw
from vlcnoma.study.values import word

# Two ways to say one thing. An argument for either replaces the file's choice of the other.
_RIVALS = (
    ({"snr_db"}, {"led_power_w"}),
    ({"fov_deg"}, {"fov_half_angle_deg"}),
    ({"led_columns", "led_rows"}, {"led_positions_m"}),
)


def rivals(names: set[str], served: tuple[str, ...]) -> set[str]:
    """The parameters that say in another way what one of these says."""
    found = set[str]()
    for one, other in _RIVALS:
        found |= (other if names & one else set()) | (one if names & other else set())
    return found


def study_keys(stored: Raw, arguments: Raw, problems: Problems, folder: Path) -> Raw:
    """`stored` are the keys of a file in `folder`. `arguments` mixes keys and parameters."""
    keys = {key: value for key, value in arguments.items() if key in StudyFile.model_fields}
    loose = {key: value for key, value in arguments.items() if key not in keys}
    nested, before = keys.pop("parameters", None), stored.get("parameters")
    problems.forget({(key,) for key in keys})
    for each in (nested, before):
        if not isinstance(each, Mapping | None):
            return {**stored, **keys, "parameters": each}  # Its validation says what is wrong.
    for key in loose.keys() & (nested or {}).keys():
        problems.error(("parameters", key), "is given twice, by name and in `parameters`")
    given = {**(nested or {}), **loose}
    replaced = {word(key) for key in given}
    replaced |= rivals(replaced, ())
    problems.forget({("parameters", key) for key in replaced})
    if folder != Path():
        given |= {k: _from_here(v) for k, v in given.items() if word(k).endswith("_samples")}
    kept = {key: value for key, value in (before or {}).items() if key not in replaced}
    return {**stored, **keys, "parameters": kept | given}


def _from_here(source: Any) -> Any:
    """A file's paths count from its own folder, but an argument's from the working folder."""
    if isinstance(source, str | os.PathLike):
        return str(Path(source).absolute())
    if isinstance(source, Mapping) and "file" in source:
        return {**source, "file": _from_here(source["file"])}
    return [_from_here(item) for item in source] if isinstance(source, list | tuple) else source
