"""A progress bar for long calls, on a terminal or in a notebook."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0  # Shorter calls show nothing.
_FORMAT = "vlcnoma {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"


def _watched() -> bool:
    """A notebook's kernel has no terminal, but redraws a line as one does."""
    stream = sys.stderr
    return stream is not None and (stream.isatty() or "ipykernel" in type(stream).__module__)


@contextmanager
def progress_bar(size: Callable[[], float]) -> Iterator[Callable[[float], None]]:
    """Yield a function that any thread may tell how much more of `size()` is done."""
    if not _watched():
        yield lambda done: None
        return
    from tqdm import tqdm

    total, lock = size(), threading.Lock()
    options = {"delay": _QUIET_SECONDS, "smoothing": 0, "miniters": 0, "mininterval": 0.2}
    # Left to itself, tqdm hides its bar on a terminal that reports no size.
    width = min(shutil.get_terminal_size().columns or 80, 80) - 1
    with tqdm(total=total, leave=False, bar_format=_FORMAT, ncols=width, nrows=2, **options) as bar:

        def advance(done: float) -> None:
            with lock:
                bar.update(max(min(done, 0.9999 * total - bar.n), 0))

        yield advance
