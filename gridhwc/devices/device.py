"""A device: which sites exist, which pairs are coupled, and which gates run."""

from __future__ import annotations

import dataclasses
import functools
import pickle
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import cirq

from gridhwc.devices.breadth_first import breadth_first
from gridhwc.devices.makers import RULES, Bounds
from gridhwc.devices.sites import (
    Coupler,
    Site,
    checked_sites,
    coupler,
    distance,
    grid_neighbours,
    is_number,
    position,
    spell,
)
from gridhwc.errors import brief, listed, printable, problem

SiteLike: TypeAlias = Site | int  # A site, or the chip's own number for it.
Avoid: TypeAlias = Iterable[SiteLike | Iterable[SiteLike]]

# A Qiskit `Target` has a qubit for each number that a chip leaves out.
_MOST_GAPS = 5_000
_MAKE_IT = "Make the device with gridhwc.get_device."
_CHOOSE_SITES = "Choose sites that the chip has; `gridhwc devices NAME` prints its map."


class Instruction(NamedTuple):
    """One entry of a Qiskit `Target`: a gate on these sites, in this order, or on any if they are None.

    `error` is an average gate error."""

    name: str
    sites: tuple[Site, ...] | None
    error: float | None = None
    nanos: float | None = None


@dataclasses.dataclass(frozen=True, repr=False)
class Device:
    """The qubits ("sites") that a circuit may use, and the pairs of them ("couplers") that gates may join.

    It is a chip, the open grid or all-to-all connectivity. Get one from `get_device`. `site in device`
    and `coupled` take dead qubits and couplers into account.

    Attributes:
        name: What messages and pictures call it.
        sites: The qubits of the intact chip. None where there is no limit.
        couplers: The coupled pairs of the intact chip. None on the open grid and on all-to-all.
        all_to_all: Whether every pair is coupled.
        dead_sites: Qubits that must not be used.
        dead_couplers: Pairs that must not be used.
        gateset: The gates that it runs, as a `cirq.Gateset`, where it declares one.
        durations: How long each of those takes.
        errors: Each coupler's error, where a device map or a calibration gives them.
        t1_nanos: One T1 for the whole chip, in ns.
        rules: The `cirq.Device` that it was made from, which has the last word on a circuit.
        one_way: Couplers with a direction, as (from, to). A gate that is not symmetric must keep that order.
        numbers: The chip's own number for each site, as (number, site).
        instructions: The entries of its Qiskit `Target`.
        coherence: Each qubit's T1 and T2, in ns.
        gate_errors: The Pauli errors in a `cirq_google.Calibration`, by gate set, then those of "measure".
        maker: "IBM" or "IQM", if that maker's rules apply as well.
        angle_bounds: For each gate that its `Target` limits, each angle's (least, greatest), or None.
        fixed_gates: The entries of its `Target` that are held to an angle. `instructions` leaves them out.
    """

    name: str
    sites: frozenset[Site] | None = None
    couplers: frozenset[Coupler] | None = None
    all_to_all: bool = False
    dead_sites: frozenset[Site] = frozenset()
    dead_couplers: frozenset[Coupler] = frozenset()
    gateset: cirq.Gateset | None = dataclasses.field(default=None, compare=False)
    durations: tuple[tuple[cirq.GateFamily, cirq.Duration], ...] = dataclasses.field(
        default=(), compare=False
    )
    errors: tuple[tuple[Coupler, float], ...] = ()
    t1_nanos: float | None = None
    rules: cirq.Device | None = dataclasses.field(default=None, compare=False)
    one_way: frozenset[tuple[Site, Site]] = frozenset()
    numbers: tuple[tuple[int, Site], ...] = dataclasses.field(default=(), hash=False)
    instructions: tuple[Instruction, ...] = dataclasses.field(default=(), hash=False)
    coherence: tuple[tuple[Site, float, float], ...] = dataclasses.field(default=(), hash=False)
    gate_errors: tuple[Instruction, ...] = dataclasses.field(default=(), hash=False)
    maker: str | None = None
    angle_bounds: tuple[tuple[str, Bounds], ...] = ()
    fixed_gates: tuple[Instruction, ...] = dataclasses.field(default=(), hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", printable(str(self.name)))
        if self.maker not in list(RULES):
            raise problem('A maker must be "IBM", "IQM" or None.', _MAKE_IT, given=brief(self.maker))
        if (self.couplers is None) != (self.all_to_all or self.sites is None):
            raise problem(
                "A chip needs both its sites and its couplers, and all-to-all takes no couplers.",
                _MAKE_IT,
            )
        for field in ("sites", "dead_sites"):
            if (sites := getattr(self, field)) is not None:
                checked = checked_sites(sites, "A device's qubits", ordered=False)
                object.__setattr__(self, field, frozenset(checked))
        for field in ("couplers", "dead_couplers"):
            if (pairs := getattr(self, field)) is not None:
                object.__setattr__(self, field, frozenset(map(self._checked_pair, pairs)))
        object.__setattr__(self, "one_way", self._checked_directions())
        if self.sites is not None:
            if not self.sites:
                raise problem(f"{self.name} has no qubits.", "Pass a device or a graph with GridQubits.")
            if strays := {site for pair in self.couplers or () for site in pair} - self.sites:
                raise problem(
                    f"A coupler of {self.name} ends on a site that it lacks.",
                    "Add the sites, or remove their couplers.",
                    sites=spell(sorted(strays)),
                )
        self._check_numbers()

    def _check_numbers(self) -> None:
        """Require a distinct number for each site, if any has one, and instructions only on those."""
        if self.numbers and not (
            all(type(number) is int and number >= 0 for number, _ in self.numbers)
            and len(self._site_of) == len(self._number_of) == len(self.numbers)
            and self._number_of.keys() == self.sites
        ):
            raise problem(f"Each qubit of {self.name} needs a number of its own, 0 or more.", _MAKE_IT)
        named = {site for each in (*self.instructions, *self.fixed_gates) for site in each.sites or ()}
        missing = max(self._site_of, default=0) + 1 - len(self.numbers)
        if self.instructions and not (
            self.numbers and missing <= _MOST_GAPS and named <= self._number_of.keys()
        ):
            raise problem(
                f"The instructions of {self.name} must act on its qubits, numbered with few gaps.",
                _MAKE_IT,
            )

    @functools.cached_property
    def _site_of(self) -> dict[int, Site]:
        return dict(self.numbers)

    @functools.cached_property
    def _number_of(self) -> dict[cirq.Qid, int]:
        return {site: number for number, site in self.numbers}

    @property
    def feed_forward(self) -> bool:
        """Whether the device can condition a gate on a measurement."""
        if self.instructions:
            return any(each.name == "if_else" for each in self.instructions)
        return self.gateset is None

    def to_indices(self, sites: Iterable[SiteLike]) -> list[int]:
        """Return the chip's own numbers for these sites, in the same order."""
        if not self.numbers:
            raise problem(
                f"The qubits of {self.name} have no numbers.",
                "Name each site as cirq.GridQubit(row, column), or choose a chip that numbers its qubits.",
                given=brief(sites),
            )
        found = [checked_sites(site, "The sites")[0] for site in self._located_all(sites, "The sites")]
        if missing := [site for site in found if site not in self._number_of]:
            raise problem(
                f"Some sites are not on {self.name}.", _CHOOSE_SITES, not_on_the_chip=spell(missing)
            )
        return [self._number_of[site] for site in found]

    def from_indices(self, numbers: Iterable[int]) -> list[Site]:
        """Return the sites that have these numbers on the chip, in the same order."""
        return [self._site_of[number] for number in self.to_indices(numbers)]

    def located(self, value: Any) -> Any:
        """Return the site with this number, on a chip with numbers. Return anything else unchanged."""
        if not (self.numbers and is_number(value)):
            return value
        if value not in self._site_of:
            raise problem(
                f"{self.name} has no qubit of this number.",
                "Choose one that the chip has; `gridhwc devices NAME` prints its map.",
                given=brief(int(value)),
                its_numbers=f"{min(self._site_of)} to {max(self._site_of)}",
            )
        return self._site_of[value]

    def _located_all(self, value: Any, what: str, ordered: bool = True) -> list[Any]:
        alone = isinstance(value, cirq.Qid) or is_number(value)
        return list(map(self.located, listed([value] if alone else value, what, "[3, 4]", ordered=ordered)))

    def checked_sites(self, value: object, what: str, *, ordered: bool = True) -> tuple[Site, ...]:
        """Check a list of sites or qubit numbers, and return the sites. Errors call the list `what`."""
        given = self._located_all(value, what, ordered) if self.numbers else value
        return checked_sites(given, what, ordered=ordered, spelled=self.spell)

    def label(self, qubit: cirq.Qid) -> str:
        """Return the qubit's name for messages: the chip's own number for it, if it has one."""
        return str(self._number_of.get(qubit, qubit))

    def spell(self, sites: Iterable[cirq.Qid]) -> str:
        """Return the labels of the first few sites, joined for a message."""
        return spell(map(self.label, sites))

    def _checked_pair(self, pair: Iterable[SiteLike]) -> Coupler:
        ends = self.checked_sites(pair, "A coupler's ends", ordered=False)
        if len(ends) != 2 or not (self.all_to_all or distance(*ends) == 1):
            raise problem(
                "A coupler must join two neighbouring sites of the grid.",
                "Name it as a pair such as (cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)).",
                given=self.spell(ends),
            )
        return coupler(*ends)

    def _numbered_pair(self, pair: Iterable[SiteLike]) -> Coupler:
        """Return the coupler between two numbered qubits, or raise if the chip has none there."""
        ends = self.checked_sites(pair, "A coupler's ends")
        if len(ends) != 2 or (self.couplers is not None and coupler(*ends) not in self.couplers):
            way_out = "Name two coupled qubits; `gridhwc devices NAME` prints the chip's map."
            raise problem(f"There is no such coupler on {self.name}.", way_out, given=self.spell(ends))
        return coupler(*ends)

    def _checked_directions(self) -> frozenset[tuple[Site, Site]]:
        arrows = frozenset(checked_sites(pair, "A one-way coupler's ends") for pair in self.one_way)
        for arrow in arrows:
            pair = self._checked_pair(arrow)
            if arrow[::-1] in arrows or (self.couplers is not None and pair not in self.couplers):
                raise problem(
                    f"A one-way coupler must be a coupler of {self.name}, and have one direction.",
                    "List it among the couplers, and once in one_way, as (from, to).",
                    given=spell(arrow),
                )
        return frozenset((a, b) for a, b in arrows)

    def avoiding(self, avoid: Avoid) -> Device:
        """Return a copy of this device in which the given qubits and pairs of qubits are dead."""
        example = "[cirq.GridQubit(4, 5), (cirq.GridQubit(5, 5), cirq.GridQubit(5, 6))]"
        example = "[14, (2, 3)]" if self.numbers else example
        alone = isinstance(avoid, cirq.Qid) or bool(self.numbers and is_number(avoid))
        items = listed([avoid] if alone else avoid, "avoid", example, ordered=False)
        sites, pairs = set(self.dead_sites), set(self.dead_couplers)
        for item in map(self.located, items):
            if isinstance(item, Site):
                sites.add(item)
            elif isinstance(item, tuple | list | set | frozenset) and all(
                isinstance(self.located(q), Site) for q in item
            ):
                pairs.add(
                    self._numbered_pair(item) if any(map(is_number, item)) else self._checked_pair(item)
                )
            else:
                qubits = "qubit numbers" if self.numbers else "cirq.GridQubits"
                raise problem(
                    f"avoid takes {qubits} and pairs of them.",
                    f"Pass a list such as {example}.",
                    given=brief(item),
                )
        if not items:
            return self
        return dataclasses.replace(self, dead_sites=frozenset(sites), dead_couplers=frozenset(pairs))

    def __contains__(self, site: object) -> bool:
        exists = isinstance(site, Site) if self.sites is None else site in self.sites
        return exists and site not in self.dead_sites

    def require(self, sites: Iterable[Site], what: str) -> None:
        """Raise unless every site exists and is not dead. The error calls the sites `what`."""
        if missing := [site for site in sites if site not in self]:
            dead = [site for site in missing if site in self.dead_sites]
            if dead and self.instructions:
                way_out = "Choose other qubits; `gridhwc devices NAME` prints the chip's map."
                headline = f"{what} must be working qubits of {self.name}."
                raise problem(headline, way_out, dead_or_avoided=self.spell(dead))
            raise problem(
                f"{what} must be working sites of {self.name}.",
                "Choose other sites, or take these out of avoid." if dead else _CHOOSE_SITES,
                **{"avoided" if dead else "not_on_the_chip": self.spell(dead or missing)},
            )

    def coupled(self, a: Site, b: Site) -> bool:
        """Return whether a two-qubit gate may act on this pair."""
        if a == b or not (self.all_to_all or distance(a, b) == 1) or a not in self or b not in self:
            return False
        pair = coupler(a, b)
        return (self.couplers is None or pair in self.couplers) and pair not in self.dead_couplers

    def neighbours(self, site: Site, within: Collection[Site] | None = None) -> list[Site]:
        """Return the sites coupled to this one, among `within` if given. Unbounded all-to-all needs it."""
        if within is None and self.all_to_all and self.sites:
            within = sorted(self.sites, key=position)
        if within is None or not self.all_to_all:
            within = [other for other in grid_neighbours(site) if within is None or other in within]
        return [other for other in within if self.coupled(site, other)]

    def spread(self, start: Site, within: Iterable[Site] | None = None) -> Iterator[tuple[Site, Site]]:
        """Yield the sites breadth first, each with the site that it is reached from, `start` with itself."""
        if within is None:
            yield from breadth_first([start], self.neighbours)
            return
        # On all-to-all, looking only among the sites not yet reached keeps the search linear.
        unseen = dict.fromkeys(within)
        for site, source in breadth_first([start], lambda site: self.neighbours(site, unseen)):
            yield site, source
            unseen.pop(site, None)
            if not unseen:
                return

    def pieces(self, sites: Iterable[Site]) -> list[list[Site]]:
        """Return the connected components of `sites`, largest first."""
        left, found = dict.fromkeys(sites), []
        while left:
            found.append([site for site, _ in self.spread(next(iter(left)), left)])
            for site in found[-1]:
                del left[site]
        return sorted(found, key=len, reverse=True)

    def __getstate__(self) -> dict[str, object]:
        """Leave out `rules` if it cannot be pickled, as when its class is local."""
        try:
            pickle.dumps(self.rules)
        except (pickle.PicklingError, AttributeError, TypeError):
            return {**vars(self), "rules": None}
        return vars(self)

    def _repr_svg_(self) -> str:
        from gridhwc.draw import values

        return values.of_device(self)

    def __repr__(self) -> str:
        size = "" if self.sites is None else f", {len(self.sites)} qubits"
        dead = len(self.dead_sites) + len(self.dead_couplers)
        return f"<Device {self.name}{size}" + (f", {dead} avoided>" if dead else ">")


OPEN_GRID = Device("grid")
ALL_TO_ALL = Device("all-to-all", all_to_all=True)
