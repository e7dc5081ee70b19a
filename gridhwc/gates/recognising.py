"""Finding our gates in a circuit, and those of Cirq and Qiskit that compute the same things."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq

from gridhwc.builders.checking import checked_oracle
from gridhwc.claims.predicates import PredicateClaim
from gridhwc.claims.sums import SumClaim
from gridhwc.claims.tables import IntervalTable
from gridhwc.claims.tally import runs_of
from gridhwc.gates.gate import WeightGate, sole_control_values

# Toffoli gates are left to the router, which knows them well.
_FEWEST_CONTROLS = 3
# A comparator of more bits than this has no table, only its step.
_WIDEST_LISTED = 8
# Cirq's gates that are an X or a Z with so many controls.
_PAULIS = ((cirq.X, cirq.CX, cirq.CCX), (cirq.Z, cirq.CZ, cirq.CCZ))


class Match(NamedTuple):
    """An operation that equals `gate` on `qubits`, between two X gates on each qubit in `flipped`.

    Attributes:
        gate: Every control of it acts on 1.
        qubits: The framework's own qubits, in Cirq's order: a count's outputs have the top bit first.
        foreign: Whether it is the framework's own gate, which may be kept as it is. Qiskit's
            `WeightedSumGate` equals the count only where its outputs are |0>.
    """

    gate: WeightGate
    qubits: tuple[Any, ...]
    flipped: tuple[Any, ...]
    foreign: bool

    @property
    def has_builder(self) -> bool:
        """Whether `gate.claim` says it all. Several controls, or one on a count or a state, need `textbook`.

        So does the inverse of a state, since it may meet any other state."""
        claim = self.gate.claim
        return len(self.gate.control_values) == claim.controlled and not (claim.prepares and claim.inverse)


def recognise(step: Any) -> Match | None:
    """Return a Cirq operation or a Qiskit `CircuitInstruction` as one of our gates, or None if it is none."""
    if isinstance(step, cirq.Operation):
        return _from_cirq(step)
    if len(step.qubits) <= _FEWEST_CONTROLS and step.is_standard_gate():
        return None
    return _from_qiskit(step.operation, step.qubits)


def _from_cirq(op: cirq.Operation) -> Match | None:
    gate, values = op.gate, tuple[int, ...]()
    while isinstance(gate, cirq.ControlledGate):
        if (more := sole_control_values(gate)) is None:
            return None
        gate, values = gate.sub_gate, values + more
    if isinstance(gate, WeightGate):
        return _match(gate, values, op.qubits, foreign=False)
    if len(op.qubits) > _FEWEST_CONTROLS:
        for is_z, family in enumerate(_PAULIS):
            if gate in family:
                return _many_controlled(bool(is_z), values + (1,) * family.index(gate), op.qubits)
    return None


def _from_qiskit(op: Any, qubits: Sequence[Any]) -> Match | None:
    from qiskit import circuit as qiskit
    from qiskit.circuit import library

    from gridhwc.gates.for_qiskit import control_values, gate_of, reordered

    values, inverted = tuple[int, ...](), False
    while True:
        if isinstance(op, qiskit.AnnotatedOperation):
            for modifier in reversed(op.modifiers):  # The last one's controls come first.
                if isinstance(modifier, qiskit.PowerModifier):
                    return None
                inverted ^= isinstance(modifier, qiskit.InverseModifier)
                if isinstance(modifier, qiskit.ControlModifier):
                    values += control_values(modifier.num_ctrl_qubits, modifier.ctrl_state)
            op = op.base_op
        elif isinstance(op, qiskit.ControlledGate) and op.base_gate is not None:
            op, values = op.base_gate, values + control_values(op.num_ctrl_qubits, op.ctrl_state)
        else:
            break
    if len(values) + op.num_qubits != len(qubits):  # It has ancillas, or several targets.
        return None
    if (gate := gate_of(op)) is not None:
        return _match(gate**-1 if inverted else gate, values, reordered(gate, qubits), foreign=False)
    if isinstance(op, library.IntegerComparatorGate):
        return _match(_comparator(op.num_qubits - 1, op.value, op.geq), values, qubits, foreign=True)
    if isinstance(op, library.WeightedSumGate) and not (values or inverted):
        gate = _weighted_sum(op.params, len(qubits))
        return None if gate is None else _match(gate, (), reordered(gate, qubits), foreign=True)
    is_z = isinstance(op, library.ZGate) or (
        isinstance(op, library.PhaseGate) and op.params[0] in (math.pi, -math.pi)
    )
    if len(values) >= _FEWEST_CONTROLS and (is_z or isinstance(op, library.XGate)):
        return _many_controlled(is_z, values, qubits)
    return None


def _match(gate: WeightGate, outer: tuple[int, ...], qubits: Sequence[Any], foreign: bool) -> Match:
    """Return the match of a gate that has further controls, of these `outer` values, in front."""
    values = outer + gate.control_values
    if values != gate.control_values or 0 in values:
        gate = dataclasses.replace(gate, control_values=(1,) * len(values))
    return Match(gate, tuple(qubits), _on_zero(values, qubits), foreign)


def _on_zero(values: Sequence[int], qubits: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(qubit for qubit, value in zip(qubits, values, strict=False) if not value)


def _many_controlled(is_z: bool, values: Sequence[int], qubits: Sequence[Any]) -> Match:
    """Return X as the AND of its controls, or Z as the sign of the AND of all its qubits."""
    return Match(_and(len(values) + is_z, is_z), tuple(qubits), _on_zero(values, qubits), foreign=True)


@functools.lru_cache(maxsize=64)
def _and(inputs: int, phase: bool) -> WeightGate:
    return WeightGate(checked_oracle(((1, inputs),), "and", phase, None))


def _comparator(bits: int, value: float, at_least: bool) -> WeightGate:
    """Return a comparison with a constant, as a threshold on the weights 1, 2, 4 and so on."""
    size = 1 << bits
    step = min(max(math.ceil(value), 0), size)
    steps = IntervalTable(size, *((step, size) if at_least else (0, step)))
    table = steps if bits > _WIDEST_LISTED else tuple(int(steps[total]) for total in range(size))
    return WeightGate(PredicateClaim(runs_of(1 << bit for bit in range(bits)), (table,)))


def _weighted_sum(weights: Sequence[Any], qubits: int) -> WeightGate | None:
    if not all(isinstance(weight, numbers.Real) and float(weight).is_integer() for weight in weights):
        return None
    claim = SumClaim(runs_of(map(int, weights)))
    return WeightGate(claim) if claim.sum_range[0] == 0 and claim.named_qubits == qubits else None
