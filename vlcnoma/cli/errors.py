"""How a command ends on bad input: with the message alone."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import typer

from vlcnoma.errors import StudyError
from vlcnoma.pipeline.pipes import discard, forgiving_streams


@contextmanager
def plain_errors(only_prints: bool = False) -> Iterator[None]:
    """A command finishes its work though its reader, such as `head`, has had enough.

    One that `only_prints` has nothing left to do then, and stops.
    """
    with nullcontext() if only_prints else forgiving_streams():
        try:
            yield
        except (StudyError, OSError) as error:
            if only_prints and isinstance(error, BrokenPipeError):
                discard(sys.stdout)
                return
            print(error, file=sys.stderr)
            raise typer.Exit(1) from None
