"""Show a progress bar only while somebody is watching, and leave no trace of it.

tqdm only formats the line. Its own bars stand still during a slow item, and stay in a notebook.
"""

import contextlib
import contextvars
import multiprocessing
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from tqdm import tqdm

_DELAY_S = 1.0
_REFRESH_S = 0.25
_LOG_EVERY_S = 5.0
_on_show = threading.Lock()
in_logs = contextvars.ContextVar("in_logs", default=False)  # whether a pipe or file gets lines too


@dataclass
class Progress:
    """The items that have ended, and how many of those failed. The caller counts them."""

    ended: int = 0
    failed: int = 0


def _screen() -> Callable[[str], None] | None:
    """Return a function that replaces the line on show, or None if nobody would see it."""
    shell = sys.modules["IPython"].get_ipython() if sys.modules.get("IPython") else None
    if kernel := getattr(shell, "kernel", None):
        # JupyterLab offers a keyboard with each cell. nbval, papermill and the book's build do not.
        if not kernel.get_parent().get("content", {}).get("allow_stdin"):
            return None
        handle = sys.modules["IPython.display"].DisplayHandle()
        shown = False

        def in_notebook(line: str) -> None:
            nonlocal shown
            send = handle.update if shown else handle.display
            shown = True
            send({"text/plain": line} if line else {}, raw=True)

        return in_notebook
    if sys.stderr is None or not (sys.stderr.isatty() or in_logs.get()):
        return None
    width, last = 0, -_LOG_EVERY_S

    def in_log(line: str) -> None:
        nonlocal last
        if line and time.monotonic() >= last + _LOG_EVERY_S:
            last = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    def in_terminal(line: str) -> None:
        nonlocal width
        width = max(width, len(line))
        print(f"\r{line:{width}}\r", end="", file=sys.stderr, flush=True)

    return in_terminal if sys.stderr.isatty() else in_log


@contextlib.contextmanager
def progress_bar(
    name: str, total: int, unit: str, resumed: int = 0, wanted: bool = True
) -> Iterator[Progress]:
    """Only the outermost call of the main process draws, so a sweep's points stay quiet."""
    progress = Progress(resumed)
    show = _screen() if wanted and not multiprocessing.parent_process() else None
    if show is None or not _on_show.acquire(blocking=False):
        yield progress
        return
    stop, start = threading.Event(), time.monotonic()

    def draw() -> None:
        if stop.wait(_DELAY_S):
            return
        while not stop.is_set():
            line = tqdm.format_meter(
                progress.ended,
                total,
                time.monotonic() - start,
                ncols=min(shutil.get_terminal_size().columns - 1, 100),
                prefix=name,
                unit=unit,
                postfix=f"{progress.failed} failed" if progress.failed else None,
                initial=resumed,
            )
            show(line)
            stop.wait(_REFRESH_S)
        show("")

    # The copied context tells Jupyter which cell the thread draws in.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(draw,), daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        stop.set()
        thread.join()
        _on_show.release()
