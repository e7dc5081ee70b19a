"""Gates with symbols. While a circuit is lowered, each symbol sits in a Z rotation and in no other gate."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from gridhwc.circuits.bases import Basis
from gridhwc.circuits.phases import DroppedPhase, phase_between
from gridhwc.errors import brief, problem

# The parts that a gate with symbols gives for itself must have its matrix, this closely, at these values.
_SLACK, TRIED_VALUES = 1e-9, (0.3719, 1.6183)


@dataclasses.dataclass(frozen=True)
class SymbolicZ(cirq.Gate):
    """Z to the power of a formula. It counts as unitary, so that it ends no block of gates."""

    exponent: sympy.Expr

    def _num_qubits_(self) -> int:
        return 1

    def _has_unitary_(self) -> bool:
        return True

    def __pow__(self, power: Any) -> "SymbolicZ":
        return SymbolicZ(self.exponent * power)


def half_turns_of(gate: cirq.GlobalPhaseGate) -> Any:
    """Return the t for which the gate is exp(iπt)."""
    if not isinstance(gate.coefficient, sympy.Basic):
        return float(np.angle(gate.coefficient) / np.pi)
    base, power = sympy.sympify(gate.coefficient).as_base_exp()
    return power * sympy.log(base) / (sympy.I * sympy.pi) if power != 1 else sympy.arg(base) / sympy.pi


def isolate_symbols(
    operations: Iterable[cirq.Operation], basis: Basis, dropped: DroppedPhase
) -> Iterator[cirq.Operation]:
    """Write each gate that has symbols as plain gates and `SymbolicZ`s."""
    for op in operations:
        if isinstance(gate := op.gate, cirq.GlobalPhaseGate):
            dropped.add(half_turns_of(gate))
        elif type(gate) is cirq.MeasurementGate or not cirq.is_parameterized(gate):
            yield op
        elif isinstance(gate, cirq.ZPowGate):
            exponent = settled(gate.exponent)
            dropped.add(gate.global_shift and gate.global_shift * exponent)
            yield (cirq.Z**exponent if isinstance(exponent, float) else SymbolicZ(exponent)).on(*op.qubits)
        else:
            yield from isolate_symbols(cirq.flatten_to_ops(parts_of(op.untagged, basis)), basis, dropped)


def parts_of(op: cirq.Operation, basis: Basis) -> cirq.OP_TREE:
    """Return the gate as simpler ones and a global phase, by identities that hold for symbols and numbers."""
    gate: Any = op.gate
    a, b = op.qubits[0], op.qubits[-1]
    match gate:
        case cirq.EigenGate() if gate.global_shift and type(gate) in _UNSHIFTED:
            unshifted = _UNSHIFTED[type(gate)](exponent=gate.exponent).on(*op.qubits)
            return [unshifted, _phase(gate.global_shift * gate.exponent)]
        case cirq.PhasedXZGate():
            x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
            return [cirq.Z(a) ** -axis, cirq.X(a) ** x, cirq.Z(a) ** (axis + z)]
        case cirq.XPowGate():
            return [cirq.H(a), cirq.Z(a) ** gate.exponent, cirq.H(a)]
        case cirq.YPowGate():
            return [cirq.S(a) ** -1, cirq.X(a) ** gate.exponent, cirq.S(a)]
        case cirq.ZZPowGate():
            return [cirq.CNOT(a, b), cirq.Z(b) ** gate.exponent, cirq.CNOT(a, b)]
        case cirq.CZPowGate():
            half = gate.exponent / 2
            return [cirq.Z(a) ** half, cirq.Z(b) ** half, cirq.ZZ(a, b) ** -half]
        case cirq.ISwapPowGate() if basis.iswap_power:
            return basis.iswap_power(op)
        case cirq.ISwapPowGate():
            pair = [cirq.CNOT(a, b), cirq.X(a) ** (-gate.exponent / 2), cirq.Z(b) ** (-gate.exponent / 2)]
            there, back = (cirq.X**0.5).on_each(a, b), (cirq.X**-0.5).on_each(a, b)
            return [there, pair, cirq.CNOT(a, b), back, _phase(gate.exponent / 2)]
        case cirq.SwapPowGate():
            return [_exchange(a, b, gate.exponent / 2, gate.exponent / 2), _phase(gate.exponent / 4)]
        case cirq.FSimGate():
            hop, phase = settled(gate.theta / sympy.pi), settled(-gate.phi / sympy.pi)
            if not hop or not phase or basis.iswap_power:
                return [cirq.ISWAP(a, b) ** (-2 * hop), cirq.CZ(a, b) ** phase]
            return [
                (cirq.Z ** (phase / 2)).on_each(a, b),
                _exchange(a, b, hop, -phase / 2),
                _phase(-phase / 4),
            ]
        case cirq.ControlledGate() if list(gate.control_values.expand()) == [(0,)]:
            return [cirq.X(a), gate.sub_gate.controlled().on(*op.qubits), cirq.X(a)]
        case cirq.ControlledGate() if _is_controlled_rotation(gate):
            turn: Any = gate.sub_gate
            onto_z = {cirq.Rx: [cirq.H(b)], cirq.Ry: [cirq.X(b) ** 0.5], cirq.Rz: []}[type(turn)]
            half = turn.exponent / 2
            return [onto_z, cirq.Z(b) ** half, cirq.ZZ(a, b) ** -half, cirq.inverse(onto_z)]
    if (parts := cirq.decompose_once(op, None)) is None or not _makes(op, parts):
        way_out = "Give the symbols values with cirq.resolve_parameters, or write the gate as rotations."
        raise problem("A gate with symbols cannot be compiled.", way_out, gate=brief(gate))
    return parts


# For each kind of gate that may have a global shift, the kind that is the same without it.
_UNSHIFTED: dict[type, Any] = {cirq.Rx: cirq.XPowGate, cirq.Ry: cirq.YPowGate, cirq.MSGate: cirq.XXPowGate}
_UNSHIFTED |= {kind: kind for kind in (cirq.XPowGate, cirq.YPowGate, cirq.ZZPowGate, cirq.CZPowGate)}
_UNSHIFTED |= {kind: kind for kind in (cirq.ISwapPowGate, cirq.SwapPowGate)}


def _phase(half_turns: Any) -> cirq.Operation:
    return cirq.global_phase_operation(sympy.I ** (2 * half_turns))


def _makes(op: cirq.Operation, parts: Sequence[cirq.Operation]) -> bool:
    """Check the parts that a gate gives for itself against its matrix, wherever it has one."""
    for value in TRIED_VALUES:
        values = {name: value * (index + 1) for index, name in enumerate(sorted(cirq.parameter_names(op)))}
        try:
            matrix = cirq.unitary(cirq.resolve_parameters(op, values))
            made = cirq.resolve_parameters(cirq.Circuit(parts), values).unitary(op.qubits, op.qubits)
        except (ArithmeticError, TypeError, ValueError):  # A formula is not real, or there is no matrix.
            continue
        if np.abs(made * np.exp(1j * np.pi * phase_between(matrix, made)) - matrix).max() > _SLACK:
            return False
    return True


def _is_controlled_rotation(gate: cirq.ControlledGate) -> bool:
    """Recognise a controlled Rx, Ry or Rz. Cirq's parts for one hold a phase that it cannot split."""
    return type(gate.sub_gate) in (cirq.Rx, cirq.Ry, cirq.Rz) and list(gate.control_values.expand()) == [(1,)]


def _exchange(a: cirq.Qid, b: cirq.Qid, hop: Any, zz: Any) -> cirq.OP_TREE:
    """Return exp(−iπ/2·(hop·XX + hop·YY + zz·ZZ)), as rotations between three CNOTs (Vatan and Williams)."""
    return [
        [cirq.S(b), cirq.CNOT(b, a), cirq.Z(a) ** (zz - 0.5), cirq.Y(b) ** (hop - 0.5), cirq.CNOT(a, b)],
        [cirq.Y(b) ** (0.5 - hop), cirq.CNOT(b, a), cirq.S(a) ** -1, _phase(-zz / 2)],
    ]


def settled(value: Any) -> Any:
    """Return the value as a float, unless it holds a symbol."""
    return value if getattr(value, "free_symbols", None) else float(value)
