"""Both solvers against independent simulations of rooms, links, rules, devices and pairings."""

import numpy as np
import pytest
from conftest import assert_solvers_agree, cases

import vlcnoma

METRICS = ["mean_snr", "ergodic_rate", "ber"]
PROBABILITIES = "schedule_probability", "outage", "ber"
TRIALS = 200_000
# `make test` takes one scene of each kind, and `make test-slow` the others.
QUICK = (
    "link: watts, receiver noise",
    "link: three placed users",
    "room: cells, watts",
    "room: placed",
    "room: first reflection",
    "rates: 4-PAM and residual",
    "rates: gain_ratio, three",
    "rates: gain_difference, three",
    "rates: max_min, three",
    "rates: targets_first, pair",
    "near_far",
    "cells",
    "bits in pairs",
    "ring: shot noise",
    "max_min, three in a room",
)
SCENES = [
    pytest.param(case, id=case["name"], marks=() if case["name"] in QUICK else pytest.mark.slow)
    for file in ("scenes", "everyone", "devices", "time_shares")
    for case in cases(f"{file}.jsonl")
]


def values_of(found, name):
    """A result by solver, and each solver's standard error. The references hold a linear SNR."""
    if name != "mean_snr":
        low, high, error = (found[f"{name}_{end}"].values for end in ("low", "high", "error"))
        return found[name].values, (error, (high - low) / 4)
    value, low, high, error = (
        10 ** (found[f"mean_snr_db{end}"].values / 10) for end in ("", "_low", "_high", "_error")
    )
    return value, (value[0] * (error - 1), (high - low) / 4)


@pytest.mark.parametrize("case", SCENES)
def test_every_result(case):
    metrics = case.get("metrics", METRICS)
    schemes = list(case["expected"])
    dataset = vlcnoma.evaluate(
        schemes=schemes, metrics=metrics, trials=TRIALS, workers=1, **case["parameters"]
    )
    assert_solvers_agree(dataset)
    compared = 0
    for scheme, expected in case["expected"].items():
        shared = {name: each for name, each in expected.items() if name not in ("noma", "oma")}
        for access in expected.keys() - shared.keys():
            found = dataset.sel(scheme=scheme, access=access)
            for name, reference in (shared | expected[access]).items():
                wanted = np.array(reference["value"])
                slack = case["slack"] * (1 if name in PROBABILITIES else wanted) + 1e-6 * wanted
                by_solver, errors = values_of(found, name)
                for solver, value, error in zip(
                    found.solver.values, by_solver, errors, strict=True
                ):
                    allowed = 4.5 * np.hypot(reference["error"], error) + slack + 1e-7
                    where = f"{name} of {scheme}, {access}, {solver}: {value} for {wanted}"
                    assert (np.abs(value - wanted) <= allowed).all(), where
                    compared += 1
    assert compared >= 6 * len(schemes)
    # A wide error would forgive anything.
    assert dataset.schedule_probability_error.max() < 1e-3
    assert dataset.outage_error.max() < 2e-3
