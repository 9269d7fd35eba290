"""The figures of a study that lists none. They follow what the study asks for."""

from typing import Any

import xarray as xr

from vlcnoma.model.parameters import of_stage, parameters
from vlcnoma.model.results.declared import DISTRIBUTIONS
from vlcnoma.presentation.figures.arrange import by_length
from vlcnoma.presentation.reading import is_numeric, reads
from vlcnoma.study.figures import Figure, natural_map
from vlcnoma.study.maps import FEW
from vlcnoma.study.study import Study

_OFFICE_LIGHT_LX = 300  # What papers on VLC take as the least for an office.
# Under `served: all` every slot is scheduled, so these repeat the sum rates, or are 1.
_REPEATS = "throughput", "ergodic_throughput", "schedule_probability"


def asked_results(study: Study) -> list[str]:
    """The results worth a figure, the main one first.

    The results at target rates are left out of a study that has metrics and says nothing of target
    rates. An optimisation's goal comes first, then under `served: all` the sum over users, and then
    the user's own metrics.
    """
    own = [each.name for each in study.results if each.name in study.functions]
    at_targets = [each.name for each in study.results if not (each.metric or each.name in own)]
    names = [each.name for each in study.results if each.metric]
    names.sort(key=lambda name: (name != "ergodic_sum_rate", name == "mean_snr_db"))
    if _has_targets(study) or not names:
        names = own + at_targets + names
    else:
        names = [*own, *names, "schedule_probability"]
    if not study.served:
        totals = [name for name in ("ergodic_sum_rate", "sum_rate") if name in names][:1]
        names = [name for name in totals + names if name not in _REPEATS]
    goal = [study.optimize["maximize"]] if study.optimize else []
    return list(dict.fromkeys(goal + names))


def _has_targets(study: Study) -> bool:
    rates = {n: p.default for n, p in parameters(study.roles).items() if n.endswith("target_rate")}
    changed = (each.grid[name] != [rates[name]] for _, each in study.setups for name in rates)
    return bool(set(rates) & {*study.typed, *study.over}) or any(changed)


def default_figures(dataset: xr.Dataset, study: Study) -> list[Figure]:
    """For each result: lines over the longest dimension, and a map if a second is long enough.

    A position on the floor, or both thresholds, make the map whatever else is swept. Under
    `served: all` the lines run along the number of users, and `one_at_a_time` gives tornadoes.
    """
    swept = [dim for dim in study.swept if dataset.sizes[dim] > 1]
    dims = by_length(dataset, swept)
    second = dataset.sizes[dims[1]] if len(dims) > 1 and is_numeric(dataset, dims[1]) else 0
    natural = natural_map({dim: dataset.sizes[dim] for dim in dims})
    # The axes follow the parameters' order and not their lengths, so a longer sweep turns no map.
    axes = natural or (sorted(dims[:2], key=swept.index, reverse=True) if second > 2 else None)
    on_floor = bool(natural and natural[0].endswith("_x_m"))
    against_k = not study.served and "users" in dims
    along = natural or dims[:1]
    along_link = bool(along) and along[0] in of_stage("decoding", study.roles)
    # Placed users are always scheduled, and the link does not change who else is.
    still = (along_link and not study.optimize) or study.schemes == ["placed"]
    constant = ["schedule_probability"] * still
    names = [name for name in asked_results(study) if name in dataset and name not in constant]
    found = []
    for name in [*names, *(f"best_{name}" for name in study.over)]:
        marked = [_OFFICE_LIGHT_LX] * (name == "illuminance_lx" and bool(axes))
        keys: dict[str, Any] = {"variable": [name], "reference": marked}
        if study.one_at_a_time and "case" in dataset[name].dims:
            found.append(Figure(name=name, x="case", tornado=True, **keys))
            continue
        if (second <= FEW or against_k) and not on_floor:
            found.append(Figure(name=name, x=dims[0] if natural else None, **keys))
        if axes:
            moved = [s for s in study.schemes if any(reads(s, dim, study) for dim in axes)]
            select = {"scheme": moved or study.schemes}
            found.append(Figure(name=f"{name}_map", x=axes[0], y=axes[1], select=select, **keys))
    for name, distribution in DISTRIBUTIONS.items():
        if name in dataset:
            ends = _rising_part(dataset[name], distribution.along)
            found.append(Figure(name=name, variable=[name], x=distribution.along, xlim=ends))
    return found


def _rising_part(array: xr.DataArray, along: str) -> list[float | None] | None:
    """Limits for the axis of a CDF that leave out its flat tail at 1, if that is long."""
    lowest = array.min([dim for dim in array.dims if dim != along]).sortby(along)
    places, full = lowest[along].to_numpy(), lowest.to_numpy() > 0.999
    if not (str(array.name).endswith("_cdf") and full.any() and full.argmax()):
        return None
    first, width = float(places[0]), float(places[full.argmax()] - places[0])
    is_long = first + 1.2 * width < places[-1]
    return [first - 0.02 * width, first + 1.05 * width] if is_long else None
