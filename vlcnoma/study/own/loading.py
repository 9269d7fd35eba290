"""Turn what a study says of one function into that function, and into its record as text."""

import functools
import inspect
import os
import re
import secrets
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from vlcnoma.errors import nearest
from vlcnoma.files import digest
from vlcnoma.study.own.files import Folder
from vlcnoma.study.own.fingerprint import definition, fingerprint, with_their_imports

_REFERENCE = re.compile(r"\s*(.+\.py)\s*(?::+\s*(.*?))?\s*")


class Loaded(NamedTuple):
    function: Callable[..., Any]
    record: dict[str, Any]  # The keys of a `StoredFunction` that say where it is from.


def is_reference(value: Any) -> bool:
    """Whether it is FILE.py:NAME, or at least names a Python file."""
    return isinstance(value, str) and bool(_REFERENCE.fullmatch(value))


class Loader:
    """Loads FILE.py:NAME for a study in `folder`, and runs each file once. Raises ValueError."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._roots = folder, dict[Path, Folder]()

    def load(self, reference: str) -> Loaded:
        match = _REFERENCE.fullmatch(reference)
        assert match
        typed, name = os.path.normpath(match[1]), match[2]
        file = self._folder / Path(typed).expanduser()
        file = file.parent.resolve() / file.name  # A link to a file keeps its own name.
        if not name:
            raise ValueError(f"names no function; write {typed}:NAME")
        if not file.is_file():
            raise ValueError(f"there is no file {file}; the path counts from the study file")
        root = self._roots.setdefault(file.parent, Folder(file.parent))
        members = vars(root.run(file))
        if not callable(members.get(name)):
            functions = [key for key, member in members.items() if callable(member)]
            hint = f"; {nearest(name, functions)}" if functions else ""
            raise ValueError(f"{typed} has no function {name}{hint}")
        try:
            files = sorted(with_their_imports(root, [file]))
        except SyntaxError as error:  # In a module that is imported only when a function runs.
            where = f"{Path(error.filename or file).name}, line {error.lineno}"
            raise ValueError(f"{where} is not valid Python: {error.msg}") from None
        paths = (Path(typed).parent / os.path.relpath(each, file.parent) for each in files)
        record = {
            "file": typed,
            "name": name,
            "source": definition(root, file, name),
            "digest": fingerprint(root, file, name),
            "modules": dict(zip(map(os.path.normpath, paths), map(root.text, files), strict=True)),
        }
        return Loaded(members[name], record)


def passed(function: Callable[..., Any]) -> Loaded:
    """A function of a notebook or a script. What it reads besides its arguments is not known."""
    plain, fixed = function, ""
    if isinstance(function, functools.partial):
        plain = function.func
        words = [*map(repr, function.args), *(f"{k}={v!r}" for k, v in function.keywords.items())]
        fixed = "\n# With " + re.sub(r" at 0x\w+|\n\s*", "", ", ".join(words))[:1000]
    plain = getattr(plain, "py_func", plain)  # Of a function that Numba compiles.
    plain = plain if hasattr(plain, "__name__") else type(plain)
    try:
        source = textwrap.dedent(inspect.getsource(plain)).strip() + fixed
    except (OSError, TypeError, SyntaxError):
        source = f"# Python did not keep the source of {plain.__name__}.{fixed}"
    record = {"file": None, "name": plain.__name__, "source": source, "digest": digest(source)}
    return Loaded(function, record | {"modules": {}, "call": secrets.token_hex(6)})
