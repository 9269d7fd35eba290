"""What figures, the explorer and queries need to know of a dataset, or of any part of one."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.errors import StudyError
from vlcnoma.model.parameters import THRESHOLDS, of_stage, of_topic, parameters
from vlcnoma.model.results.declared import DISTRIBUTIONS, RESULTS
from vlcnoma.model.results.result import RATE
from vlcnoma.model.room import Room, room_at
from vlcnoma.model.schemes import SCHEMES, SOLVERS
from vlcnoma.study.figures import MEGABITS, NO_BANDWIDTH, Label
from vlcnoma.study.maps import in_order
from vlcnoma.study.study import Study

Data = TypeVar("Data", xr.Dataset, xr.DataArray)
Choice = Mapping[str, Label]  # One value for each of some dimensions.
LEVELS = ("snr_db", "led_power_w")  # The two ways to say how strong the link is.
COMPANIONS = ("_low", "_high", "_error")  # The endings of the variables that qualify a result.
PLAN_PARAMETERS = "room_length_m", "room_width_m", "led_columns", "led_rows", "led_positions_m"
LOG_FLOOR = 1e-9  # Where a logarithmic axis of probabilities ends,
_RARE_FLOOR = 1e-12  # unless simulated outages go lower.
_NEVER = 1e-6  # A scheduling probability.
FEW_SLOTS = 0.01  # Below this scheduling probability, a result of scheduled slots can mislead.
_OVER_ALL_SLOTS = "throughput", "ergodic_throughput", "schedule_probability"
LEFT_OUT = "Left out: where designs tie, or never pair users"


class Estimates(NamedTuple):
    """One variable by where its values come from. What the dataset lacks is None."""

    analytic: xr.DataArray | None = None
    simulation: xr.DataArray | None = None
    low: xr.DataArray | None = None  # The simulation's interval.
    high: xr.DataArray | None = None
    value: xr.DataArray | None = None  # Of no solver, as a best threshold is, or of an unknown one.

    def present(self) -> dict[str, xr.DataArray]:
        return {part: array for part, array in self._asdict().items() if array is not None}


def study_if_any(dataset: xr.Dataset) -> Study | None:
    """The study behind a dataset. A single variable taken from one no longer knows it."""
    return stored_study(dataset) if "study" in dataset.attrs else None


def as_dataset(given: object) -> xr.Dataset:
    """A dataset in which every dimension has values, and everything has a label and units."""
    if isinstance(given, xr.DataArray):
        name = "value" if given.name is None else str(given.name)
        given = given.drop_vars(name, errors="ignore").to_dataset(name=name)
    if not isinstance(given, xr.Dataset):
        raise StudyError(f"needs an xarray Dataset or DataArray, not {type(given).__name__}")
    for dim, size in given.sizes.items():
        if not size:
            raise StudyError(
                f"{dim}: the selection is empty; before a slice, call sortby({str(dim)!r})"
            )
        index = given.indexes.get(dim)
        if index is not None and (index.nlevels > 1 or not index.is_unique):
            raise StudyError(f"{dim}: needs one plain value for each position, none of them twice")
    if "solver" in given.dims and not set(dimension_labels(given, "solver")) <= set(SOLVERS):
        raise StudyError(f"solver: its values must be {' or '.join(SOLVERS)}")
    bare = {dim: np.arange(size) for dim, size in given.sizes.items() if dim not in given.coords}
    dataset = given.assign_coords(bare).copy()
    for key, variable in dataset.variables.items():
        declared = RESULTS.get(str(key)) or parameters().get(str(key))
        known = (declared.units, declared.label) if declared else ("1", str(key))
        variable.attrs = dict(zip(("units", "long_name"), known, strict=True)) | variable.attrs
    return dataset


def dimension_labels(dataset: xr.Dataset | xr.DataArray, dim: str) -> list[Label]:
    return np.atleast_1d(dataset[dim].values).tolist()


def at_choice(data: Data, chosen: Choice) -> Data:
    """The selection, along those of the dimensions that `data` has."""
    return data.sel({dim: value for dim, value in chosen.items() if dim in data.dims})


def is_numeric(dataset: xr.Dataset, dim: str) -> bool:
    return dataset[dim].dtype.kind in "iuf"


def ordered(data: Data, leave: Collection[str] = ()) -> Data:
    """With each sweep in an order that does not depend on how it was typed."""
    for dim in [str(dim) for dim in data.dims if dim in data.coords and dim not in leave]:
        labels = dimension_labels(data, dim)
        if (wanted := in_order(dim, labels)) != labels:
            data = data.isel({dim: data.indexes[dim].get_indexer(wanted)})
    return data


def is_logarithmic(values: NDArray) -> bool:
    """Whether a rising sweep is spaced by ratio rather than by difference."""
    if values.dtype.kind not in "iuf" or len(values) < 3 or values[0] <= 0:
        return False
    ratios, steps = np.diff(np.log(values)), np.diff(values)
    if ratios.min() <= 0:
        return False
    unevenness = ratios.max() / ratios.min()
    least_span = 8 if unevenness < 1.05 else 30
    return bool(values[-1] >= least_span * values[0] and unevenness < steps.max() / steps.min())


def main_variables(dataset: xr.Dataset) -> list[str]:
    """The variables worth drawing: not intervals, counts or flags, unless there is nothing else."""
    names = [str(name) for name, array in dataset.items() if array.dtype.kind in "biuf"]
    main = [
        name
        for name in names
        if dataset[name].dtype.kind == "f"
        and not name.startswith("optimum_")
        and not any(name.endswith(end) and name.removesuffix(end) in names for end in COMPANIONS)
    ]
    return main or names


def with_companions(dataset: xr.Dataset, names: list[str]) -> xr.Dataset:
    """These variables, and those that qualify them: intervals, errors, ties and optima."""
    wanted = [name + end for name in names for end in ("", *COMPANIONS)]
    wanted += [flag for name in names for flag in tie_variables(dataset, name)]
    wanted += [str(name) for name in dataset if str(name).startswith("optimum_")]
    return dataset[[n for n in dict.fromkeys([*wanted, "best_bandwidth_mhz"]) if n in dataset]]


def over_users(dataset: xr.Dataset, summary: str) -> xr.Dataset:
    """The `mean` or the `worst` over `user`, without the users that a point lacks (NaN).

    `user` becomes a scalar coordinate that holds that word. The ends of the intervals are reduced
    as the values are, and so are the standard errors of a mean, which gives an upper bound. The
    mean of a result in dB is that of its linear values.
    """
    study, reduced = study_if_any(dataset), {}
    goal = study.optimize if study else None
    minimised = goal["maximize"] if goal and goal.get("minimizes") else None  # Perhaps a user's.
    for name, array in dataset.items():
        if "user" not in array.dims:
            continue
        is_error = str(name).endswith("_error") and str(name).removesuffix("_error") in dataset
        if array.dtype.kind == "b" or (summary == "worst" and is_error):
            found = array.max("user")
        elif summary == "worst":
            base = str(name).removesuffix("_low").removesuffix("_high")
            highest = lower_is_better(base) or base == minimised
            found = array.max("user") if highest else array.min("user")
        elif array.attrs.get("units") in ("dB", "dBm") and not is_error:
            with np.errstate(divide="ignore"):
                found = 10 * xr.ufuncs.log10((10 ** (array / 10)).mean("user"))
        else:
            found = array.mean("user")
        reduced[name] = found.assign_attrs(array.attrs)
    rest = dataset.drop_dims("user").assign(reduced)
    return rest.assign_coords(user=((), summary, dataset["user"].attrs))


def serves_everyone(dataset: xr.Dataset) -> bool:
    """Whether the study has `served: all`, where users have numbers and no roles."""
    study = study_if_any(dataset)
    return not study.served if study else "user" in dataset.coords and is_numeric(dataset, "user")


def scheduled_share(dataset: xr.Dataset, name: str) -> xr.DataArray | None:
    """The share of slots that a result rests on, if it counts only scheduled slots.

    It is the analytic scheduling probability where there is one, and else the simulated.
    """
    is_result = name in RESULTS or f"{name}_low" in dataset or f"{name}_error" in dataset
    if not is_result or name in (*_OVER_ALL_SLOTS, *DISTRIBUTIONS):
        return None
    if "schedule_probability" not in dataset:
        return None
    share = dataset["schedule_probability"]
    if "solver" not in share.dims:
        return share
    solvers = sorted(dimension_labels(share, "solver"))
    return share.sel(solver=solvers[0], drop=True).fillna(share.sel(solver=solvers[-1], drop=True))


def lower_is_better(name: str) -> bool:
    """As the result is declared. Its interval and its value before optimising follow it."""
    base = name.removeprefix("baseline_").removesuffix("_low").removesuffix("_high")
    if base in RESULTS:
        return RESULTS[base].lower_is_better
    return name.startswith("required_") or base.endswith("_cdf")


def spans_decades(name: str) -> bool:
    """Whether a variable is drawn in logarithmic scale unless the reader says otherwise."""
    return lower_is_better(name) and not name.startswith("required_") and "_cdf" not in name


def log_floor(name: str, simulated: NDArray) -> float:
    """The lowest value that a logarithmic axis shows of a probability."""
    seen = simulated[simulated > 0] if name == "outage" else simulated[:0]
    return max(float(seen.min(initial=LOG_FLOOR)), _RARE_FLOOR)


def estimates(dataset: xr.Dataset, name: str) -> Estimates:
    array, study = _without_ties(dataset, name), study_if_any(dataset)
    ends = {end: dataset.get(f"{name}_{end}") for end in ("low", "high")}
    declared = name in RESULTS or name in DISTRIBUTIONS or bool(study and name in study.functions)
    if "solver" in array.dims:
        parts = {
            each: array.sel(solver=each, drop=True) for each in dimension_labels(array, "solver")
        }
    elif declared and "solver" in array.coords:
        parts = {str(array["solver"].item()): array}
    elif declared and study and study.optimize and not study.optimize["confirm"]:
        parts = {"analytic": array}  # But where the design was simulated, there is an interval.
        if ends["low"] is not None:
            simulated = ends["low"].notnull()
            parts = {"analytic": array.where(~simulated), "simulation": array.where(simulated)}
    elif declared and study and len(study.solvers) == 1:
        parts = {study.solvers[0]: array}
    else:
        parts = {"value": array}
    has_interval = "simulation" in parts and all(end is not None for end in ends.values())
    return Estimates(**parts, **(ends if has_interval else {}))


def best_estimate(dataset: xr.Dataset, name: str) -> tuple[xr.DataArray, str]:
    """The analytic value where there is one, and else the simulated; with words that say which."""
    found = estimates(dataset, name)
    arrays = [each for each in (found.analytic, found.simulation, found.value) if each is not None]
    array, kinds = arrays[0].fillna(arrays[-1]), []
    if found.analytic is not None and found.analytic.notnull().any():
        kinds.append(analytic_kind(dataset, name))
    if found.simulation is not None and (not kinds or array.count() > arrays[0].count()):
        kinds.append("simulated")
    return array.astype(float).rename(name).assign_attrs(dataset[name].attrs), ", or ".join(kinds)


def reads(scheme: str, parameter: str, study: Study | None) -> bool:
    """False for a design parameter that a scheme ignores, as `full_csi` does the thresholds."""
    if not study or scheme not in SCHEMES or parameter not in of_stage("design", study.roles):
        return True
    return parameter in SCHEMES[scheme].design(study.roles)


def tie_variables(dataset: xr.Dataset, name: str) -> list[str]:
    """The variables that say where a best value is arbitrary, as far as the dataset has them."""
    if not name.startswith("best_"):
        return []
    parameter = name.removeprefix("best_")
    flags = [flag for flag in (f"tied_{parameter}", "tied") if flag in dataset][:1]
    pairing = parameter in THRESHOLDS and "schedule_probability" in dataset
    return flags + ["schedule_probability"] * pairing


def arbitrary(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """Where a best value means nothing: designs tie, or the best thresholds never form a pair."""
    found = xr.DataArray(False)
    for each in tie_variables(dataset, name):
        flag = dataset[each] == 1 if each.startswith("tied") else dataset[each] < _NEVER
        found = found | (flag.all("solver") if "solver" in flag.dims else flag)
    return found


def _without_ties(dataset: xr.Dataset, name: str) -> xr.DataArray:
    array = dataset[name]
    if tie_variables(dataset, name):
        array = array.where(~arbitrary(dataset, name))
    if name.startswith("best_") and "scheme" in array.dims:
        study = study_if_any(dataset)
        read = [
            reads(s, name.removeprefix("best_"), study) for s in dimension_labels(array, "scheme")
        ]
        array = array.where(xr.DataArray(read, dims="scheme"))
    return array


def analytic_kind(dataset: xr.Dataset, name: str) -> str:
    """What to call a variable's analytic values. Only those of a quadrature are exact."""
    if f"{name}_error" in dataset and (dataset[f"{name}_error"] > 0).any():
        return "analytic, by numerical integration"
    study = study_if_any(dataset)
    return "exact" if study and not study.uses_cubature else "analytic"


