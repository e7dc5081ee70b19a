"""Which of two circuits is better. Other modules ask an objective, and never test its name."""

import dataclasses
import math
import statistics
from collections.abc import Callable, Sequence
from typing import ClassVar, TypeAlias

from gridhwc.circuits import noise
from gridhwc.circuits.bases import CZ, native_bases, pricing_bases
from gridhwc.circuits.cost import MOST_EXCESS, Cost
from gridhwc.circuits.noise import SHARE_OF_DECAY, Losses
from gridhwc.construction.construction import Construction
from gridhwc.devices.figures import Figures
from gridhwc.errors import known_name
from gridhwc.jobs.placement import Placement

# Keys are compared in order, and the least is the best.
Key: TypeAlias = tuple[float, ...]

# So many times the gates may still have fewer errors.
_MORE_GATES_ON_BETTER_COUPLERS = 1.5
# A rotation counts for more T gates than any circuit has. The bounds on both say little of so few operations.
_T_GATES_OF_A_ROTATION, _FEW_OPERATIONS = 10**15, 60


@dataclasses.dataclass(frozen=True)
class Objective:
    """What "auto" and the searches make least."""

    # Whether the circuit may measure in order to do better.
    may_measure: bool = False

    name: ClassVar[str]
    # What a search is to do: give up gates for layers, try shallow forms at all, price each coupler by its
    # errors, and use the adders with the fewest ANDs.
    depth_first: ClassVar[bool] = False
    depth_matters: ClassVar[bool] = False
    weighs_errors: ClassVar[bool] = False
    saves_t_gates: ClassVar[bool] = False
    # A circuit enters the frontier if it is better in the first so many figures of its key.
    frontier_figures: ClassVar[int] = 1

    @property
    def erases(self) -> bool:
        """Whether adders are undone by measurement, which needs no T gates."""
        return self.saves_t_gates and self.may_measure

    def order(self, depth: float, gates: float) -> tuple[float, float]:
        """Return a search's key for two-qubit layers and gates. `gates` may be weighed by their errors."""
        return (depth, gates) if self.depth_first else (gates, depth)

    def losses(self, placement: Placement) -> Losses | None:
        """Return what each gate, idle layer and readout loses, or None if errors do not matter."""
        return Losses(placement.device, placement.outputs_are_read) if self.weighs_errors else None

    def primary_cost(self, cost: Cost) -> int:
        """Return the figure of the cost that matters most."""
        return cost.cz_depth if self.depth_first else cost.cz_count

    def cost_lower_bound(self, cost: Cost, discount: Callable[[int], float], by_adders: bool) -> float:
        """Return the least that the primary cost can turn out to be, once an estimated circuit is built.

        `discount` takes an estimated two-qubit figure to its lower bound.
        """
        return discount(self.primary_cost(cost))

    def key(self, cost: Cost) -> Key:
        return self.primary_cost(cost), cost.cz_depth, cost.cz_count, cost.ancillas

    def listing_key(self, cost: Cost) -> Key:
        """Return the key by which candidates are tried, which prefers few ancillas among equals."""
        return self.primary_cost(cost), cost.ancillas

    def key_of_built(self, built: Construction, placement: Placement) -> Key:
        return self.key(self._cost_of(built))

    def cost_to_beat(self, built: Construction, placement: Placement) -> float:
        """Return the primary cost above which no rival can be better than this circuit."""
        # A rival's cost is in CZs, and it may take fewer of the chip's own gates.
        least = min(basis.least_per_cz for basis in pricing_bases(placement.device))
        return self.primary_cost(self._cost_of(built)) / least

    def plotted_figure(self, rotations: Sequence[int]) -> str:
        """Return the figure that a plot of the frontier shows, given each point's rotations."""
        return "cz-depth"

    def _cost_of(self, built: Construction) -> Cost:
        """Count the circuit in the chip's own gate, or in the best of several."""
        costs = (built._lowered(basis)._cost for basis in pricing_bases(built.layout.device))
        depth, gates = min(costs, key=lambda cost: self.order(*cost))
        return Cost(len(built.ancillas), depth, gates, operations=0)


class Gates(Objective):
    """The fewest two-qubit gates."""

    name = "gates"


class Depth(Objective):
    """The fewest layers of two-qubit gates."""

    name = "depth"
    depth_first = depth_matters = True


class Fidelity(Objective):
    """The least expected error. Until a circuit is built, its number of gates stands in for that."""

    name = "fidelity"
    weighs_errors = depth_matters = True
    frontier_figures = 2  # Errors may be unknown.

    def key_of_built(self, built: Construction, placement: Placement) -> Key:
        compiled = built._best(native_bases(placement.device) or [CZ])
        loss = noise.loss(compiled._circuit, placement.device, SHARE_OF_DECAY)
        total = math.inf if loss is None else loss + self._readout(built, placement)
        return total, *super().key_of_built(built, placement)

    def cost_to_beat(self, built: Construction, placement: Placement) -> float:
        # A better readout may pay for more gates, too.
        usual = statistics.median([error for _, error in placement.device.errors if error] or [1])
        gates = super().cost_to_beat(built, placement)
        return gates * _MORE_GATES_ON_BETTER_COUPLERS + self._readout(built, placement) / usual

    def _readout(self, built: Construction, placement: Placement) -> float:
        return sum(map(Figures(placement.device).readout, built.outputs)) if placement.outputs_are_read else 0


class TCount(Depth):
    """The fewest rotations, then the fewest T gates, and then the least depth."""

    name = "t-count"
    saves_t_gates = True
    frontier_figures = 2  # T gates often tie.

    def primary_cost(self, cost: Cost) -> int:
        return cost.rotations * _T_GATES_OF_A_ROTATION + cost.t_count

    def cost_lower_bound(self, cost: Cost, discount: Callable[[int], float], by_adders: bool) -> float:
        # Adders have no rotations, so their bound is that of a few bits, and is tight.
        rotations = cost.rotations if by_adders else int(cost.rotations / MOST_EXCESS)
        least = cost._replace(rotations=rotations, t_count=int(cost.t_count / MOST_EXCESS))
        return self.primary_cost(least) if cost.operations > _FEW_OPERATIONS else 0

    def listing_key(self, cost: Cost) -> Key:
        return self.primary_cost(cost), cost.cz_depth, cost.ancillas

    def cost_to_beat(self, built: Construction, placement: Placement) -> float:
        return self.primary_cost(Cost(0, 0, 0, 0).plus(built._t_cost))

    def plotted_figure(self, rotations: Sequence[int]) -> str:
        return "rotations" if any(rotations) else "t-count"

    def _cost_of(self, built: Construction) -> Cost:
        return super()._cost_of(built).plus(built._t_cost)


OBJECTIVES = {kind.name: kind for kind in (Depth, Gates, Fidelity, TCount)}


def objective_kind(name: object, has_errors: bool = False) -> type[Objective]:
    """Return the objective of this name. The default is fidelity where errors are known, or else depth."""
    if name is None:
        return Fidelity if has_errors else Depth
    return OBJECTIVES[known_name(name, "objective", tuple(OBJECTIVES))]
