"""What `place` returns."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from gridhwc.construction.resources import Resources
from gridhwc.devices import Device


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

    def __repr__(self) -> str:
        return f"<Placed: {len(self.initial)} qubits on {self.device.name}>"
