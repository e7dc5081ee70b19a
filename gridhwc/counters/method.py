"""The record that declares a counting method, how a method is asked for a count, and a costed candidate."""

import dataclasses
import enum
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from gridhwc.circuits.cost import Cost
from gridhwc.claims.claim import Claim
from gridhwc.claims.sums import SumClaim
from gridhwc.counters.draft import Draft
from gridhwc.jobs import Job

Settings: TypeAlias = Mapping[str, int]


class Corner(enum.Enum):
    MIDDLE = enum.auto()
    NORTH_WEST = enum.auto()
    SOUTH_WEST = enum.auto()


class Method(NamedTuple):
    """All that the builders and the evaluations know of a counting method.

    Its functions take a `Job[SumClaim]`, and one of its `settings` as keywords.
    """

    name: str
    cost: Callable[..., Cost]
    build: Callable[..., Draft]
    # The settings that are worth trying, the default first; and the keywords by which a caller may fix them.
    settings: Callable[[Job[SumClaim]], Sequence[Settings]] = lambda job: [{}]
    keywords: tuple[str, ...] = ()

    # Which jobs it serves.
    grid: bool = True
    all_to_all: bool = True
    weighted: bool = True
    measures: bool = False
    widest: float = math.inf  # The most bits of a sum.
    moves_inputs: bool = False  # So it needs move_inputs, unless an oracle brings the inputs back.
    takes_given_inputs: bool = False  # On a grid too, so long as it may place the rest.
    keeps_given_sites: bool = False  # On a grid too, and with no ancillas.

    searches_layout: bool = False  # So among obstacles its cost says little. It can reserve sites.
    # It searches pass by pass, and yields its least depth so far, so that a search that lags can be dropped.
    progress: Callable[[Job[SumClaim]], Iterator[float]] | None = None
    fallback: bool = False  # It is worth suggesting when another does not fit.

    # What it offers an evaluation.
    low_bits: bool = False  # It can count only the low bits of the sum plus an offset.
    tests_zero: bool = False  # It takes fewer gates if its claim is a `zero_test`.
    outputs_in_a_row: bool = False  # So parities of its outputs take more gates than in a cluster.
    # It copies the sum out and undoes the rest, so an oracle runs it once.
    computes_then_copies: bool = False
    # The rows and columns of a rectangle that its layout fills on an unbroken grid, and where that lies.
    room: Callable[..., tuple[int, int]] | None = None
    corner: Corner = Corner.MIDDLE
    # If its depth is constant: the block size at each level but the top.
    level_sizes: Callable[..., tuple[int, ...]] | None = None


class Candidate(NamedTuple):
    """A method with its settings and its estimated cost. Only `draft` writes gates; it may raise `NoRoom`.

    For an oracle, `evaluation` names the way from the sum to its function, and `evaluation_depth` is the
    evaluation's share of the depth.
    """

    method: Method
    settings: Settings
    cost: Cost
    draft: Callable[[], Draft]
    evaluation: str | None = None
    evaluation_depth: int = 0


def counting_job(
    job: Job[Claim],
    bits: int | None = None,
    offset: int = 0,
    reserved_sites: int = 0,
    undone: bool = False,
    zero_test: bool = False,
) -> Job[SumClaim]:
    """Return the job of the counter within this one: all of the sum, or the low `bits` of sum + `offset`.

    The counter of an oracle may borrow the oracle's other qubits, and its outputs count as ancillas.
    """
    claim, placement = job.claim, job.placement
    if isinstance(claim, SumClaim):
        return Job(claim, placement, job.objective, job.basis)
    placement = dataclasses.replace(
        placement,
        outputs=None,
        control=None,
        occupied=placement.occupied.union(placement.given_ends),
        near=placement.given_ends,
        reserved_sites=reserved_sites,
        max_ancillas=placement.max_ancillas and placement.max_ancillas - (bits or claim.sum_bits),
    )
    count = SumClaim(claim.runs, bits=bits, offset=offset, undone=undone, zero_test=zero_test)
    return Job(count, placement, job.objective, job.basis)
