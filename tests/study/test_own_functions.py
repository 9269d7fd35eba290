"""How a study finds, records and fingerprints a user's functions. No solver runs here."""

import json
import sys
from functools import partial

import pytest

from vlcnoma import StudyError
from vlcnoma.model.functions import lookup
from vlcnoma.study.layout import coordinates, dimensions
from vlcnoma.study.overrides import study_keys
from vlcnoma.study.parts import parts
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.study.study import Study

IDEAS = """
import numpy as np
from tools import scaled

FLOOR = 0.1

def steeper(snr, *, decay=0.7):
    return scaled(snr) ** -decay

def floored(snr, *, order=2):
    return FLOOR + snr ** -float(order)  # A comment.

def above(slots, *, threshold=1.0, bandwidth_mhz):
    return slots.snr > threshold
"""
FILES = {"ideas.py": IDEAS, "tools.py": "def scaled(snr):\n    return snr * 1\n"}
RULES = ["gain_ratio", "ideas.py:steeper", "max_min", "ideas.py:floored"]


def steeper(snr, *, decay=0.7):
    return snr**-decay


def study_in(folder, files=FILES, **keys):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text)
    problems = Problems()
    return resolve(
        study_keys({}, {"schemes": "full_csi"} | keys, problems, folder), problems, folder
    )


def test_each_part_has_only_the_parameters_that_it_reads(tmp_path):
    keys = {
        "power_rule": RULES,
        "decay": "0:0.5:1",
        "metrics": "ideas.py:above",
        "threshold": [1, 2],
    }
    study = study_in(tmp_path, **keys)
    assert dimensions(study)["power_rule"] == ["gain_ratio", "steeper", "max_min", "floored"]
    assert coordinates(study)["order"][1] == 2
    assert coordinates(study)["bandwidth_mhz"][1] == 20
    found = [
        (part.study.given["power_rule"], part.only, part.study.swept[1:]) for part in parts(study)
    ]
    assert found == [
        (["gain_ratio", "max_min"], None, []),
        (["gain_ratio", "max_min"], "above", ["threshold"]),
        (["steeper"], None, ["decay"]),
        (["steeper"], "above", ["decay", "threshold"]),
        (["floored"], None, []),
        (["floored"], "above", ["threshold"]),
    ]
    assert parts(study)[0].study.grid == study_in(tmp_path, power_rule=RULES[::2]).grid


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("ideas.py", "decay=0.7", "decay=0.8", ["steeper"]),
        ("ideas.py", "FLOOR = 0.1", "FLOOR = 0.2", ["floored"]),
        ("ideas.py", "A comment.", "Another.", []),
        ("ideas.py", "> threshold", "< threshold", []),
        ("ideas.py", "FLOOR = 0.1", "FLOOR = 0.1\nnp.seterr()", ["steeper", "floored"]),
        ("tools.py", "* 1", "* 2", ["steeper"]),
    ],
)
def test_an_edit_changes_only_the_functions_that_reach_it(tmp_path, file, old, new, changed):
    before = study_in(tmp_path / "a", power_rule=RULES).functions
    edited = FILES | {file: FILES[file].replace(old, new)}
    after = study_in(tmp_path / "b", edited, power_rule=RULES).functions
    assert [name for name in before if before[name]["digest"] != after[name]["digest"]] == changed


def test_an_edited_module_is_run_afresh_and_stays_private(tmp_path):
    files = {
        "ideas.py": "def rule(snr):\n    from lib import inner\n    return inner.factor()\n",
        "lib/inner.py": "from . import base\ndef factor():\n    return base.X\n",
    }
    for factor in (1, 2):
        study = study_in(
            tmp_path, files | {"lib/base.py": f"X = {factor}"}, power_rule="ideas.py:rule"
        )
        assert lookup("power_rule", study.grid["power_rule"][0]).function(None) == factor
        assert study.functions["rule"]["modules"].keys() == {*files, "lib/base.py"}
    assert "lib" not in sys.modules
    assert not list(tmp_path.rglob("__pycache__"))


def test_a_passed_function_never_meets_a_cache_but_equal_calls_store_equal_studies(tmp_path):
    rules = [steeper, {"Flat one": lambda snr: snr**0, "mild": partial(steeper, decay=0.1)}]
    one, other = (study_in(tmp_path, power_rule=rules) for _ in range(2))
    assert one.given["power_rule"] == ["steeper", "Flat one", "mild"]
    assert set(one.grid["power_rule"]).isdisjoint(other.grid["power_rule"])
    assert one.as_dict() == other.as_dict()
    stored = Study(**json.loads(json.dumps(one.as_dict())))
    assert stored.functions["mild"]["source"].endswith("snr**-decay\n# With decay=0.1")


def test_one_function_can_be_both_a_power_rule_and_a_time_rule(tmp_path):
    study = study_in(tmp_path, power_rule=steeper, time_rule=steeper)
    for kind in ("power_rule", "time_rule"):
        assert study.given[kind] == "steeper"
        assert lookup(kind, study.grid[kind][0]).function is steeper


def test_an_argument_that_replaces_a_function_takes_its_parameters_along(tmp_path):
    study_in(tmp_path)
    raw, problems = {"parameters": {"power_rule": RULES, "decay": [1, 2]}}, Problems()
    for rule, swept in (("max_min", []), ("steeper", ["decay"])):
        keys = study_keys(raw, {"power_rule": rule}, problems, tmp_path)
        assert resolve(keys, problems, tmp_path, original=raw).swept == swept


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"power_rule": "none.py:f"}, "power_rule: there is no file"),
        ({"power_rule": "ideas.py"}, "write ideas.py:NAME"),
        ({"power_rule": "ideas.py:steper", "decay": 1}, r"^power_rule: .*did you mean steeper\?$"),
        ({"power_rule": "syntax.py:f"}, "syntax.py, line 2 is not valid Python"),
        (
            {"power_rule": "raises.py:f"},
            r"raises.py, line 1 \(x = 1 / 0\) raised ZeroDivisionError",
        ),
        ({"power_rule": lambda snr: snr}, "a lambda has no name"),
        ({"power_rule": {"max_min": steeper}}, "one of ours has the name max_min"),
        ({"power_rule": [steeper, "ideas.py:steeper"]}, "two functions have the name steeper"),
        ({"power_rule": {"f": lambda snr, *, seed=1: snr}}, "its argument seed clashes"),
        ({"power_rule": {"f": lambda snr, *, slope: snr}}, "asks for slope"),
        ({"power_rule": [steeper, {"f": lambda snr, *, decay=1: snr}]}, "they share it"),
        ({"power_rule": {"f": lambda snr, *, w=(1, 2): snr}, "w": 3}, "w of f cannot be set"),
        ({"metrics": {"outage": lambda slots: 0}}, "metric outage: that name is one of ours"),
        ({"metrics": {"a/b": lambda slots: 0}}, "letters, digits and _"),
        ({"power_rule": steeper, "decay": "fast"}, "decay: 'fast' is not"),
    ],
)
def test_mistakes_name_the_function_and_the_cause(tmp_path, keys, message):
    files = FILES | {"syntax.py": "x = 1\ndef f(:", "raises.py": "x = 1 / 0"}
    with pytest.raises(StudyError, match=message):
        study_in(tmp_path, files, **keys)
