"""The figures of a study that lists none."""

import xarray as xr

from vlcnoma.model.parameters import of_stage
from vlcnoma.model.results.declared import DISTRIBUTIONS, results_for
from vlcnoma.presentation.figures.arrange import by_length
from vlcnoma.presentation.reading import is_numeric, reads
from vlcnoma.study.figures import Figure, natural_map
from vlcnoma.study.maps import FEW
from vlcnoma.study.study import Study


def default_figures(dataset: xr.Dataset, study: Study) -> list[Figure]:
    """For each result: lines over the longest dimension, and a map if a second is long enough.

    A spot on the floor, or both thresholds, make the map whatever else is swept.
    """
    dims = by_length(dataset, [dim for dim in study.swept if dataset.sizes[dim] > 1])
    second = dataset.sizes[dims[1]] if len(dims) > 1 and is_numeric(dataset, dims[1]) else 0
    natural = natural_map({dim: dataset.sizes[dim] for dim in dims})
    axes = natural or (dims[:2] if second > 2 else None)
    along = natural or dims[:1]
    along_link = bool(along) and along[0] in of_stage("decoding", study.roles)
    on_floor = bool(natural) and along[0].endswith("_x_m")
    # Placed users are always scheduled, and the link does not change who else is.
    still = (along_link and not study.optimize) or study.schemes == ["placed"]
    names = [each.name for each in results_for(study.metrics) if each.follows_link or not still]
    found = []
    for name in [*names, *(f"best_{name}" for name in study.over)]:
        if name not in dataset:
            continue
        if second <= FEW and not on_floor:
            found.append(Figure(name=name, variable=[name], x=dims[0] if natural else None))
        if axes:
            moved = [s for s in study.schemes if any(reads(s, dim, study) for dim in axes)]
            x, y, select = axes[0], axes[1], {"scheme": moved or study.schemes}
            found.append(Figure(name=f"{name}_map", variable=[name], x=x, y=y, select=select))
    for name, law in DISTRIBUTIONS.items() if study.distributions else ():
        found.append(Figure(name=name, variable=[name], x=law.along))
    return found
