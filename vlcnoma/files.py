"""Where the package's files live, and how they are written and fingerprinted."""

import errno
import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent
# The folder with the Snakefile, profiles and examples: inside a wheel, or the checkout.
BUNDLE = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parent
PARTIAL = ".partial"
FIGURE_INDEX = "figures.json"  # In each folder of figures: their captions, by name.
_LEAST_FREE_BYTES = 20_000_000  # With less, a disk counts as too full for caches and logs.
_IMPORT = re.compile(r"^ *(?:from|import) (vlcnoma[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def digest(value: Any) -> str:
    """A short hash of JSON-like data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _source_file(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


@cache
def _read_module(module: str) -> tuple[str, frozenset[str]]:
    """A hash of a module's source, and the package's modules that it imports, anywhere in it."""
    file = _source_file(module)
    data = file.read_bytes() if file else b""
    names = set()
    for source, members in _IMPORT.findall(data.decode()):
        names |= {source, *(f"{source}.{member}" for member in re.findall(r"\w+", members))}
    lower = {name for name in names - {"vlcnoma"} if name.islower()}
    return hashlib.sha256(data).hexdigest(), frozenset(filter(_source_file, lower))


def imported_by(*modules: str) -> set[str]:
    """These modules of the package, and all that they import from it, directly or not."""
    found, waiting = set(modules), list(modules)
    while waiting:
        new = _read_module(waiting.pop())[1] - found
        found |= new
        waiting += new
    return found


@cache
def source_digest(*modules: str, within: tuple[str, ...] = ("vlcnoma",)) -> str:
    """A hash of `imported_by(*modules)`, as far as their names start with one of `within`."""
    names = [name for name in imported_by(*modules) if name.startswith(within)]
    return digest({name: _read_module(name)[0] for name in names})


@cache
def package_digest() -> str:
    """A hash of all the package's source."""
    files = PACKAGE.rglob("*.py")
    return digest({file.relative_to(PACKAGE).as_posix(): file_digest(file) for file in files})


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden name beside `path`, which replaces it only once wholly on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.urandom(8).hex()}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def require_writable(folder: Path) -> None:
    """Make the folder, and raise an `OSError` if it is read-only, full or over its quota."""
    folder.mkdir(parents=True, exist_ok=True)
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < _LEAST_FREE_BYTES:  # Some network drives report no size.
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    # A full disk still takes an empty file, and a quota may show only once the data is sent.
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(os.urandom(8192))
        os.fsync(probe.fileno())


@cache
def cache_home() -> Path:
    """A writable folder for caches: the user's own, or else a private temporary one."""
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):
        usual = user_cache_path()
        if usual.is_absolute():
            require_writable(usual / "vlcnoma")
            return usual
    with suppress(OSError):
        # Cached kernels are code, so nobody else may be able to write there.
        private = Path(tempfile.gettempdir(), f"vlcnoma-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return private
    return Path(tempfile.mkdtemp(prefix="vlcnoma-"))
