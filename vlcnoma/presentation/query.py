"""Questions to ask of a dataset: a slice, the best point, and the SNR that a target needs."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from vlcnoma.errors import StudyError
from vlcnoma.model.results.result import RATE
from vlcnoma.presentation import reading
from vlcnoma.presentation.reading import dimension_labels, lower_is_better
from vlcnoma.study import values
from vlcnoma.study.figures import MEGABITS, USER_SUMMARIES, Label, listed, match, rate_units
from vlcnoma.study.maps import as_number

TARGETS = (
    "throughput",
    "sum_rate",
    "outage",
    "ber",
    "ergodic_rate",
    "ergodic_sum_rate",
    "ergodic_throughput",
    "min_ergodic_rate",
)


def name_in(name: str, valid: Iterable[object], what: str) -> str:
    try:
        return values.choice(name, map(str, valid))
    except ValueError as error:
        raise StudyError(f"{what} {error}") from None


def select(dataset: xr.Dataset, terms: Sequence[str]) -> xr.Dataset:
    """Apply terms DIM=VALUE, DIM=A,B,…, DIM=LOW:HIGH (inclusive) or DIM=START:STEP:STOP.

    DIM may be a parameter that differs by case or by scheme. `user=mean` and `user=worst` apply
    last, to the users that the other terms have kept.
    """
    summary = None
    for term in terms:
        key, equals, text = term.partition("=")
        if not equals:
            raise StudyError(f"{term!r} must be DIM=VALUE")
        name = name_in(key, dataset.coords, "dimension")
        dims = dataset[name].dims
        available = dataset[name].values.ravel().tolist()
        wanted = values.word(text)
        is_role = wanted in map(values.word, available if name == "user" else ())
        if dims == (name,) == ("user",) and wanted in USER_SUMMARIES and not is_role:
            summary = wanted
            continue
        if len(dims) > 1:
            raise StudyError(f"{name} differs by {' and '.join(map(str, dims))}; select those")
        if dims != (name,):  # Several cases or schemes may share a value, and some may have none.
            available = [at for at in dict.fromkeys(available) if at == at and at != ""]
        units = dataset[name].attrs.get("units", "1")
        try:
            items = _whole(text, available) or values.as_list(text.strip("[]"))
            kept = [value for item in items for value in _meant(item, available, units)]
            if not kept:
                raise ValueError(f"{text!r} selects nothing; valid: {listed(available)}")
        except ValueError as error:
            raise StudyError(f"{name}: {error}") from None
        if dims:
            places = defaultdict(list)
            for place, value in enumerate(dimension_labels(dataset, name)):
                places[value].append(place)
            chosen = [place for value in dict.fromkeys(kept) for place in places[value]]
            dataset = dataset.isel({dims[0]: chosen})
    return reading.over_users(dataset, summary) if summary else dataset


def _whole(text: str, available: list[Label]) -> list[str]:
    """The one value that has commas of its own, as a file's name or a layout of LEDs can."""
    if text in available:
        return [text]
    with suppress(ValueError, RecursionError):
        layouts = [item for item in available if str(item).startswith("[[")]
        return [item for item in layouts if json.loads(item) == json.loads(text)]
    return []


def _meant(item: str, available: list[Label], units: str) -> list[Label]:
    sizes = np.array([as_number(label) for label in available])
    units = units if units in values.UNITS else "1"
    if ":" not in item or item in available or np.isnan(sizes).all():
        return [match(item, available, units)]
    if item.count(":") > 1:
        span = values.Span(item, units)
        if span.size > len(available):
            raise ValueError(f"{item} has more values than the grid; valid: {listed(available)}")
        return [match(value, available) for value in span.values()]
    low, high = values.read_ends(item.split(":")[0], item.split(":")[1], units)
    sizes = np.nan_to_num(sizes, nan=np.inf)  # `all` bounces are more than any number.
    inside = (sizes >= low - 1e-9 * abs(low)) & (sizes <= high + 1e-9 * abs(high))
    return [available[place] for place in np.flatnonzero(inside)]


