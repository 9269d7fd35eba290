"""The commands that show a dataset. Their libraries load only when they run."""

from collections.abc import Callable

from vlcnoma.cli.query import query

COMMANDS: list[Callable[..., None]] = [query]
