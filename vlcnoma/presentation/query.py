"""Questions to ask of a dataset: a slice, the best point, and the SNR that a target needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.study import values
from vlcnoma.study.figures import listed, match


def name_in(name: str, valid: Any, what: str) -> str:
    try:
        return values.choice(name, map(str, valid))
    except ValueError as error:
        raise StudyError(f"{what} {error}") from None


def select(dataset: xr.Dataset, terms: Sequence[str]) -> xr.Dataset:
    """Apply terms DIM=VALUE, DIM=A,B,…, DIM=LOW:HIGH (inclusive) or DIM=START:STEP:STOP."""
    for term in terms:
        key, equals, text = term.partition("=")
        if not equals:
            raise StudyError(f"{term!r} must be DIM=VALUE")
        name = name_in(key, dataset.coords, "dimension")
        available = np.atleast_1d(dataset[name].values).tolist()
        units = dataset[name].attrs.get("units", "1")
        try:
            items = [text] if text in available else values.as_list(text.strip("[]"))
            kept = [value for item in items for value in _meant(item, available, units)]
            if not kept:
                raise ValueError(f"{text!r} selects nothing; valid: {listed(available)}")
        except ValueError as error:
            raise StudyError(f"{name}: {error}") from None
        if dataset[name].dims:
            chosen = [available.index(value) for value in dict.fromkeys(kept)]
            dataset = dataset.isel({dataset[name].dims[0]: chosen})
    return dataset


def _meant(item: str, available: list[Any], units: str) -> list[Any]:
    if isinstance(available[0], str) or ":" not in item:
        return [match(item, available, units)]
    if item.count(":") > 1:
        span = values.Span(item, units)
        if span.size > len(available):
            raise ValueError(f"{item} has more values than the grid; valid: {listed(available)}")
        return [match(value, available) for value in span.values()]
    low, high = (
        values.number(end, units) if end.strip() else default
        for end, default in zip(item.split(":"), (-np.inf, np.inf), strict=True)
    )
    return [x for x in available if low - 1e-9 * abs(low) <= x <= high + 1e-9 * abs(high)]


def best_along(array: xr.DataArray, dims: Sequence[str]) -> xr.Dataset:
    """The highest value along `dims` (the lowest outage or SNR), and where; the first if tied."""
    dims = list(dict.fromkeys(name_in(dim, array.dims, "dimension") for dim in dims))
    sign = -1 if str(array.name).startswith(("outage", "required_snr")) else 1
    where: Any = (sign * array).fillna(-np.inf).argmax(dims)
    best = array.isel(where)
    found = {f"best_{dim}": best[dim].where(best.notnull()).variable for dim in dims}
    return xr.Dataset(found | {str(array.name): best.drop_vars(dims)})


def required_snr(
    dataset: xr.Dataset,
    *,
    throughput: float | None = None,
    sum_rate: float | None = None,
    outage: float | None = None,
) -> xr.DataArray:
    """The transmit SNR (dB) at which a result first reaches its target.

    Give one target: a least `throughput` or `sum_rate` in bit/s/Hz, or a largest `outage`.
    Between swept SNRs, rates are interpolated linearly and outage by its logarithm.

    The result keeps every dimension but `snr_db`. Its `status` coordinate is `reached`, `never`
    (the value is NaN), or `already` (met at the lowest swept SNR, so that SNR is an upper bound).
    """
    targets = {"throughput": throughput, "sum_rate": sum_rate, "outage": outage}
    given = [(name, value) for name, value in targets.items() if value is not None]
    if len(given) != 1:
        raise StudyError("give exactly one of throughput, sum_rate and outage")
    name, target = given[0]
    try:
        target = values.number(target)
        if target < 0 or (name == "outage" and target > 1):
            raise ValueError(f"{target:g} is out of range")
    except ValueError as error:
        raise StudyError(f"{name}: {error}") from None
    if name not in dataset or "snr_db" not in dataset[name].dims:
        raise StudyError(f"the dataset has no {name} swept over snr_db")
    curve = dataset[name].sortby("snr_db").transpose(..., "snr_db")
    snr, y = curve["snr_db"].to_numpy(), curve.to_numpy()
    met = y <= target if name == "outage" else y >= target - 1e-12 * target
    after = met.argmax(axis=-1)
    before = np.maximum(after - 1, 0)
    y0, y1 = (np.take_along_axis(y, index[..., None], -1)[..., 0] for index in (before, after))
    with np.errstate(divide="ignore", invalid="ignore"):
        part = (target - y0) / (y1 - y0)
        if name == "outage":
            part = np.where(y1 > 0, np.log(target / y0) / np.log(y1 / y0), part)
    found = snr[before] + np.clip(np.nan_to_num(part, nan=1), 0, 1) * (snr[after] - snr[before])
    ever = met.any(axis=-1)
    result = curve.isel(snr_db=0, drop=True).copy(data=np.where(ever, found, np.nan))
    result.attrs = {"units": "dB", "long_name": f"Transmit SNR for {name} {target:g}"}
    status = np.where(ever, np.where(met[..., 0], "already", "reached"), "never")
    return result.rename("required_snr_db").assign_coords(status=(result.dims, status))
