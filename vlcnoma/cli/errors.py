"""How a command ends on bad input: with the message alone."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from vlcnoma.errors import StudyError


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (StudyError, OSError) as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
