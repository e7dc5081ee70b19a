"""A progress bar for long work. Short work shows nothing, and nothing is written to a file or a pipe."""

import contextlib
import contextvars
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from rich.console import Console
from rich.progress import Progress

# It is told how much more of the work is done.
Advance: TypeAlias = Callable[[float], None]

_QUIET_SECONDS = 1.0


@contextlib.contextmanager
def progress(label: str, total: float) -> Iterator[Advance]:
    """Show how much of `total` is done, in a terminal or a notebook, once the work has taken a second."""
    console = Console(stderr=True)
    if not (console.is_jupyter or (sys.stderr is not None and sys.stderr.isatty())):
        yield lambda amount: None
        return
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task, begun, lock = bar.add_task(label, total=total), time.monotonic(), threading.Lock()
    cell: Any = None
    shown = None

    def show() -> None:
        nonlocal cell, shown
        with lock:
            if not console.is_jupyter:
                bar.start()
            elif (percent := round(bar.tasks[0].percentage)) != shown:
                # Rich's own bar would need ipywidgets. A notebook has always imported IPython's display.
                html, shown = f'{label} <progress max="100" value="{percent}"></progress> {percent}%', percent
                views = {"text/html": html, "text/plain": f"{label} {percent}%"}
                if cell is None:
                    cell = sys.modules["IPython.display"].display(views, raw=True, display_id=True)
                else:
                    cell.update(views, raw=True)

    def advance(amount: float) -> None:
        bar.advance(task, amount)
        if time.monotonic() - begun >= _QUIET_SECONDS:
            show()

    # The first step alone may be long. The copied context tells a notebook which cell the bar belongs to.
    timer = threading.Timer(_QUIET_SECONDS, contextvars.copy_context().run, [show])
    with contextlib.suppress(RuntimeError):  # Python in a browser has no threads.
        timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        if bar.live.is_started:
            bar.stop()
        if cell is not None:
            cell.update({"text/plain": ""}, raw=True)
