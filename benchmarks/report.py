"""What every benchmark shares: a clock, and tables that are printed as Markdown and saved as CSV."""

import csv
import io
import math
import multiprocessing
import os
import platform
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from gridhwc.files import write_file

Result = TypeVar("Result")
RESULTS = Path(__file__).parent / "results"


def timed(work: Callable[..., Result], *args: object, **options: object) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(*args, **options), time.perf_counter() - start


def in_fresh_process(work: Callable[..., Result], *args: object) -> tuple[Result, int]:
    """The result, and the peak memory of the whole process in MB."""
    # A spawned process would inherit this one's peak. A server's child does its own imports, and has its own.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([])
    with ProcessPoolExecutor(1, context) as fresh:
        return fresh.submit(work, *args).result(), fresh.submit(_peak).result()


def _peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def print_machine(*packages: str) -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("cirq-core", *packages))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], name: str | None) -> None:
    """Print each row as soon as it is known. With a name, save the whole as `results/NAME.csv`."""
    saved = io.StringIO()
    writer = csv.writer(saved, lineterminator="\n")
    writer.writerow(header)
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
        writer.writerow(f"{value:.2f}" if isinstance(value, float) else value for value in row)
    if name:
        write_file(RESULTS / f"{name}.csv", saved.getvalue())


def saved_rows(name: str) -> list[dict[str, str]]:
    """Read back the table that `print_table` saved under this name."""
    return list(csv.DictReader((RESULTS / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def wilson(right: int, shots: int) -> tuple[float, float]:
    """The ends of Wilson's interval, at 95%."""
    middle = (right + 1.92) / (shots + 3.84)
    half = 1.96 * math.sqrt(right * (shots - right) / shots + 0.96) / (shots + 3.84)
    return middle - half, middle + half


def with_interval(right: int, shots: int) -> str:
    low, high = wilson(right, shots)
    return f"{right / shots:.0%} ({low:.0%}–{high:.0%})"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return f"{value:,}" if type(value) is int else str(value)
