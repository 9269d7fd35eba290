"""What help and completion offer, and what the schema lets through."""

import ast
import inspect

import jsonschema
import pytest

from vlcnoma import evaluate, optimize
from vlcnoma.study.keywords import stub
from vlcnoma.study.reference import schema


@pytest.mark.parametrize("function", [evaluate, optimize])
def test_notebooks_and_editors_complete_the_same_keywords(function):
    (node,) = (n for n in ast.parse(stub()).body if getattr(n, "name", "") == function.__name__)
    offered = {argument.arg for argument in node.args.args + node.args.kwonlyargs}
    assert {"led_power_w", "pairing"} < set(inspect.signature(function).parameters) <= offered


def test_help_lists_schemes_metrics_and_results():
    for entry in ("two_bit_mean", "mean_snr", "ergodic_throughput", "target_rate=1.0"):
        assert f"\n    {entry}\n" in evaluate.__doc__


@pytest.mark.parametrize(
    ("study", "is_valid"),
    [
        ({"served": "all", "parameters": {"pairing": ["none", "a.py:f"], "gap_db": 3}}, True),
        ({"metrics": ["ber", "a.py:f"], "parameters": {"gap_db": 3}}, True),
        ({"cases": {"a": {"channel": {"x": "a.py:f"}}}, "parameters": {"gap_db": 3}}, True),
        ({"parameters": {"users": {"two_bit": 30}, "center_detector": False}}, True),
        ({"cases": {"a": {"users": 3}}, "parameters": {"gap_db": 3}}, False),
        ({"parameters": {"users": {"three_bit": 30}}}, False),
        ({"cases": {"a": {"fov_deg": 200}}}, False),
    ],
)
def test_the_schema_knows_cases_and_own_functions(study, is_valid):
    assert jsonschema.Draft202012Validator(schema()).is_valid(study) == is_valid
