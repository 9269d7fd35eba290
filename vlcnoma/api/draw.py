"""The simulation's slots one by one, as a dataset."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.api.evaluate import _threads, ready_study
from vlcnoma.datasets.dataset import empty_arrays, in_memory
from vlcnoma.errors import StudyError
from vlcnoma.model.grid import points
from vlcnoma.model.parameters import of_stage
from vlcnoma.model.scene import scene_at
from vlcnoma.model.slots import FIELDS, OF_ACCESS, OF_KNOWN_USERS
from vlcnoma.study import values
from vlcnoma.study.layout import Variable, dimensions
from vlcnoma.study.study import MAX_TRIALS, Study
from vlcnoma.tasks.catalogue import study_sweep
from vlcnoma.tasks.draw import draw_slots

_NO_RESULTS = {"distributions": None, "rare_events": False, "figures": None, "answer": ""}
_MISSING = -2  # Stands for NaN among whole numbers and flags until the arrays are full.
_KINDS = dict.fromkeys(("number", "led", "group", "order"), "i4") | {"success": "i1"}


def draw(
    study: str | os.PathLike[str] | None = None, *, slots: int = 10_000, **keys: Any
) -> xr.Dataset:
    """What happens to each user in the first slots of the simulation.

    Use it for histograms, to try a function of your own, or to train a model. These are the very
    slots that `evaluate` simulates with the same seed, so their means are its results.

    Parameters
    ----------
    study : the path of a study file, if any.
    slots : how many slots to simulate. It takes the place of `trials`.
    **keys : any other argument of `evaluate`.

    Returns
    -------
    A dataset with the fields of `Slots` by [slot, user], and the value of each of your own metrics
    in every slot. What differs between NOMA and OMA has `access` before those. Several schemes,
    cases and swept parameters come first. `gain` ends in [led_number, detector].

    With roles, only the scheduled slots are kept, and `slot` has their numbers. In a sweep, a slot
    or a user that one point lacks is NaN there.

    Raises `StudyError` for bad input, and if the result would not fit in memory.

    >>> drawn = draw(served="all", users=3, posture="flat", distance_max_m=2, slots=1000)
    >>> drawn.rate.sel(access="noma").shape
    (1000, 3)
    """
    try:
        count = values.whole(slots, 1, MAX_TRIALS)
    except ValueError as error:
        raise StudyError(f"slots: {error}") from None
    _threads(keys.pop("workers", None))  # One core is enough, but a wrong value is still an error.
    ready = ready_study(study, keys | _NO_RESULTS | {"trials": count})
    if ready.optimize:
        raise StudyError(
            "optimize: draw does not search. Give optimize=None, and a value for each of "
            + ", ".join(ready.over)
        )
    labels = _dimensions(ready, count)
    variables = _variables(ready, labels)
    _refuse_too_much(variables, labels)
    arrays, scheduled = _filled(ready, variables, labels)
    kept = np.flatnonzero(scheduled)
    for name, array in arrays.items():
        if len(kept) < count:
            array = array.take(kept, axis=variables[name].dims.index("slot"))
        arrays[name] = _with_nan(array)
    return _dataset(ready, variables, arrays, labels | {"slot": kept})


def _dimensions(study: Study, count: int) -> dict[str, Any]:
    """The labels along each dimension, in the order in which variables have them."""
    known, leds, detectors = dimensions(study), 1, 1
    for _, setup in study.setups:
        first = {name: each[0] for name, each in setup.grid.items()}
        for point in points(setup.grid, of_stage("scene", study.roles)):
            scene = scene_at(first | dict(point))
            leds = max(leds, len(scene.leds_m))
            detectors = max(detectors, scene.ring.count + scene.ring.center if scene.ring else 1)
    leading = ["scheme"] * (len(study.schemes) > 1) + ["case"] * bool(study.cases) + study.swept
    return {dim: known[dim] for dim in (*leading, "access")} | {
        "slot": range(count),
        "user": known["user"],
        "led_number": range(leds),
        "detector": range(detectors),
    }


def _variables(study: Study, labels: dict[str, Any]) -> dict[str, Variable]:
    leading = tuple(labels)[: list(labels).index("access")]
    known_users = not study.served or "placed" in study.schemes
    found = {
        name: Variable(
            (*leading, *["access"] * (name in OF_ACCESS), "slot", "user", *axes),
            units,
            long_name,
            _KINDS.get(name, "f8"),
        )
        for name, (axes, units, long_name) in FIELDS.items()
        if known_users or name not in OF_KNOWN_USERS
    }
    for result in study.results:
        if study.function("metric", result.name):
            if result.name in FIELDS:
                raise StudyError(f"metric {result.name}: draw has a field of that name; rename it")
            dims = *leading, "access", "slot", *result.dims[1:]
            found[result.name] = Variable(dims, result.units, result.label)
    return found


def _refuse_too_much(variables: dict[str, Variable], labels: dict[str, Any]) -> None:
    """Half of the memory is left for copies, and for what the user does with the slots."""
    size = sum(
        math.prod(len(labels[dim]) for dim in each.dims) * np.dtype(each.dtype).itemsize
        for each in variables.values()
    )
    free, count = _free_memory(), len(labels["slot"])
    if size > free / 2:
        raise StudyError(
            f"slots: {count:,} slots would take {size / 1e9:,.1f} GB of memory, which is more than "
            f"half of the {free / 1e9:,.1f} GB that are free. Draw at most "
            f"{int(count * free / 2 / size):,} or sweep less; a metric of your own in `evaluate` "
            "can average over any number of slots"
        )


def _free_memory() -> int:
    """In bytes. A container may allow less than the machine has."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