def bandwidth_mhz(dataset: xr.Dataset) -> xr.DataArray | None:
    for name in ("bandwidth_mhz", "best_bandwidth_mhz"):
        if name in dataset.variables:
            return dataset[name]
    study = study_if_any(dataset)
    fixed = study and study.parameters.get("bandwidth_mhz")
    return xr.DataArray(fixed) if isinstance(fixed, float | int) else None


def in_megabits(dataset: xr.Dataset, bandwidth: xr.DataArray | None) -> xr.Dataset:
    """With every rate multiplied by the bandwidth: bit/s/Hz × MHz = Mbit/s."""
    if bandwidth is None:
        raise StudyError(NO_BANDWIDTH)
    rates = {
        name: (array * bandwidth.variable).assign_attrs(array.attrs | {"units": MEGABITS})
        for name, array in dataset.items()
        if array.attrs.get("units") == RATE and not str(name).startswith("optimum_")
    }
    return dataset.assign(rates)


def read_room(dataset: xr.Dataset, chosen: Choice) -> Room | None:
    """The room at one point of a dataset, if it has one and says enough about it."""
    study, point = study_if_any(dataset), {}
    for name in of_topic("room"):
        value = study.parameters.get(name) if study else None
        if name in dataset.coords and (at := at_choice(dataset[name], chosen)).size == 1:
            value = None if at.isnull().any() or at.item() == "" else at.item()
        unknown = isinstance(value, list) or (study and name in study.over)
        if unknown and name in PLAN_PARAMETERS:
            return None
        point[name] = parameters()[name].default if value is None else value
    return room_at(point)
