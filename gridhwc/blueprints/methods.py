"""The table of methods: where each works, what it takes, and what it would cost."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

from gridhwc.blueprints import blocks, columns, fourier, h_tree, pyramid, relay, strip
from gridhwc.blueprints.outline import Outline, Tally, counted, size_of, width_of
from gridhwc.blueprints.tables import Oracle


class Choice(NamedTuple):
    """A method, with a value for each option that it takes."""

    method: str
    block_size: int | None = None
    levels: int | None = None

    @property
    def options(self) -> dict[str, int]:
        return {name: value for name, value in self._asdict().items() if name != "method" and value}

    def settings(self, lead: str = "") -> str:
        """The options as keywords, after `lead` if there are any."""
        given = [f"{name}={value}" for name, value in self.options.items()]
        return lead + ", ".join(given) if given else ""


@dataclasses.dataclass(frozen=True)
class Job:
    """What is to be added, and the limits on how. `pinned` says that the caller fixed some qubits,
    and `frugal` that the least workspace is wanted. With `bits`, only so many low bits of the sum are."""

    tally: Tally
    all_to_all: bool = False
    method: str = "auto"
    dynamic: bool = False
    pinned: bool = False
    block_size: int | None = None
    levels: int | None = None
    max_ancillas: int | None = None
    max_operations: int | None = None
    tolerance: float = 0
    frugal: bool = False
    oracle: Oracle | None = None
    bits: int | None = None

    @property
    def n(self) -> int:
        return size_of(self.tally)

    @property
    def width(self) -> int:
        return self.bits or width_of(self.tally)


class Method(NamedTuple):
    """`choices` lists the settings worth trying, the default first."""

    outline: Callable[[Job, Choice], Outline]
    choices: Callable[[Job], list[Choice]] | None = None
    options: tuple[str, ...] = ()
    all_to_all: bool = True
    weighted: bool = True
    fixed_layout: bool = True
    dynamic: bool = False
    widest: float = math.inf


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


def _dynamic_fourier(job: Job, choice: Choice) -> Outline:
    """Every datum has a seat on the bus, and there is a link between two seats."""
    n, width = job.n, job.width
    links = n + width - 1
    czs, measurements = width * (2 * links + 1 + n) + width * (width - 1) // 2, width * (2 * links + 1)
    return Outline(2 * links + 1, 4 * width, czs, czs + 4 * measurements, 0, False, measurements, width + 1)


def block_sizes(tally: Tally, choice: Choice) -> tuple[int, ...]:
    """At each level of a constant-depth counter but the top."""
    if choice.block_size:
        return (choice.block_size,)
    return pyramid.level_sizes(size_of(counted(tally)), choice.levels or 1)


def _pyramid(job: Job, choice: Choice) -> Outline:
    return pyramid.outline(job.tally, block_sizes(job.tally, choice), job.all_to_all)


def _two_level_choices(job: Job) -> list[Choice]:
    paper = pyramid.default_block(job.n)
    near = (min(job.n, max(3, (1 << paper.bit_length() + step >> 1) - 1)) for step in (-1, 0, 1))
    return [Choice("two-level", size) for size in dict.fromkeys([paper, *near])]


def _level_choices(job: Job) -> list[Choice]:
    usable = (len(pyramid.level_sizes(job.n, levels)) + 1 for levels in (3, 2, 4, 5, 6, 1))
    return [Choice("pyramid", levels=levels) for levels in dict.fromkeys(usable)]


# A decoder has a branch for each value of the sum, so beyond this there is no point in counting them.
_WIDEST_DECODED = 40

# These shape their tree to the device, so there their outlines say little.
ADAPTING = ("fourier", "relay")

METHODS = {
    "fourier": Method(
        lambda job, _: fourier.outline(job.tally, job.all_to_all, job.width), fixed_layout=False
    ),
    "relay": Method(lambda job, _: relay.outline(job.n, job.width), all_to_all=False),
    "tour": Method(_tour, all_to_all=False),
    "carry-save": Method(_carry_save),
    "blocked": Method(_blocked, _block_choices, ("block_size",), weighted=False),
    "dynamic-fourier": Method(_dynamic_fourier, dynamic=True),
    "direct": Method(_pyramid, dynamic=True, widest=_WIDEST_DECODED),
    "two-level": Method(_pyramid, _two_level_choices, ("block_size",), dynamic=True, widest=_WIDEST_DECODED),
    "pyramid": Method(_pyramid, _level_choices, ("levels", "epsilon"), dynamic=True, widest=_WIDEST_DECODED),
}
