"""The whole placement of a construction."""

from __future__ import annotations

import dataclasses
from typing import Any

from gridhwc.devices import Coupler, Device, Site, get_device
from gridhwc.devices.sites import checked_sites, coupler, position, spell
from gridhwc.errors import brief, listed, plural, problem
from gridhwc.layout.corridor import Corridor, HamiltonianCycle
from gridhwc.layout.patch import Patch

REGISTERS = ("inputs", "outputs", "ancillas", "borrowed")


@dataclasses.dataclass(frozen=True, repr=False)
class Layout:
    """Where a circuit lies on its device: each qubit's role, and the regions and couplers that it uses.

    Where inputs move, outputs and ancillas are named where they are while the result is there: at a
    counter's end, or at its inverse's start. At the other end, the inputs may lie on any of those sites.

    Attributes:
        device: The device.
        inputs: Where the data start.
        outputs: The result's qubits, most significant bit first, or an oracle's targets.
        ancillas: Helper qubits that start and end in |0>.
        borrowed: Qubits that gates pass through. They may hold any state, and get it back.
        patches: The regions that the method works in.
        corridors: The paths that it works along.
        cycles: The closed paths that it works round.
        couplers: The pairs of qubits that its gates join.
        control: The qubit that a controlled oracle or phase is conditional on, or None.
        moved_inputs: Where the data end, or None if they stay.
    """

    device: Device
    inputs: tuple[Site, ...]
    outputs: tuple[Site, ...]
    ancillas: tuple[Site, ...] = ()
    borrowed: tuple[Site, ...] = ()
    patches: tuple[Patch, ...] = ()
    corridors: tuple[Corridor, ...] = ()
    cycles: tuple[HamiltonianCycle, ...] = ()
    couplers: tuple[Coupler, ...] = ()
    control: Site | None = None
    moved_inputs: tuple[Site, ...] | None = None

    def __post_init__(self) -> None:
        self.__dict__["device"] = get_device(self.device)
        for register in REGISTERS:
            self.__dict__[register] = checked_sites(getattr(self, register), register)
            self.device.require(getattr(self, register), register)
        if self.moved_inputs is not None:
            moved = checked_sites(self.moved_inputs, "the final inputs")
            self.device.require(moved, "The final inputs")
            self.__dict__["moved_inputs"] = None if moved == self.inputs else moved
        which = "inputs" if self.moved_inputs is None else "final inputs"
        own = set(checked_sites(self.sites, f"the {which}, outputs, ancillas and borrowed sites together"))
        self.device.require(own, "The control")
        if self.moved_inputs is not None:
            self._check_move(own.difference(self.borrowed, [self.control]))
        for field, kind in (("patches", Patch), ("corridors", Corridor), ("cycles", HamiltonianCycle)):
            self.__dict__[field] = self._checked_parts(field, kind, own)
        pairs = {coupler(*checked_sites(pair, "A coupler's ends")) for pair in self.couplers}
        self.__dict__["couplers"] = tuple(sorted(pairs, key=lambda p: (position(p[0]), position(p[1]))))
        for pair in self.couplers:
            if not (self.device.coupled(*pair) and own.issuperset(pair)):
                raise problem(
                    f"The layout cannot use this coupler on {self.device.name}.",
                    "Use only working couplers between sites that have a role.",
                    coupler=spell(pair),
                )

    def _check_move(self, usable: set[Site]) -> None:
        if len(self.final_inputs) != len(self.inputs):
            raise problem(
                "Each input needs one final site.",
                "Make the two agree.",
                inputs=len(self.inputs),
                final_inputs=len(self.final_inputs),
            )
        if strays := [site for site in self.inputs + self.final_inputs if site not in usable]:
            raise problem(
                "An input moves from or to a site that is borrowed, or has no role.",
                "List each site that an input leaves as an output or an ancilla.",
                sites=spell(strays),
            )

    def _checked_parts(self, field: str, kind: type, own: set[Site]) -> tuple[Any, ...]:
        parts = listed(getattr(self, field), field, f"[gridhwc.{kind.__name__}(...)]")
        if others := [part for part in parts if not isinstance(part, kind)]:
            raise problem(
                f"{field} must be {kind.__name__} objects.", "Wrap each one.", given=brief(others[0])
            )
        for part in parts:
            if part.device != self.device:
                raise problem(
                    f"One of the {field} is on another device than the layout.",
                    "Make it with the layout's device.",
                    part=part,
                    its_device=part.device,
                    layout=self.device,
                )
            if strays := [site for site in part if site not in own]:
                raise problem(
                    f"One of the {field} covers sites that have no role.",
                    "List them as inputs, outputs, ancillas or borrowed.",
                    sites=spell(strays),
                )
        return parts

    @property
    def sites(self) -> tuple[Site, ...]:
        """Inputs, outputs, ancillas, borrowed sites, and then an oracle's control. Inputs that move are
        listed where they lie beside the result, so that a counter and its inverse have one order."""
        control = () if self.control is None else (self.control,)
        # In a counter, inputs may move off sites that its outputs or ancillas then take.
        displaced = self.moved_inputs and not {*self.outputs, *self.ancillas}.isdisjoint(self.inputs)
        inputs = self.final_inputs if displaced else self.inputs
        return inputs + self.outputs + self.ancillas + self.borrowed + control

    @property
    def final_inputs(self) -> tuple[Site, ...]:
        """Where each input ends."""
        return self.inputs if self.moved_inputs is None else self.moved_inputs

    def to_svg(self, title: str = "") -> str:
        """Return a self-contained picture of the layout on its device, with a legend."""
        from gridhwc.draw import values

        return values.of_layout(self, title or f"{plural(len(self.inputs), 'input')} on {self.device.name}")

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(getattr(self, register))} {register}" for register in REGISTERS)
        return f"<Layout on {self.device.name}: {sizes}>"