def in_units(dataset: xr.Dataset, names: list[str], units: str) -> xr.Dataset:
    """These variables, with the rates among them in bit/s/Hz or in Mbit/s."""
    try:
        wanted = rate_units(units)
    except ValueError as error:
        raise StudyError(f"units: {error}") from None
    if wanted != MEGABITS:
        return dataset[names]
    if not any(dataset[name].attrs.get("units") == RATE for name in names):
        raise StudyError(f"units: {', '.join(names)} is not a rate in {RATE}")
    return reading.in_megabits(dataset[names], reading.bandwidth_mhz(dataset))


def interval_ends(dataset: xr.Dataset, names: list[str]) -> list[xr.Dataset]:
    """The dataset with these variables at the lower end of their 95% intervals, and at the upper.

    An analytic value's interval reaches two standard errors each way; an exact one has no width.
    """
    ends = []
    for end, sign in (("low", -1), ("high", 1)):
        moved = {}
        for name in (name for name in names if dataset[name].dtype.kind == "f"):
            array = found = dataset[name]
            if f"{name}_error" in dataset:
                found = array + sign * 2 * dataset[f"{name}_error"].fillna(0)
            if (bound := dataset.get(f"{name}_{end}")) is not None:
                analytic = array["solver"] == "analytic" if "solver" in array.coords else False
                found = found.where(bound.isnull() | analytic, bound)
            moved[name] = array.copy(data=found.transpose(*array.dims).to_numpy())
        ends.append(dataset.assign(moved))
    return ends


def best_along(array: xr.DataArray, dims: Sequence[str], least: bool = False) -> xr.Dataset:
    """The best value along `dims`, and where it is. Of tied points, the lowest along each.

    `least` says that lower is better, which is known without it for the built-in results.
    """
    dims = list(dict.fromkeys(name_in(dim, array.dims, "dimension") for dim in dims))
    array = reading.ordered(array.compute(), leave=set(map(str, array.dims)) - set(dims))
    sign = -1 if least or lower_is_better(str(array.name)) else 1
    where = (sign * array).fillna(-np.inf).argmax(dims)
    assert isinstance(where, dict)
    best = array.isel(where)
    found = {f"best_{dim}": best[dim].where(best.notnull()).variable for dim in dims}
    for dim in dims:
        found[f"best_{dim}"].attrs = array[dim].attrs
    return xr.Dataset(found | {str(array.name): best.drop_vars(dims)})


def required_snr(
    dataset: xr.Dataset,
    *,
    throughput: float | None = None,
    sum_rate: float | None = None,
    outage: float | None = None,
    ber: float | None = None,
    ergodic_rate: float | None = None,
    ergodic_sum_rate: float | None = None,
    ergodic_throughput: float | None = None,
    min_ergodic_rate: float | None = None,
    units: str = RATE,
    **others: float,
) -> xr.DataArray:
    """The transmit SNR, or the LED power, at which a result first reaches its target.

    Give exactly one target. Between swept values, rates are interpolated linearly, and outage and
    BER by their logarithm; both against dB, or against the logarithm of the power.

    Parameters
    ----------
    dataset : one that sweeps `snr_db`, `received_snr_db` or `led_power_w`.
    throughput, sum_rate : a least rate at the users' target rates.
    outage, ber : a largest probability.
    ergodic_rate, ergodic_sum_rate, ergodic_throughput, min_ergodic_rate : a least mean rate.
    units : of a rate that is the target: "bit/s/Hz" or "Mbit/s".
    **others : any other result, such as `ser` or `coverage_probability`. The target of a metric
        of your own is a least value.

    Returns
    -------
    `required_snr_db`, or `required_led_power_w` for a sweep of the power, with every other
    dimension. Its coordinate `status` is `reached`, `never` (the value is NaN), `already` (met at
    the lowest swept value, which is therefore an upper bound), or `absent` (the point has fewer
    users). Its coordinate `lost_at` is where a curve that turns back first misses the target again.

    >>> import vlcnoma
    >>> ds = vlcnoma.evaluate(schemes="full_csi", snr_db="180:1:240", solvers="analytic")
    >>> vlcnoma.required_snr(ds, sum_rate=11).sel(access="noma").round(1).item()
    194.7
    """
    asked = [throughput, sum_rate, outage, ber]
    asked += [ergodic_rate, ergodic_sum_rate, ergodic_throughput, min_ergodic_rate]
    given = [pair for pair in zip(TARGETS, asked, strict=True) if pair[1] is not None]
    given += others.items()
    if len(given) != 1:
        raise StudyError(f"give exactly one of {', '.join(TARGETS)}, or of the other results")
    return level_for(dataset, *given[0], units)


