"""The Fourier counter's cost, where nothing is in its way."""

import functools
import itertools
import math

from gridhwc.circuits.bases import CZ
from gridhwc.circuits.cost import Cost, TCost, of_weights
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tally import Tally, lowest_set_bit, nonzero_weights, size_of, width_of
from gridhwc.counters.fourier.steps import FrameChange, Gait, Leaves, finish_times, layers_of_steps, rounds
from gridhwc.devices.sites import diamond_radius, span
from gridhwc.jobs import Job
from gridhwc.layout.tree import broadcast_edges, doubling_parent

# Above this many sites, a tree is not searched for.
LARGEST_SEARCHED = 160
# All-to-all, the depth is timed step by step up to these edges and bits, and comes from a formula beyond.
_LARGEST_TIMED, _WIDEST_TIMED = 1100, 31
# Fitted to timed circuits: a round's layers beyond the root's turns, and beyond an arm's two sweeps;
# and the handovers between rounds, which add up to one layer in so many.
_ROOT_OVERHEAD, _ARM_OVERHEAD, _LAYERS_FOR_A_HANDOVER = 5, 3, 16
# Of the numbers of arms that leave every arm full, only the largest few ever win.
_FULL_ARMS_TRIED = 3
# A site turns for each of its leaves, of which it has three at most, and then for itself.
_TURNS_OF_A_SITE = 4
# Fitted to built combs: a round's layers for each step of the radius, and the gates that its rim adds.
_COMB_DEPTH, _RAGGED_COMB = 2.8, 1.1


def _most_arms(width: int) -> int:
    """Return the most arms worth having: each costs the root a layer, and more would be slower than one."""
    return 3 * width + 4


