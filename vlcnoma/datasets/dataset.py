"""Make a study's dataset, in memory or as NetCDF, and open a stored one."""

import fcntl
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Any

import numpy as np

from vlcnoma.datasets.provenance import fingerprint, software
from vlcnoma.errors import StudyError
from vlcnoma.files import replacing
from vlcnoma.model.grid import Arrays, tiles
from vlcnoma.study.layout import Variable, coordinates, dimensions, variables
from vlcnoma.study.study import Raw, Study
from vlcnoma.study.summary import describe

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
_FLAG = {"dtype": "bool"}  # A flag is stored as a byte; with this, xarray reads it back as a flag.
_FEW = 1000  # Numbers. A smaller variable gains nothing by compression.
_BLOCK = 50_000  # Numbers that are compressed together, unless one slab has more.


def _attributes(study: Study) -> dict[str, str | int]:
    found: dict[str, str | int] = {
        "title": study.title,
        "setup": "\n".join(describe(study)),
        "format_version": FORMAT_VERSION,
        "seed": study.seed,
        "trials": study.trials,
        **software(),
        "study": json.dumps(study.as_dict()),
    }
    for name, distributions in study.samples.items():
        found[f"{name}_sha256"] = " ".join(
            distribution["sha256"] for distribution in distributions.values()
        )
    return found | {"fingerprint": fingerprint(found)}


def _described(study: Study, name: str, variable: Variable) -> dict[str, str]:
    found = {"units": variable.units, "long_name": variable.long_name}
    if name in study.typed_units:
        found["typed_units"] = study.typed_units[name]
    if name == "access" and any(key.endswith("_time_share") for key in study.over):
        found["time_shares"] = "best"  # A single variable no longer knows its study.
    return found


def _text_encoding(name: str) -> dict[str, str]:
    """How text is stored: as UTF-8 characters along a dimension of its own.

    With NetCDF's string type, xarray would remember the width of the first file that it read, and
    cut longer text to that width when it saves, for instance after `xr.concat`.
    """
    return {"dtype": "S1", "char_dim_name": f"{name}_characters"}


def empty_arrays(study: Study) -> Arrays:
    """An array for each variable, to be filled."""
    sizes = dimensions(study)
    return {
        name: np.empty([len(sizes[dim]) for dim in variable.dims], variable.dtype)
        for name, variable in variables(study).items()
    }


def in_memory(study: Study, arrays: Arrays) -> "xr.Dataset":
    import xarray as xr

    def wrapped(name: str, variable: Variable, values: Any) -> xr.Variable:
        """`fastpath` spares xarray's checks of each array, which take longer than a short curve."""
        described = _described(study, name, variable)
        return xr.Variable(variable.dims, np.asarray(values), described, fastpath=True)

    labels = {name: wrapped(name, *each) for name, each in coordinates(study).items()}
    for name, label in labels.items():
        if label.dtype.kind == "U":
            label.encoding = _text_encoding(name)
    data = {name: wrapped(name, each, arrays[name]) for name, each in variables(study).items()}
    return xr.Dataset(data, labels, _attributes(study))


@contextmanager
def writing(study: Study, path: Path, slab: Mapping[str, int]) -> Iterator[Mapping[str, Any]]:
    """Yield the file's variables, to be filled. The file appears only once they all are.

    `slab` has how many values of each parameter are written at a time.
    """
    import netCDF4

    labels = coordinates(study)
    sizes = {name: len(values) for name, values in dimensions(study).items()}
    with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
        file.set_fill_off()
        attached = [name for name, (variable, _) in labels.items() if variable.dims != (name,)]
        file.setncatts(_attributes(study) | {"coordinates": " ".join(attached)})
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (variable, values) in labels.items():
            described = _described(study, name, variable)
            _write_coordinate(file, name, variable.dims, np.array(values), described)
        for name, variable in variables(study).items():
            flag = variable.dtype == "bool"
            kind = "i1" if flag else variable.dtype
            stored = file.createVariable(
                name, kind, variable.dims, **_packing(variable, sizes, slab)
            )
            stored.setncatts(_described(study, name, variable) | (_FLAG if flag else {}))
        yield file.variables


def _write_coordinate(
    file: Any, name: str, dims: tuple[str, ...], array: np.ndarray, attributes: dict[str, str]
) -> None:
    if array.dtype.kind == "b":
        array, attributes = array.astype("i1"), attributes | _FLAG
    if array.dtype.kind == "U":
        array = np.char.encode(array[..., None], "utf-8").view("S1")
        dims += (file.createDimension(_text_encoding(name)["char_dim_name"], array.shape[-1]).name,)
        attributes["_Encoding"] = "utf-8"
    stored = file.createVariable(name, array.dtype, dims)
    stored[...] = array
    stored.setncatts(attributes)


def _packing(
    variable: Variable, sizes: Mapping[str, int], slab: Mapping[str, int]
) -> dict[str, Any]:
    """Compress in blocks that each lie in one slab, so that none is read back and rewritten."""
    if math.prod(sizes[dim] for dim in variable.dims) < _FEW:
        return {}
    block = {dim: min(slab.get(dim, sizes[dim]), sizes[dim]) for dim in variable.dims}
    for dim in ("solver", "scheme", "access", "user"):
        if dim in block and (dim == "solver" or math.prod(block.values()) > _BLOCK):
            block[dim] = 1
    packing = {"compression": "zlib", "complevel": 1, "shuffle": False}
    return packing | {"chunksizes": list(block.values()), "chunk_cache": 2**20}


def is_whole(path: Path, study: Raw) -> bool:
    """Whether the file is a dataset of this study, of which every number can be read."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            for name in variables(Study(**study)):
                stored = file[name]
                axes = dict(zip(stored.dimensions, map(range, stored.shape), strict=True))
                for block in tiles(axes, 10**6):
                    stored[tuple(block.values())]
            return json.loads(file.getncattr("study")) == study
    except (OSError, RuntimeError, IndexError, AttributeError, ValueError):
        return False


def _lock_on(path: Path) -> str | None:
    """What keeps HDF5 from locking the file, which it reports only as "HDF error"."""
    try:
        file = path.open("rb")
    except OSError:
        return None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return "it is locked by a program that has it open for writing; close it there"
        except OSError:
            return "its file system has no locks; set HDF5_USE_FILE_LOCKING=FALSE"
    return None


def open_dataset(path: Path) -> "xr.Dataset":
    """A stored dataset, read lazily."""
    import xarray as xr

    if path.suffix.lower() in (".yaml", ".yml") and path.is_file():
        raise StudyError(
            f"{path}: is a study, not a dataset. Run it first: "
            f"`vlcnoma run {quote(str(path))}` writes results/{path.stem}.nc"
        )
    try:
        dataset = xr.open_dataset(path, engine="netcdf4", cache=False)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        if "HDF error" in str(cause):
            cause = _lock_on(path) or f"it is damaged or cut short ({cause})"
        raise StudyError(f"{path}: cannot be read as NetCDF: {cause}") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        version = dataset.attrs["format_version"]
        raise StudyError(f"{path}: has format {version}; upgrade vlcnoma to read it")
    return dataset


def stored_study(dataset: "xr.Dataset") -> Study:
    try:
        return Study(**json.loads(dataset.attrs["study"]))
    except (TypeError, ValueError, RecursionError) as error:
        cause = "it is damaged, or from a later vlcnoma"
        raise StudyError(f"its `study` attribute cannot be read; {cause} ({error})") from None
