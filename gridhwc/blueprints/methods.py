"""The table of methods: where each works, what it takes, and what it would cost."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from gridhwc.blueprints import blocks, columns, fourier, h_tree, strip
from gridhwc.blueprints.outline import Outline, Tally, size_of, width_of


class Choice(NamedTuple):
    """A method, with a value for each option that it takes."""

    method: str
    block_size: int | None = None

    @property
    def options(self) -> dict[str, int]:
        return {name: value for name, value in self._asdict().items() if name != "method" and value}

    def settings(self, lead: str = "") -> str:
        """The options as keywords, after `lead` if there are any."""
        given = [f"{name}={value}" for name, value in self.options.items()]
        return lead + ", ".join(given) if given else ""


@dataclasses.dataclass(frozen=True)
class Job:
    """What is to be added, and the limits on how. `pinned` says that the caller fixed some qubits."""

    tally: Tally
    all_to_all: bool = False
    method: str = "auto"
    dynamic: bool = False
    pinned: bool = False
    block_size: int | None = None
    max_ancillas: int | None = None
    max_operations: int | None = None

    @property
    def n(self) -> int:
        return size_of(self.tally)

    @property
    def width(self) -> int:
        return width_of(self.tally)


class Method(NamedTuple):
    """`choices` lists the settings worth trying, the default first."""

    outline: Callable[[Job, Choice], Outline]
    choices: Callable[[Job], list[Choice]] | None = None
    options: tuple[str, ...] = ()
    all_to_all: bool = True
    weighted: bool = True
    fixed_layout: bool = True


def _tour(job: Job, choice: Choice) -> Outline:
    return strip.outline(strip.strip_for(job.n, job.width))


def _carry_save(job: Job, choice: Choice) -> Outline:
    return (columns if job.all_to_all else h_tree).outline(job.tally)  # type: ignore[no-any-return]


def _blocked(job: Job, choice: Choice) -> Outline:
    assert choice.block_size is not None
    return (blocks.all_to_all_outline if job.all_to_all else blocks.grid_outline)(job.n, choice.block_size)


def _block_choices(job: Job) -> list[Choice]:
    """All-to-all, blocks that just fill their register. On the grid, a range of numbers of blocks too."""
    n = job.n
    sizes = {n, *((1 << bits) - 1 for bits in range(2, n.bit_length()))}
    if not job.all_to_all:
        sizes = {size for size in sizes if size * 8 * job.width >= n}
        sizes.update(-(-n // count) for count in (2, 3, 4, 6, 8, 12, 16, 24, 32, 48) if count < n)
    ordered = [blocks.default_size(n, job.all_to_all), *sorted(sizes)]
    return [Choice("blocked", size) for size in dict.fromkeys(ordered)]


METHODS = {
    "fourier": Method(lambda job, _: fourier.outline(job.tally, job.all_to_all), fixed_layout=False),
    "tour": Method(_tour, all_to_all=False),
    "carry-save": Method(_carry_save),
    "blocked": Method(_blocked, _block_choices, ("block_size",), weighted=False),
}
