"""Match the keys under `parameters` to parameters, and say what an unknown one may have meant."""

import re
from collections.abc import Mapping

from vlcnoma.errors import closest
from vlcnoma.model.parameter import Parameter
from vlcnoma.model.parameters import DEFAULT_ROLES, parameters
from vlcnoma.study.problems import Problems
from vlcnoma.study.scalars import word
from vlcnoma.study.settings import StudyFile
from vlcnoma.study.study import Raw
from vlcnoma.study.vocabulary import ALIASES, NOT_MODELLED, REMARKS, TOPIC_WORDS

ROLE_ENDINGS = (
    *("_rank", "_bits", "_target_rate", "_power_share", "_time_share"),
    *("_distance_m", "_x_m", "_y_m"),
)
_MEANT = {alias: name for name, aliases in ALIASES.items() for alias in aliases.split()}
_UNIT = re.compile(
    r"_(m|cm|mm|m2|mm2|cm2|deg|rad|db|dbm|dbw|w|mw|hz|khz|mhz|ghz|a|ma|ua|k|s|ms|a2|lm|mbps)$"
)


def known(
    raw: Raw,
    served: tuple[str, ...],
    place: tuple[str, ...],
    problems: Problems,
    extra: Mapping[str, Parameter] | None = None,
) -> tuple[Raw, set[str]]:
    """The entries that name a parameter, under its own spelling; and those that others misspell."""
    table = {word(name): each for name, each in {**parameters(served), **(extra or {})}.items()}
    found, misspelt = {}, set()
    for key, value in raw.items():
        parameter = table.get(word(key))
        if parameter and parameter.name not in found:
            found[parameter.name] = value
            continue
        message = "is given twice" if parameter else _misplaced(word(key), served)
        if not message:
            meant, message = _guess(word(key)[:100], table, served)
            misspelt.add(meant)
        problems.error((*place, key), message)
    return found, misspelt - {"", *found}


def _misplaced(key: str, served: tuple[str, ...]) -> str:
    """Why a key that we have cannot stand here; empty for any other key."""
    if key in StudyFile.model_fields:
        return "is not a parameter; put it at the top level, without indentation"
    if not served:
        if key.endswith(("_x_m", "_y_m", "_distance_m")):
            return "cannot be used with served: all; in a room, user_positions_m places the users"
        if key.endswith(ROLE_ENDINGS) or key in parameters():
            cure = next((end for end in ("target_rate", "bits") if key.endswith(end)), "")
            cure = f"{cure} is the same for every user" if cure else "remove it, or serve roles"
            return f"cannot be used with served: all, which picks nobody and has no roles; {cure}"
    elif key in (word(f"{served[0]}_{share}_share") for share in ("power", "time")):
        return "cannot be set: the weakest role takes what the others leave"
    elif key in parameters(()):
        own = f"{served[-1]}_{key}"
        cure = f"; each role has its own, such as {own}" * (own in parameters(served))
        return f"needs served: all, but this study serves the roles {', '.join(served)}{cure}"
    return ""


def _guess(key: str, table: Mapping[str, Parameter], served: tuple[str, ...]) -> tuple[str, str]:
    """The parameter that an unknown key may mean, if any, and the message."""
    stem = _UNIT.sub("", key)
    alias = next((a for a in (key.replace("_", ""), stem.replace("_", "")) if a in _MEANT), "")
    same = [name for name in table if _UNIT.sub("", name) == stem]
    begun = [name for name in table if len(key) > 3 and name.startswith(key)]
    ended = [name for name in table if name.endswith((f"_{key}", f"_{key}_m"))]
    close = closest(key, [*table, *StudyFile.model_fields])
    role = next((key.removesuffix(end) for end in ROLE_ENDINGS if key.endswith(end)), "")
    lacking = next((text for words, text in NOT_MODELLED.items() if re.search(words, key)), "")
    if lacking and not (alias or same or close):
        return "", f"unknown key; {lacking}"
    stranger = role and not alias and role not in map(word, served)
    if stranger and (role in DEFAULT_ROLES or not close):
        roles = ", ".join(served)
        return "", f"unknown key; {role} is not among the roles ({roles}); list it in served"
    candidates = [_MEANT[alias]] if alias else same or begun or ended or [*filter(None, [close])]
    if not candidates:
        return "", f"unknown key; {_likely_group(stem, table)}"
    meant = table[candidates[0]].name if candidates[0] in table else candidates[0]
    more = REMARKS.get(alias, "")
    if not more and stem != key and (alias or same) and not meant.endswith(key[len(stem) :]):
        more = f" Another unit is typed after the value, as in {_example(key[len(stem) + 1 :])}"
    return meant, f"unknown key; did you mean {meant}?{more}"


def _likely_group(key: str, table: Mapping[str, Parameter]) -> str:
    """The keys that share a word with this one, or else those of the topic that it seems about."""
    words = {each for each in key.split("_") if len(each) > 2}
    related = [each.name for name, each in table.items() if words & set(name.split("_"))]
    topics = {table[name].topic for hint, name in TOPIC_WORDS.items() if re.search(hint, key)}
    related = [each.name for each in table.values() if each.topic in topics] or related
    if related:
        return f"related keys are {', '.join(related)}"
    return f"valid: {', '.join(each.name for each in table.values())}"


def _example(unit: str) -> str:
    spelt = "dB", "dBm", "dBW", "W", "mW", "Hz", "kHz", "MHz", "GHz", "A", "mA", "uA", "K", "Mbps"
    return f"20 {next((each for each in spelt if each.lower() == unit), unit)}"
