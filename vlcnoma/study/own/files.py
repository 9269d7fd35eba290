"""Run a user's Python file, with the modules beside it that it imports.

Python's own importer would keep an edited module as it was, and could not tell the `helpers.py` of
one study from that of another. So they are run afresh from their text, under private names.
"""

import ast
import builtins
import importlib.util
import linecache
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from vlcnoma.files import digest
from vlcnoma.study.study import MAX_STUDY_BYTES
from vlcnoma.study.text import read_bytes


class Folder:
    """The modules of one folder. Each is read once, so what runs is what was fingerprinted."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._texts: dict[Path, str] = {}
        self._modules: dict[Path, ModuleType] = {}

    def text(self, file: Path) -> str:
        if file not in self._texts:
            self._texts[file] = importlib.util.decode_source(read_bytes(file, MAX_STUDY_BYTES))
        return self._texts[file]

    def tree(self, file: Path) -> ast.Module:
        return ast.parse(self.text(file), str(file))

    def locate(self, importer: Path, name: str, level: int) -> list[Path]:
        """The file of each package on the way to an imported module, and its own.

        The list is empty for a module that is not the user's. A package that has no `__init__.py`
        stands for itself.
        """
        place, found = importer.parents[level - 1] if level else self.root, list[Path]()
        top = name.partition(".")[0]
        if not level and (top in sys.stdlib_module_names or top == "vlcnoma"):
            return []
        for word in name.split(".") if name else [""]:
            place /= word
            choices = place / "__init__.py", *[place.with_suffix(".py")] * bool(word), place
            file = next((each for each in choices if each.exists()), None)
            if file is None or (file == place and not (level or found or _is_bare(place))):
                return []
            found.append(file)
        return found

    def imported(self, importer: Path, statement: ast.AST) -> set[Path]:
        """The user's files that the imports anywhere in a statement name."""
        found = set[Path]()
        for node in ast.walk(statement):
            if isinstance(node, ast.Import):
                found.update(*(self.locate(importer, each.name, 0) for each in node.names))
            elif isinstance(node, ast.ImportFrom):
                module = node.module or ""
                names = module, *(f"{module}.{each.name}".strip(".") for each in node.names)
                found.update(*(self.locate(importer, name, node.level) for name in names))
        return {file for file in found if file.is_file()}

    def run(self, file: Path) -> ModuleType:
        """The module of a file. Raises ValueError with the user's own line if running it fails."""
        try:
            return self._module(file)
        except SyntaxError as error:
            where = f"{Path(error.filename or file).name}, line {error.lineno}"
            raise ValueError(f"{where} is not valid Python: {error.msg}") from None
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if Path(frame.filename) in self._texts]
            if not own:
                raise ValueError(f"{file.name} {error}") from None
            where = f"{Path(own[-1].filename).name}, line {own[-1].lineno} ({own[-1].line})"
            raise ValueError(f"{where} raised {type(error).__name__}: {error}") from None

    def _module(self, file: Path) -> ModuleType:
        if file not in self._modules:
            text = self.text(file) if not file.is_dir() else ""
            module = self._modules[file] = ModuleType(f"vlcnoma_own_{digest(str(file))}")
            own_builtins = vars(builtins) | {"__import__": self._import}
            vars(module).update(__file__=str(file), __builtins__=own_builtins)
            sys.modules[module.__name__] = module  # Numba and dataclasses look it up there.
            linecache.cache[str(file)] = len(text), None, text.splitlines(True), str(file)
            exec(compile(text, file, "exec"), vars(module))
        return self._modules[file]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """What an `import` statement in one of the user's modules calls."""
        importer = Path((globals or {}).get("__file__") or self.root / "_")
        modules = list(map(self._module, self.locate(importer, name, level)))
        if not modules:
            return builtins.__import__(name, globals, locals, fromlist, level)
        for package, word, module in zip(modules, name.split(".")[1:], modules[1:], strict=False):
            setattr(package, word, module)
        for word in fromlist or ():
            inner = self.locate(importer, f"{name}.{word}".strip("."), level)
            if inner and not hasattr(modules[-1], word):
                setattr(modules[-1], word, self._module(inner[-1]))
        return modules[-1] if fromlist else modules[0]


def _is_bare(folder: Path) -> bool:
    """Whether a folder without `__init__.py` is what Python would import under its name."""
    if not folder.is_dir() or getattr(sys.modules.get(folder.name), "__file__", None):
        return False
    installed = None if folder.name in sys.modules else importlib.util.find_spec(folder.name)
    return installed is None or installed.origin is None
