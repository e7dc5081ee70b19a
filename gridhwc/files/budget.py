"""The work that a file may ask for, beyond the reading of its own length."""

import contextlib
from collections.abc import Iterator

from gridhwc.errors import problem
from gridhwc.files.access import PathLike

# A step is worth about 2 µs and at most 100 bytes, so all of them take seconds and well under 1 GiB.
MOST_STEPS = 4_000_000
# What it costs to make or visit one operation that the file does not spell out.
OPERATION = 10


class Budget:
    """The steps that a file may still ask for. Loops, broadcasts and nested gates pay before they run."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.left = MOST_STEPS
        self.line: int | None = None  # Where the reader stands, if the file has lines.

    def spend(self, steps: int, cause: str) -> None:
        """Take `steps` from the budget, and raise if it runs out. `cause` says what asked: "a loop"."""
        self.left -= max(steps, 0)
        if self.left < 0:
            raise problem(
                "The file asks for too much work.",
                "Write its operations out one by one, or check a smaller part of it.",
                file=self.path,
                **({} if self.line is None else {"line": self.line}),
                cause=cause,
                limit=f"about {MOST_STEPS // OPERATION:,} operations beyond those that it spells out",
            )

    @contextlib.contextmanager
    def allowing(self, steps: int) -> Iterator[None]:
        """Add `steps` to the budget for the length of a `with` block. Those left over are taken back."""
        before = self.left
        self.left += steps
        yield
        self.left = min(self.left, before)
