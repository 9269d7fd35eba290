"""The files under a results folder that hold chunks and the plan for them.

A chunk is a ZIP of NumPy arrays, which `numpy.load` reads, with a JSON head. ZIP's directory
comes last and each member has a CRC, so neither truncation nor a changed byte goes unseen.
"""

import errno
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vlcnoma.errors import ChunkError
from vlcnoma.files import read_json, replacing, write_text
from vlcnoma.model.grid import Arrays
from vlcnoma.pipeline.chunk import Chunk, Head
from vlcnoma.tasks.catalogue import read_task, written

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, RuntimeError


class Store:
    def __init__(self, results: Path) -> None:
        self.chunks = results / "chunks"
        self.plan = results / ".plan"

    def path(self, chunk: Head) -> Path:
        return self.chunks / chunk.rule / f"{chunk.name}.npz"

    def scan(self) -> tuple[list[Head], list[Path]]:
        """The heads of the stored chunks, and the files that are damaged."""
        whole, damaged = [], []
        for path in sorted(self.chunks.glob("*/*.npz")):
            try:
                with zipfile.ZipFile(path) as file:
                    whole.append(_head(file, path))
            except (*_DAMAGE, OSError):
                damaged.append(path)
        return whole, damaged

    def read(self, path: Path) -> Arrays:
        """A chunk's arrays. A damaged chunk is deleted, so that the next run computes it anew."""
        try:
            with zipfile.ZipFile(path) as file:
                _head(file, path)
                names = json.loads(file.read("arrays.json"))
                return {name: np.load(io.BytesIO(file.read(f"{name}.npy"))) for name in names}
        except (*_DAMAGE, OSError) as error:
            if isinstance(error, OSError) and error.errno != errno.EINVAL:  # Not a wrong offset.
                raise
            path.unlink(missing_ok=True)
            raise ChunkError(
                f"{path} was corrupt ({error}) and has been deleted; "
                "run the same command again to recompute it"
            ) from None

    def write(self, chunk: Chunk, arrays: Arrays) -> None:
        # A room's table is read by many jobs, and would hardly shrink.
        packing = zipfile.ZIP_STORED if chunk.rule == "table" else zipfile.ZIP_DEFLATED
        with (
            replacing(self.path(chunk)) as partial,
            zipfile.ZipFile(partial, "w", packing, compresslevel=1) as file,
        ):
            file.writestr("head.json", json.dumps(chunk.as_json()))
            file.writestr("arrays.json", json.dumps(list(arrays)))
            for name, values in arrays.items():
                with file.open(f"{name}.npy", "w") as member:
                    np.save(member, values)

    def order(self, chunk: Chunk) -> None:
        """Leave the description from which a job, on any node, computes this chunk."""
        path = self.plan / "chunks" / f"{chunk.name}.json"
        keep(
            path,
            json.dumps(chunk.as_json() | {"task": written(chunk.task), "inputs": chunk.inputs}),
        )

    def ordered(self, name: str) -> Chunk:
        data = read_json(self.plan / "chunks" / f"{name}.json")
        data |= {"task": read_task(data["task"]), "inputs": tuple(data["inputs"])}
        chunk = Chunk.from_json(data)
        if chunk.name != name:
            raise ChunkError(f"the plan for chunk {name} describes another; start the run again")
        return chunk


@dataclass(frozen=True)
class Orders:
    """The plan's chunks of these names. Each pass reads them anew, as all may not fit in memory."""

    store: Store
    names: list[str]

    def __iter__(self) -> Iterator[Chunk]:
        return map(self.store.ordered, self.names)


def keep(path: Path, text: str) -> None:
    """Write a file unless it already holds this text."""
    if not (path.is_file() and path.read_bytes() == text.encode()):
        write_text(path, text)


def _head(file: zipfile.ZipFile, path: Path) -> Head:
    chunk = Head.from_json(json.loads(file.read("head.json")))
    if chunk.name != path.stem:
        raise ValueError("its content belongs to another chunk")
    return chunk
