"""Keep working when nobody reads our output any more, as after `| head` or a closed terminal."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import IO, Any


class Forgiving:
    """A text stream that drops what it is given once its reader has gone."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._reader_may_be_gone():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._reader_may_be_gone():
            self._stream.flush()

    @contextmanager
    def _reader_may_be_gone(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EIO):  # A closed pipe, a closed terminal.
                raise
            discard(self._stream)


def note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def discard(stream: IO[str]) -> None:
    """Send all further output of this stream nowhere, with what waits in its buffer."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
    stream.flush()


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Within this block, a closed pipe changes neither what is done nor the exit status."""
    streams: list[Any] = [Forgiving(sys.stdout), Forgiving(sys.stderr)]
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        try:
            yield
        finally:
            for stream in streams:
                stream.flush()
