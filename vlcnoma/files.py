"""Where the package's files live, and how they are written and fingerprinted."""

import hashlib
import json
import os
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


def digest(value: Any) -> str:
    """A short hash of JSON-like data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def source_digest(*parts: str) -> str:
    """A hash of the package's source under the given files and folders."""
    files: list[Path] = []
    for path in (PACKAGE / part for part in parts):
        files += path.rglob("*.py") if path.is_dir() else [path]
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


@cache
def cache_home() -> Path:
    """A writable folder for caches: the user's own, or else a private temporary one."""
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):
        usual = user_cache_path()
        if usual.is_absolute():
            (usual / "vlcnoma").mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=usual / "vlcnoma").close()
            return usual
    with suppress(OSError):
        # Cached kernels are code, so nobody else may be able to write there.
        private = Path(tempfile.gettempdir(), f"vlcnoma-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return private
    return Path(tempfile.mkdtemp(prefix="vlcnoma-"))