def level_for(
    dataset: xr.Dataset, name: str, wanted: object, units: str = RATE, least: bool = False
) -> xr.DataArray:
    """`required_snr` for a result by its name. `least` says that its target is a largest value."""
    dataset, probability = reading.as_dataset(dataset), lower_is_better(name)
    falling = probability or least
    try:
        target = values.number(wanted)
        if (name in TARGETS and target < 0) or (probability and not 0 <= target <= 1):
            raise ValueError(f"{target:g} is out of range")
    except ValueError as error:
        raise StudyError(f"{name}: {error}") from None
    levels = *reading.LEVELS, "received_snr_db"
    dim = next((d for d in levels if name in dataset and d in dataset[name].dims), None)
    if dim is None:
        raise StudyError(
            f"the dataset has no {name} swept over snr_db, received_snr_db or led_power_w"
        )
    curve = in_units(dataset, [name], units)[name].compute().sortby(dim).transpose(..., dim)
    y = curve.to_numpy()
    curves = _Curves(curve[dim].to_numpy(), y, dim == "led_power_w", probability)
    met = y <= target if falling else y >= target - 1e-12 * abs(target)
    lost = ~met & np.logical_or.accumulate(met, axis=-1)
    status = np.where(met.any(axis=-1), np.where(met[..., 0], "already", "reached"), "never")
    if "user" in curve.coords and reading.is_numeric(dataset, "user"):
        status = np.where(np.isnan(y).all(axis=-1), "absent", status)

    result = curve.isel({dim: 0}, drop=True).copy(data=curves.crossing(met, target))
    unit, label = dataset[dim].attrs["units"], dataset[dim].attrs["long_name"]
    result.attrs = {"units": unit, "long_name": f"{label} for {name} {target:g}"}
    again = {"units": unit, "long_name": f"{label} at which the target is lost again"}
    return result.rename(f"required_{dim}").assign_coords(
        status=(result.dims, status), lost_at=(result.dims, curves.crossing(lost, target), again)
    )


class _Curves(NamedTuple):
    x: NDArray  # Rising.
    y: NDArray  # By [curve…, x].
    log_x: bool  # Whether to interpolate in its logarithm.
    log_y: bool

    def crossing(self, beyond: NDArray, target: float) -> NDArray:
        """The x at which y = target, just before each curve's first point that is `beyond` it.

        With t = (target − y₀)/(y₁ − y₀) for the points on either side, x = x₀ + t·(x₁ − x₀).
        Each of x and y may stand for its logarithm. NaN where no point is beyond.
        """
        after = beyond.argmax(axis=-1)
        before = np.maximum(after - 1, 0)
        y0, y1 = (np.take_along_axis(self.y, at[..., None], -1)[..., 0] for at in (before, after))
        x0, x1 = self.x[before], self.x[after]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            t = (target - y0) / (y1 - y0)
            if self.log_y:
                by_log = (np.log(target) - np.log(y0)) / (np.log(y1) - np.log(y0))
                t = np.where((y0 > 0) & (y1 > 0), by_log, t)
        t = np.clip(np.nan_to_num(t, nan=1), 0, 1)
        found = x0 * (x1 / x0) ** t if self.log_x else x0 + t * (x1 - x0)
        return np.where(beyond.any(axis=-1), found, np.nan)
