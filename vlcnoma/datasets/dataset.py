"""Make a study's dataset, in memory or as NetCDF, and open a stored one."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vlcnoma import __version__
from vlcnoma.errors import StudyError
from vlcnoma.files import replacing
from vlcnoma.model.grid import Arrays
from vlcnoma.study.layout import Variable, coordinates, dimensions, variables
from vlcnoma.study.study import Study

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


def _attributes(study: Study) -> dict[str, str | int]:
    found: dict[str, str | int] = {
        "title": study.title,
        "format_version": FORMAT_VERSION,
        "vlcnoma_version": __version__,
        "seed": study.seed,
        "trials": study.trials,
        "study": json.dumps(study.as_dict()),
    }
    for name, laws in study.samples.items():
        found[f"{name}_sha256"] = " ".join(law["sha256"] for law in laws.values())
    return found


def _described(variable: Variable) -> dict[str, str]:
    return {"units": variable.units, "long_name": variable.long_name}


def empty_arrays(study: Study) -> Arrays:
    """An array for each variable, to be filled."""
    sizes = dimensions(study)
    return {
        name: np.empty([len(sizes[dim]) for dim in variable.dims], variable.dtype)
        for name, variable in variables(study).items()
    }


def in_memory(study: Study, arrays: Arrays) -> "xr.Dataset":
    import xarray as xr

    layout = variables(study)
    return xr.Dataset(
        {name: (each.dims, arrays[name], _described(each)) for name, each in layout.items()},
        {
            name: (each.dims, at, _described(each))
            for name, (each, at) in coordinates(study).items()
        },
        _attributes(study),
    )


@contextmanager
def writing(study: Study, path: Path) -> Iterator[Mapping[str, Any]]:
    """Yield the file's variables, to be filled. The file appears only once they all are."""
    import netCDF4

    labels = coordinates(study)
    with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
        file.set_fill_off()
        attached = [name for name, (variable, _) in labels.items() if variable.dims != (name,)]
        file.setncatts(_attributes(study) | {"coordinates": " ".join(attached)})
        for name, values in dimensions(study).items():
            file.createDimension(name, len(values))
        for name, (variable, values) in labels.items():
            array = np.array(values)
            text = array.dtype.kind == "U"
            stored = file.createVariable(name, str if text else array.dtype, variable.dims)
            stored[...] = array.astype(object) if text else array
            stored.setncatts(_described(variable))
        for name, variable in variables(study).items():
            flag = variable.dtype == "bool"  # Stored as bytes, which xarray reads back as flags.
            stored = file.createVariable(name, "i1" if flag else variable.dtype, variable.dims)
            stored.setncatts(_described(variable) | ({"dtype": "bool"} if flag else {}))
        yield file.variables


def open_dataset(path: Path) -> "xr.Dataset":
    """A stored dataset, read lazily."""
    import xarray as xr

    try:
        dataset = xr.open_dataset(path, engine="netcdf4", cache=False)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StudyError(f"{path}: cannot be read as NetCDF: {cause}") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        version = dataset.attrs["format_version"]
        raise StudyError(f"{path}: has format {version}; upgrade vlcnoma to read it")
    return dataset


def study_of(dataset: "xr.Dataset") -> Study:
    return Study(**json.loads(dataset.attrs["study"]))
