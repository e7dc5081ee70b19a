"""Compiling and costing a whole placed circuit, whoever wrote its gates."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import cirq

from gridhwc.circuits import counting, pack
from gridhwc.circuits.bases import CZ, Basis, basis_named, exported_bases, native_bases
from gridhwc.circuits.clifford_t import t_cost
from gridhwc.circuits.phases import DroppedPhase
from gridhwc.circuits.stages import Stage
from gridhwc.circuits.subcircuits import CannotUnroll
from gridhwc.circuits.unrolling import Operations, Unroller
from gridhwc.construction.compiling import (
    Native,
    best_compiled,
    compiled,
    own_bases,
    warn_of_feed_forward,
)
from gridhwc.construction.resources import Resources, count_resources
from gridhwc.devices import Avoid, DeviceLike, get_device
from gridhwc.errors import GridhwcError, brief, problem
from gridhwc.formats import qiskit_writer
from gridhwc.formats.listing import Listing
from gridhwc.formats.qiskit_reader import from_qiskit, is_qiskit_circuit
from gridhwc.formats.statements import Wires
from gridhwc.gadgets.reversible import toffoli_count
from gridhwc.validation.own_rules import on_sites
from gridhwc.validation.report import WRONG_DIRECTION
from gridhwc.validation.validation import validate

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def compile_circuit(
    circuit: cirq.AbstractCircuit, device: DeviceLike = None, gate_set: str | None = None, avoid: Avoid = ()
) -> cirq.Circuit:
    """Rewrite any Cirq circuit in the device's own gates, merged and packed as by `Construction.compile`.

    Nothing is routed: a gate that does not fit is an error, with the report of `validate`. Symbols stay
    symbols. `gate_set` is as for `Construction.compile`, and by default the device's best.

    >>> cnot = cirq.Circuit(cirq.CNOT(*cirq.GridQubit.rect(1, 2)))
    >>> [op.gate for op in compile_circuit(cnot).all_operations() if len(op.qubits) == 2]
    [cirq.CZ]
    """
    whole = CircuitOnChip(circuit, device, avoid)
    native = whole.best(own_bases(whole.device) if gate_set is None else [basis_named(gate_set)])
    warn_of_feed_forward(native.circuit, whole.device)
    return native.circuit.unfreeze()


def resources_of(
    circuit: cirq.AbstractCircuit | QuantumCircuit,
    device: DeviceLike = None,
    gate_set: str | None = None,
    avoid: Avoid = (),
) -> Resources:
    """Return what a circuit of Cirq or Qiskit costs, once compiled as by `compile_circuit`.

    A plain circuit gives its qubits no roles, so `ancillas` is 0. Qiskit's qubit i is the chip's qubit i.

    >>> resources_of(cirq.Circuit(cirq.SWAP(*cirq.GridQubit.rect(1, 2)))).cz_count
    3
    """
    listing = from_qiskit(circuit, symbols=True) if is_qiskit_circuit(circuit) else Listing(circuit)
    if listing.unfollowed:
        way_out = "Assign its parameters, and write this part as gates."
        raise problem("The circuit cannot be compiled.", way_out, cause=listing.unfollowed[0])
    whole = CircuitOnChip(listing.circuit, device, avoid, listing.positions)
    bases = (native_bases(whole.device) or [CZ]) if gate_set is None else [basis_named(gate_set)]
    return count_resources(
        pack(whole.operations),
        whole.device,
        qubits=len(whole.sites),
        ancillas=0,
        compiled=False,
        cz=whole.in_basis(CZ).cost,
        native=whole.best(bases),
        toffolis=toffoli_count(op for op in whole.operations if not cirq.is_parameterized(op)),
        t=t_cost([whole.operations]),
    )


def to_qiskit(circuit: cirq.AbstractCircuit, device: DeviceLike = None, avoid: Avoid = ()) -> QuantumCircuit:
    """Compile a Cirq circuit into a Qiskit circuit that a back end runs as it is.

    The gates are those of `compile_circuit`, and each symbol becomes a Qiskit `Parameter`.

    Qubit i is the chip's qubit i, or on a device without numbers, the i-th of the sorted qubits. Each
    measurement has a register named after its key, which reads as the integer that Cirq would give.
    """
    whole = CircuitOnChip(circuit, device, avoid)
    basis, gates, _ = whole.best(exported_bases(whole.device))
    return qiskit_writer.to_qiskit(gates, Wires(whole.device, whole.sites), whole.dropped[basis].total)


class CircuitOnChip:
    """A user's circuit, unrolled and checked to fit its device."""

    def __init__(
        self, circuit: object, device: DeviceLike, avoid: Avoid, positions: Sequence[int] | None = None
    ) -> None:
        """For a circuit from Qiskit, `positions` gives the index there of each moment."""
        if not isinstance(circuit, cirq.AbstractCircuit):
            raise problem(
                "The circuit must be a cirq.Circuit.",
                "Pass a construction's .circuit, or wrap operations in cirq.Circuit(...). For a Qiskit back "
                "end, write it in Cirq too, and pass it to gridhwc.to_qiskit.",
                given=brief(circuit),
            )
        self.device = get_device(device, avoid)
        circuit = on_sites(circuit, {cirq.LineQubit(n): site for n, site in self.device.numbers})
        try:
            moments = Unroller(compiling=True).moments(circuit)
        except CannotUnroll as error:
            raise problem(
                "The circuit cannot be compiled.",
                "Write it as fewer gates, on one or two qubits, with finite angles. Add any noise later.",
                cause=error,
            ) from None
        self._with_phases = [op for moment in moments for op in moment]
        self.operations = [op for op in self._with_phases if op.qubits]
        self.sites = tuple(sorted(circuit.all_qubits().union(q for op in self.operations for q in op.qubits)))
        self._require_fit(moments, positions or range(len(moments)))
        self.dropped: dict[Basis, DroppedPhase] = {}
        self.in_basis = functools.cache(self._compiled)

    def _require_fit(self, moments: list[Operations], times: Sequence[int]) -> None:
        """Raise if a gate does not fit, naming its moment in the user's circuit. Directions can be mended."""
        distinct = ({id(op): op for op in moment if op.qubits}.values() for moment in moments)
        parts = [(time, op) for time, moment in zip(times, distinct, strict=True) for op in moment]
        report = validate(
            cirq.Circuit.from_moments(*(cirq.Moment.from_ops(op) for _, op in parts)), self.device
        )
        faults = [each for each in report.violations if each.reason != WRONG_DIRECTION]
        if faults:
            timed = tuple(dataclasses.replace(each, moment=parts[each.moment][0]) for each in faults)
            raise GridhwcError(
                f"The circuit does not fit. {dataclasses.replace(report, violations=timed)!r}\n"
                "Nothing is routed here: put each gate, and each qubit that a gate allocates, on working "
                "sites that are coupled."
            )

    def best(self, bases: Sequence[Basis]) -> Native:
        return best_compiled(bases, self.in_basis, self.device)

    def _compiled(self, basis: Basis) -> Native:
        dropped = self.dropped[basis] = DroppedPhase()
        circuit, _ = compiled([Stage("", self._with_phases, ())], basis, self.device, dropped)
        return Native(basis, circuit, counting.two_qubit_cost(circuit.all_operations()))