def _filled(
    study: Study, variables: dict[str, Variable], labels: dict[str, Any]
) -> tuple[dict[str, NDArray], NDArray]:
    """Every variable in all slots, and which slots any point schedules."""
    arrays = {
        name: np.full(
            [len(labels[dim]) for dim in each.dims],
            np.nan if each.dtype == "f8" else _MISSING,
            each.dtype,
        )
        for name, each in variables.items()
    }
    scheduled = np.zeros(len(labels["slot"]), bool)
    for case, setup in study.setups:
        sweep, grid = study_sweep(setup), setup.grid
        places = {name: range(len(grid[name])) for name in study.swept}
        for place in points({"scheme": setup.schemes, **places}):  # type: ignore[dict-item]
            point = {name: each[place.get(name, 0)] for name, each in grid.items()}
            at: list[Any] = [study.schemes.index(place["scheme"])] * ("scheme" in labels)
            at += [labels["case"].index(case)] if study.cases else []
            at += [place[name] for name in study.swept]
            for drawn in draw_slots(sweep, place["scheme"], point, study.seed, len(scheduled)):
                access = [labels["access"].index(drawn.access)] if drawn.access else []
                within = map(slice, drawn.values.shape[1:])
                arrays[drawn.name][*at, *access][drawn.slots, *within] = drawn.values
                scheduled[drawn.slots] = True
    return arrays, scheduled


def _with_nan(array: NDArray) -> NDArray:
    """Whole numbers and flags stay so, unless one is missing."""
    if array.dtype == float:
        return array
    if array.min(initial=0) == _MISSING:
        return np.where(array == _MISSING, np.nan, array)
    return array.view(bool) if array.dtype == "i1" else array


def _dataset(
    study: Study, variables: dict[str, Variable], arrays: dict[str, NDArray], labels: dict[str, Any]
) -> xr.Dataset:
    """With the coordinates of `evaluate`. A parameter with a field's name gains `_parameter`."""
    results = in_memory(study, empty_arrays(study))
    # Without its `study`, nothing takes this for a dataset of results.
    attributes = {k: v for k, v in results.attrs.items() if k not in ("study", "fingerprint")}
    dataset = xr.Dataset(coords=results.coords, attrs=attributes).drop_dims("solver")
    dataset = dataset if "scheme" in labels else dataset.isel(scheme=0)
    ours = {*variables, "led_number", "detector"} & set(study.table)
    renamed = {name: f"{name}_parameter" for name in ours if name in dataset.coords}
    dataset = dataset.rename(renamed)
    for dim in ("slot", "led_number", "detector")[: 3 if "gain" in variables else 1]:
        dataset.coords[dim] = np.asarray(labels[dim])
    for name, (dims, units, long_name, _) in variables.items():
        described = {"units": units, "long_name": long_name}
        dataset[name] = [renamed.get(dim, dim) for dim in dims], arrays[name], described
    return dataset
