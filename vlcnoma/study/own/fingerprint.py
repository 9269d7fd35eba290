"""Find the code that a function in a user's file depends on, without running it.

That is the statements of its file that it reaches, and every module beside it that those import.
So editing another function, or a comment, recomputes nothing.
"""

import ast
from collections.abc import Iterable
from pathlib import Path

from vlcnoma.files import digest
from vlcnoma.study.own.files import Folder

_DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef
_REACH_ANYTHING = {"globals", "vars", "eval", "exec", "modules"}


def fingerprint(folder: Folder, file: Path, name: str) -> str:
    reached = _reached(folder.tree(file).body, name)
    modules = with_their_imports(
        folder, (f for each in reached for f in folder.imported(file, each))
    )
    code = sorted((module.name, ast.unparse(folder.tree(module))) for module in modules)
    return digest([name, list(map(ast.unparse, reached)), code])


def with_their_imports(folder: Folder, files: Iterable[Path]) -> set[Path]:
    """These files, and all of the user's that they import, directly or not."""
    found = set(files)
    waiting = list(found)
    while waiting:
        file = waiting.pop()
        new = folder.imported(file, folder.tree(file)) - found
        found |= new
        waiting += new
    return found


def definition(folder: Folder, file: Path, name: str) -> str:
    """The text of the statements that give this name its value, and of those that they use."""
    lines = folder.text(file).split("\n")
    return "\n\n".join(
        "\n".join(lines[_first_line(statement) - 1 : statement.end_lineno])
        for statement in _reached(folder.tree(file).body, name)
    )


def _first_line(statement: ast.stmt) -> int:
    return min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))


def _reached(body: list[ast.stmt], name: str) -> list[ast.stmt]:
    """The statements that may bear on a name. One that does more than bind names always may."""
    body = [each for each in body if not _does_nothing(each)]
    needed, before = {name}, 0
    while True:
        reached = [each for each in body if _bears_on(each, needed)]
        needed.update(*map(_mentioned, reached))
        if len(needed) == before:
            return body if needed & _REACH_ANYTHING else reached
        before = len(needed)


def _does_nothing(statement: ast.stmt) -> bool:
    """A docstring, or the block that runs only when the file is started as a script."""
    if isinstance(statement, ast.If) and not statement.orelse:
        return ast.unparse(statement.test) == "__name__ == '__main__'"
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _bears_on(statement: ast.stmt, needed: set[str]) -> bool:
    if isinstance(statement, _DEFINITIONS):
        # A decorator may put its function into a table that another function reads.
        return statement.name in needed or any(map(_may_be_own, statement.decorator_list))
    if isinstance(statement, ast.Import | ast.ImportFrom):
        bound = {(each.asname or each.name).partition(".")[0] for each in statement.names}
        return bool(bound & {*needed, "*"})
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        if all(isinstance(target, ast.Name) for target in targets):
            return any(needed & _mentioned(target) for target in targets)
    return True


def _may_be_own(decorator: ast.expr) -> bool:
    """Whether a decorator may be the user's own, and not one of ours, Numba's or Python's."""
    known = {"metric", "njit", "jit", "vectorize", "cache", "lru_cache", "dataclass"}
    return not known & _mentioned(decorator)


def _mentioned(node: ast.AST) -> set[str]:
    inner = list(ast.walk(node))
    names = {each.id for each in inner if isinstance(each, ast.Name)}
    return names | {each.attr for each in inner if isinstance(each, ast.Attribute)}
