"""A progress bar for long work. Short work shows nothing, and nothing is written to a file or a pipe."""

import contextlib
import sys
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
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task, begun = bar.add_task(label, total=total), time.monotonic()
    cell: Any = None
    shown = None

    def advance(amount: float) -> None:
        nonlocal cell, shown
        bar.advance(task, amount)
        if time.monotonic() - begun < _QUIET_SECONDS:
            return
        if not console.is_jupyter:
            if sys.stderr is not None and sys.stderr.isatty():
                bar.start()
        elif (percent := round(bar.tasks[0].percentage)) != shown:
            # Rich's own bar would need ipywidgets. A notebook has always imported IPython's display.
            html, shown = f'{label} <progress max="100" value="{percent}"></progress> {percent}%', percent
            views = {"text/html": html, "text/plain": f"{label} {percent}%"}
            if cell is None:
                cell = sys.modules["IPython.display"].display(views, raw=True, display_id=True)
            else:
                cell.update(views, raw=True)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
        if cell is not None:
            cell.update({"text/plain": ""}, raw=True)
