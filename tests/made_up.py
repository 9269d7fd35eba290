"""Datasets with a study's layout and made-up numbers, for tests of what only reads them."""

import numpy as np

from vlcnoma.datasets.dataset import empty_arrays, in_memory
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

ROOM = {"room_length_m": 8, "room_width_m": 4, "led_columns": 2, "led_power_w": 1}
FLOOR = {"user_x_m": np.arange(0.5, 8), "user_y_m": np.arange(0.5, 4)}
LEDS = [[2, 2], [6, 2]]


def made_up(parameters=None, **keys):
    """Every value is another, between 0.2 and 0.8, and lies inside its interval."""
    given = {name: value for name, value in (parameters or {}).items() if value is not None}
    study = resolve({"parameters": given} | keys, Problems())
    arrays, random = empty_arrays(study), np.random.default_rng(1)
    for name, array in arrays.items():
        flag = name in ("feasible", "exact")
        array[...] = random.uniform(0.2, 0.8, array.shape) if array.dtype.kind == "f" else flag
    dataset = in_memory(study, arrays)
    for name in [name[:-4] for name in arrays if name.endswith("_low")]:
        simulated = dataset[name].sel(solver="simulation") if "solver" in dataset.dims else None
        middle = dataset[name].values if simulated is None else simulated.values
        dataset[f"{name}_low"][...], dataset[f"{name}_high"][...] = middle * 0.9, middle * 1.2
    return dataset


def coverage(**more):
    return made_up(ROOM | FLOOR | more, served=["user"])
