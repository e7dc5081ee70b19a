"""What `place` returns."""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any

import cirq

from gridhwc.circuits.bases import BASES
from gridhwc.construction.resources import Resources
from gridhwc.devices import Device
from gridhwc.draw import values
from gridhwc.errors import plural
from gridhwc.files import PathLike


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Placed:
    """A whole circuit on a chip. `place` returns one.

    Attributes:
        circuit: The circuit, in the framework that it came in, and in the chip's own qubits and gates.
        initial: Where each of the user's qubits starts: an integer for Qiskit, and a GridQubit for Cirq.
        final: Where each of them ends.
        device: The chip.
    """

    circuit: Any
    initial: dict[Any, Any]
    final: dict[Any, Any]
    device: Device
    _count: Callable[[], Resources]

    @functools.cached_property
    def resources(self) -> Resources:
        """The circuit's cost, counted from its gates."""
        return self._count()

    def draw(self, path: PathLike) -> None:
        """Write a picture of where each qubit starts and ends, as .svg, .png or .pdf. A notebook shows it."""
        from gridhwc.draw.export import save_picture

        save_picture(self._repr_svg_(), path)

    def _repr_svg_(self) -> str:
        cost, located = self.resources, self.device.located
        gate = BASES[cost.two_qubit_gate].label
        figures = [f"{gate} depth {cost.two_qubit_depth:,}", plural(cost.two_qubit_count, f"{gate} gate")]
        figures += [] if cost.fidelity is None else [f"estimated fidelity {cost.fidelity:.2g}"]
        # A transpiled circuit has all the chip's qubits, and the idle ones would hide the others.
        operations = self._qubits_of_operations()
        used = {qubit for qubits, _ in operations for qubit in qubits}
        shown = {i: q for i, q in enumerate(self.initial) if self.initial[q] in used or self.final[q] in used}
        starts, ends = ([located(at[qubit]) for qubit in shown.values()] for at in (self.initial, self.final))
        pairs = {tuple(sorted(map(located, qubits))) for qubits, joins in operations if joins}
        title, details = f"A circuit of {self._summary()}", ["Cost: " + " · ".join(figures)]
        return values.of_placed(self.device, starts, ends, sorted(pairs), title, details, list(shown))

    def _qubits_of_operations(self) -> set[tuple[tuple[Any, ...], bool]]:
        """Return the qubits of each operation, as `final` names them, and whether it is a two-qubit gate."""
        if isinstance(self.circuit, cirq.AbstractCircuit):
            found: Iterable[tuple[Any, bool]] = (
                (op.qubits, not cirq.is_measurement(op)) for op in self.circuit.all_operations()
            )
        else:
            index = {qubit: number for number, qubit in enumerate(self.circuit.qubits)}
            steps = (each for each in self.circuit.data if each.name not in ("barrier", "delay"))
            found = ((tuple(map(index.get, each.qubits)), not each.is_control_flow()) for each in steps)
        return {(qubits, is_gate and len(qubits) == 2) for qubits, is_gate in found}

    def _summary(self) -> str:
        return f"{plural(len(self.initial), 'qubit')} on {self.device.name}"

    def __repr__(self) -> str:
        return f"<Placed: {self._summary()}>"