def arm_counts(edges: int, width: int) -> list[int]:
    """Return the numbers of subtrees of the root that are worth trying on an all-to-all device."""
    choices = list(range(1, min(edges, _most_arms(width)) + 1))
    if edges < LARGEST_SEARCHED:
        return choices
    full = {-(-edges // (1 << doublings)) for doublings in range((edges + 1).bit_length())}
    return sorted(full.intersection(choices))[-_FULL_ARMS_TRIED:]


def turns(tally: Tally, width: int, in_a_round: int = _TURNS_OF_A_SITE) -> TCost:
    """Return a bound on the counter's T gates and rotations.

    Round j rotates each input by its weight over 2^(j+1): for ones, a Clifford gate, a T, then finer
    rotations. An input's compensation is as fine as its last round. At most `in_a_round` of a round's T gates
    lie on one chain.
    """
    inputs = of_weights(tally, [*range(1, width + 1), width])
    depth = min(inputs.t_count, in_a_round * inputs.t_depth)
    return inputs._replace(t_depth=depth).then(_of_finished_bits(width), own_turns(width))


def _of_finished_bits(width: int) -> TCost:
    """Return the T cost of finished bits: a T in the next round, and a rotation in each later one.

    Each also takes its compensation.
    """
    t_count = width - 1 + (width > 1)
    return TCost(t_count, t_count, max(0, width - 2) * (width + 1) // 2)


def own_turns(width: int) -> TCost:
    """Return the T cost of each output's rotation in its own round.

    The angle depends on an oracle's offset, so it counts both as a T gate and as a rotation.
    """
    return TCost(width - 1, width - 1, max(0, width - 2))


def tree_size(job: Job[SumClaim]) -> int:
    """Return how many sites the inputs, the outputs and the reserved sites take together."""
    return job.claim.named_qubits + job.placement.reserved_sites


def of_job(job: Job[SumClaim]) -> Cost:
    """Return a bound on the counter's cost, allowing for given inputs that lie far apart."""
    weights = job.claim.weights if job.placement.inputs and not job.device.all_to_all else ()
    reach = span(list(itertools.compress(job.placement.inputs or (), weights)))
    found = of_tally(job.claim.tally, job.device.all_to_all, job.claim.width, reach)
    if job.objective.depth_first:
        return found
    edges, width = job.claim.n + job.claim.width - 1, job.claim.width
    if job.device.all_to_all:  # Every site hangs on the root, and waits its turn.
        return found._replace(cz_depth=(width + 1) * edges, cz_count=(width + 1) * edges)
    depth = _COMB_DEPTH * (width + 1) * diamond_radius(edges + 1)
    return found._replace(cz_depth=math.ceil(depth), cz_count=gates_of_a_comb(edges, width))


def gates_of_a_comb(edges: int, width: int) -> int:
    """Return the CZs of a comb: in a round, one site in three takes two, and the leaves take one each."""
    return math.ceil(_RAGGED_COMB * edges * (2 * (width + 1) + 2 * (width + 2)) / 3)


def room(job: Job[SumClaim]) -> tuple[int, int]:
    """Return the rows and columns of the largest square within the counter's diamond of sites."""
    side = diamond_radius(job.claim.n + job.claim.width) - 1
    return side, side


@functools.lru_cache(maxsize=64)
def of_tally(tally: Tally, all_to_all: bool, bits: int | None = None, reach: int = 0) -> Cost:
    width = bits or width_of(tally)
    return _two_qubit_cost(tally, all_to_all, width, reach).plus(turns(tally, width))


def _two_qubit_cost(tally: Tally, all_to_all: bool, width: int, reach: int) -> Cost:
    edges = size_of(tally) + width - 1
    operations = least_fourier_operations(tally, reach) * min(width, width_of(tally)) // width_of(tally)
    if all_to_all and edges <= _LARGEST_TIMED and width <= _WIDEST_TIMED:
        costs = (
            _timed(edges, width, arms, gait)
            for arms in arm_counts(edges, width)
            for gait in (Gait.PLAIN, Gait.WALKING)
        )
        return Cost(0, *min(costs), operations)
    # In each round an edge takes two CZs, but the four at the root take one.
    czs = (width + 1) * (2 * edges - min(edges, 4)) + 2 * (width - 1)
    if all_to_all:
        # The root serves its arms one after another, while each arm is swept in and out.
        periods = (
            max(arms + _ROOT_OVERHEAD, 2 * (-(-edges // arms) - 1).bit_length() + _ARM_OVERHEAD)
            for arms in arm_counts(edges, width)
        )
        depth = (width + 1) * min(periods)
        # Half of the sites are lone leaves, which walk.
        return Cost(0, depth + depth // _LAYERS_FOR_A_HANDOVER, czs - edges * (width - 1) // 2, operations)
    # Outputs that are not next to the root hop in.
    depth = (width + 1) * (2 * max(2, diamond_radius(edges + 1)) + 2) + width
    return Cost(0, depth, czs + 2 * width * diamond_radius(width), operations)


def _timed(edges: int, width: int, arms: int, gait: Gait) -> tuple[int, int]:
    """Return the CZ depth and count of an all-to-all counter with so many arms, by timing its steps."""
    parents = {node + 1: 0 if node < arms else doubling_parent(node, arms) + 1 for node in range(edges)}
    pairs = [edge[:2] for edge in sorted(broadcast_edges(0, parents), key=lambda edge: edge[2])]
    partners = [None, *range(1, width), None]
    changes = [
        FrameChange[int]([], each, frozenset(range(frame + 1, width))) for frame, each in enumerate(partners)
    ]
    schedule = list(rounds(0, pairs, (), changes, Leaves(0, pairs, (), changes, gait)))
    layers = layers_of_steps(CZ)
    gates = sum(layers[kind] for steps in schedule for kind, _, _ in steps)
    return max(finish_times(schedule, edges + 1, layers)), gates


def least_fourier_operations(tally: Tally, reach: int = 0) -> int:
    """Return a lower bound on the counter's operations, if two of its inputs lie `reach` steps apart."""
    tally, width = nonzero_weights(tally), width_of(tally)
    inputs, finished = size_of(tally), width * (width - 1) // 2
    # An edge takes at least one CNOT in each round, and those on the way to the root take two.
    cnots = (width + 1) * max(inputs, 2 * reach - _most_arms(width), reach) + finished
    # Round j turns an input by weight/2^(j+1) half turns, which is nothing while 2^(j+2) divides it.
    idle = {weight: max(0, lowest_set_bit(weight) - 1) for weight, _ in tally}
    phases = sum(count * (width - idle[weight]) for weight, count in tally)
    # Each input also has its compensation, and each finished bit a turn in every later round.
    return cnots + phases + inputs + finished
